"""Algorithm 1, one customer at a time."""

import math
from dataclasses import dataclass, field

from tests.reference.booking import Booking
from tests.reference.city import ALIKE, City
from tests.reference.costs import estimated_cost
from tests.reference.mixture import Mixture
from tests.reference.settlement import Settled, settle


@dataclass
class Decision:
    #: Option to price, in the order shown.
    menu: dict
    costs: dict
    choice: object


@dataclass
class Result:
    decisions: list
    profit: float
    settled: Settled
    held: int
    nearest_full: int


@dataclass
class Simulator:
    city: City
    #: The names of the policy's cost estimate and of its price set.
    estimate: str
    prices: str
    anchor: tuple
    weights: dict
    optout_price: float = 0
    #: [locker, age, delay, size of its compartment] of each parcel that waits in a locker.
    shelves: list = field(default_factory=list)

    def play(self, customers, packed=None):
        """One day, after those that were played before."""
        city, scenario, decisions, earned, full = self.city, self.city.scenario, [], 0, 0
        self.shelves = [
            [at, age + 1, delay, size] for at, age, delay, size in self.shelves if age < delay
        ]
        state = Booking(left_over=tuple((locker, age) for locker, age, *_ in self.shelves))
        for customer in customers:
            full += not self.fitting(city.reach[customer.home][0], customer)
            if len(state.orders) >= (scenario.fleet.vehicles or math.inf) * scenario.fleet.capacity:
                decisions.append(Decision({}, {}, "turned away"))
                continue
            decision, state = self.serve(state, customer)
            decisions.append(decision)
            if decision.choice in decision.menu:
                earned += city.revenue(decision.choice) + decision.menu[decision.choice]
            else:
                earned -= scenario.costs.optout
            if decision.choice in city.lockers:
                smallest = min(self.fitting(decision.choice, customer))
                self.shelves.append([decision.choice, 0, customer.delay, smallest])
        settled = settle(city, state, packed)
        profit = earned - settled.home_cost - settled.locker_cost - self.rent()
        return Result(decisions, profit, settled, len(self.shelves), full)

    def fitting(self, locker, customer):
        """The sizes of which the locker has a free compartment that the parcel fits."""
        taken = [size for at, _, _, size in self.shelves if at == locker]
        return [
            size
            for size, compartments in enumerate(self.city.mix[locker])
            if size >= customer.parcel_size and taken.count(size) < compartments
        ]

    def rent(self):
        lockers, sizes = self.city.scenario.lockers, self.city.compartments.values()
        by_size = lockers.compartment_rent and lockers.compartment_rent * sum(sizes)
        return lockers.rent * len(sizes) + by_size

    def serve(self, state, customer):
        home = customer.home
        pool = [] if customer.is_oversize else self.pool(state, customer)
        successors = {
            option: state.after_order(self.city, home, option)
            for option in (*self.city.slots, *pool)
        }
        costs = {
            option: estimated_cost(self.city, self.estimate, self.weights, state, after)
            for option, after in successors.items()
        }
        menu = self.offer(state, home, successors, costs)
        choice = self.choose(customer, menu)
        return Decision(menu, costs, choice), successors.get(choice) or state.after_opt_out()

    def pool(self, state, customer):
        city, design, loads = self.city, self.city.scenario.pool, state.loads()
        free = [locker for locker in city.reach[customer.home] if self.fitting(locker, customer)]
        active = [locker for locker in free if loads[locker]]
        unused = sorted(
            (locker for locker in free if not loads[locker]), key=lambda each: -city.catchment[each]
        )
        layers = free[: design.nearest] + active[: design.active] + unused[: design.inactive]
        return list(dict.fromkeys(layers))[: design.size]

    def offer(self, state, home, successors, costs):
        design, loads, reach = self.city.scenario.pool, state.loads(), self.city.reach[home]
        is_local = self.estimate == "LOCAL"
        screen = costs if is_local else {slot: successors[slot].driving for slot in self.city.slots}
        slots = sorted(
            self.city.slots, key=lambda slot: (screen[slot], len(state.plan.get(slot, [])))
        )[: design.home_slots]
        lockers = [option for option in successors if option not in self.city.slots]
        kept, others = slots + lockers[:1], lockers[1:]
        others.sort(
            key=lambda locker: (loads[locker] == 0, round(costs[locker], 9), reach.index(locker))
        )
        if is_local:
            margin, usual = self.price(home, kept + others[: design.offer - 1], costs)
            if self.city.scenario.is_plain_logit:
                gains = {each: self.best(home, each, costs[each] + margin)[0] for each in others}
            else:
                mixture = Mixture(self, home, costs)
                gains = {each: mixture.contribution(usual, each) for each in others}
            others.sort(key=lambda locker: (-gains[locker], reach.index(locker)))
        others = others[: design.offer - 1]
        cuts = design.family == "prefixes" and self.estimate != "NONE"
        lengths = range(len(others), -1, -1) if cuts else [len(others)]
        _, menu = max(
            (self.price(home, kept + others[:length], costs) for length in lengths),
            key=lambda each: each[0],
        )
        if self.city.scenario.is_plain_logit:
            return menu
        return Mixture(self, home, costs).polish(menu)

    def allowed(self, option):
        pricing, mode = (
            self.city.scenario.pricing,
            "home" if option in self.city.slots else "locker",
        )
        anchor = self.anchor[
            list(self.city.slots).index(option)
            if option in self.city.slots
            else len(self.city.slots) + self.city.tier[option]
        ]
        if self.prices in ("UNIFORM", "ANCHOR"):
            return [getattr(pricing, f"uniform_{mode}") if self.prices == "UNIFORM" else anchor]
        radius = math.inf if self.prices == "FULL_GRID" else getattr(pricing, f"trust_{mode}")
        own = getattr(pricing, f"radii_{mode}").split(",")
        own = own[
            (
                list(self.city.slots).index(option)
                if option in self.city.slots
                else self.city.tier[option]
            )
            % len(own)
        ]
        if own not in ("", "auto") and self.prices != "FULL_GRID":
            radius = float(own)
        low, high = getattr(pricing, f"{mode}_min"), getattr(pricing, f"{mode}_max")
        grid = [low + pricing.step * steps for steps in range(1 + int((high - low) / pricing.step))]
        return [price for price in grid if abs(price - anchor) <= radius]

    def best(self, home, option, hurdle):
        revenue = self.city.revenue(option)
        return max(
            (math.exp(self.city.utility(home, option, price)) * (revenue + price - hurdle), price)
            for price in self.allowed(option)
        )

    def price(self, home, options, costs):
        margin, menu = self.price_for_plain_logit(home, options, costs)
        if self.city.scenario.is_plain_logit:
            return margin, menu
        return Mixture(self, home, costs).refine(menu)

    def price_for_plain_logit(self, home, options, costs):
        """J and its prices: the objective is raised from the lowest prices until it stops."""
        menu = {option: self.allowed(option)[0] for option in options}
        while True:
            margin = self.objective(home, menu, costs)
            better = {
                option: self.best(home, option, costs[option] + margin)[1] for option in options
            }
            if self.objective(home, better, costs) <= margin:
                return margin, better
            menu = better

    def objective(self, home, menu, costs, segment=ALIKE, similarity=0):
        money, chances = self.city.scenario.costs, self.chances(home, menu, segment, similarity)
        expected = sum(
            chances[option] * (self.city.revenue(option) + price - costs[option])
            for option, price in menu.items()
        )
        return expected - chances["opt-out"] * (money.optout + self.optout_price)

    def chances(self, home, menu, segment, similarity):
        """The chance of a nest, times that of the option within it."""
        nesting, nests = 1 - similarity, {True: {}, False: {}}
        for option, price in menu.items():
            utility = self.city.utility(home, option, price, segment)
            nests[option in self.city.slots][option] = math.exp(utility / nesting)
        total = 1 + sum(sum(nest.values()) ** nesting for nest in nests.values())
        return {
            option: sum(nest.values()) ** nesting / total * pull / sum(nest.values())
            for nest in nests.values()
            for option, pull in nest.items()
        } | {"opt-out": 1 / total}

    def choose(self, customer, menu):
        scenario, cumulative = self.city.scenario, 0
        segment = scenario.segments.listed[customer.segment]
        chances = self.chances(customer.home, menu, segment, scenario.choice.similarity)
        for option, chance in chances.items():
            cumulative += chance
            if customer.draw < cumulative:
                return option
        return "opt-out"

"""Algorithm 1, one customer at a time."""

import math
from dataclasses import dataclass

from tests.reference.booking import Booking
from tests.reference.city import City
from tests.reference.costs import estimated_cost


@dataclass
class Decision:
    #: Option to price, in the order shown.
    menu: dict
    costs: dict
    choice: object


@dataclass
class Simulator:
    city: City
    policy: str
    anchor: tuple
    weights: dict

    def play(self, homes, draws):
        """The decisions, and the day's profit."""
        scenario, state, decisions, earned = self.city.scenario, Booking(), [], 0
        for home, draw in zip(homes, draws, strict=True):
            if len(state.orders) >= (scenario.fleet.vehicles or math.inf) * scenario.fleet.capacity:
                decisions.append(Decision({}, {}, "turned away"))
                continue
            successors = {
                option: state.after_order(self.city, home, option)
                for option in (*self.city.slots, *self.pool(state, home))
            }
            costs = {
                option: estimated_cost(self.city, self.policy, self.weights, state, after)
                for option, after in successors.items()
            }
            menu = self.offer(state, home, successors, costs)
            choice = self.choose(home, menu, draw)
            decisions.append(Decision(menu, costs, choice))
            earned += (
                scenario.costs.revenue + menu[choice] if choice in menu else -scenario.costs.optout
            )
            state = successors.get(choice) or state.after_opt_out()
        return decisions, earned - state.fulfillment(self.city)

    def pool(self, state, home):
        city, design, loads = self.city, self.city.scenario.pool, state.loads()
        free = [locker for locker in city.reach[home] if loads[locker] < city.compartments[locker]]
        active = [locker for locker in free if loads[locker]]
        unused = sorted(
            (locker for locker in free if not loads[locker]), key=lambda each: -city.catchment[each]
        )
        layers = free[: design.nearest] + active[: design.active] + unused[: design.inactive]
        return list(dict.fromkeys(layers))[: design.size]

    def offer(self, state, home, successors, costs):
        design, loads, reach = self.city.scenario.pool, state.loads(), self.city.reach[home]
        is_local = self.policy == "svap-local"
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
            margin, _ = self.price(home, kept + others[: design.offer - 1], costs)
            others.sort(
                key=lambda locker: (
                    -self.best(home, locker, costs[locker] + margin)[0],
                    reach.index(locker),
                )
            )
        others = others[: design.offer - 1]
        cuts = design.family == "prefixes" and not self.policy.startswith("static")
        lengths = range(len(others), -1, -1) if cuts else [len(others)]
        return max(
            (self.price(home, kept + others[:length], costs) for length in lengths),
            key=lambda each: each[0],
        )[1]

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
        if self.policy.startswith("static"):
            return [
                getattr(pricing, f"uniform_{mode}") if self.policy == "static-uniform" else anchor
            ]
        radius = math.inf if self.policy == "svap-free" else getattr(pricing, f"trust_{mode}")
        own = getattr(pricing, f"radii_{mode}").split(",")
        own = own[
            (
                list(self.city.slots).index(option)
                if option in self.city.slots
                else self.city.tier[option]
            )
            % len(own)
        ]
        if own not in ("", "auto") and self.policy != "svap-free":
            radius = float(own)
        low, high = getattr(pricing, f"{mode}_min"), getattr(pricing, f"{mode}_max")
        grid = [low + pricing.step * steps for steps in range(1 + int((high - low) / pricing.step))]
        return [price for price in grid if abs(price - anchor) <= radius]

    def best(self, home, option, hurdle):
        revenue = self.city.scenario.costs.revenue
        return max(
            (math.exp(self.city.utility(home, option, price)) * (revenue + price - hurdle), price)
            for price in self.allowed(option)
        )

    def price(self, home, options, costs):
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

    def objective(self, home, menu, costs):
        money, chances = self.city.scenario.costs, self.chances(home, menu)
        expected = sum(
            chances[option] * (money.revenue + price - costs[option])
            for option, price in menu.items()
        )
        return expected - chances["opt-out"] * money.optout

    def chances(self, home, menu):
        pulls = {
            option: math.exp(self.city.utility(home, option, price))
            for option, price in menu.items()
        } | {"opt-out": 1}
        total = sum(pulls.values())
        return {option: pull / total for option, pull in pulls.items()}

    def choose(self, home, menu, draw):
        cumulative = 0
        for option, chance in self.chances(home, menu).items():
            cumulative += chance
            if draw < cumulative:
                return option
        return "opt-out"

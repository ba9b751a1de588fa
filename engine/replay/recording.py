"""The simulator with recording switched on, read back as tidy tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.basics.money import Money
from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.model.accounts import earnings
from engine.model.episode import Played
from engine.model.lockers.occupancy import SMALL
from engine.model.lockers.runs import can_fill, dates_of, run_days
from engine.model.price_lists import PriceList, by_class
from engine.model.reach import locker_distance
from engine.model.rule import Rule
from engine.model.streams import Purpose, Stream
from engine.model.tally import tally
from engine.model.tariff import full_tariff
from engine.model.value import Summary
from engine.model.world import LOCKERS
from engine.network.network import FIRST_HOME, Network
from engine.network.travel import roads_of
from engine.outcomes import measure
from engine.policies import POLICIES_AND_TODAY, TODAY, Policy
from engine.replay.keeping import last_day_of
from engine.routing.stops import linked_routes
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.sections.demand import MONTHS, WEEKDAYS
from engine.training.models import Models

#: The name of each outcome of a step, by its number. OPT_OUT (−1) and TURNED_AWAY (−2) index from
#: the end.
OUTCOME_NAMES = np.array([*["home"] * LOCKERS, "locker", "turned away", "opt-out"])


@dataclass(frozen=True)
class Route:
    """One van's stops, in order."""

    #: The number of its slot, or `LOCKERS`.
    group: int
    #: Place numbers, without the depot at either end.
    places: list[int]
    #: How many parcels each stop gets.
    parcels: list[int]


@dataclass(frozen=True)
class Recording:
    """One day under one policy, customer by customer."""

    scenario: Scenario
    network: Network
    policy: Policy
    episode: int
    anchor: PriceList
    rule: Rule
    played: Played

    def group_name(self, group: int) -> str:
        """The name of a `group` of routes: a slot's, or "lockers"."""
        if group == LOCKERS:
            return "lockers"
        if self.scenario.has_slots:
            return self._slot_names[group]
        return "homes and lockers" if self.scenario.fleet.is_shared else "homes"

    @cached_property
    def date(self) -> str:
        """The day in words, such as "a Saturday in December", if days differ."""
        demand = self.scenario.demand
        day = range(self.episode, self.episode + 1)
        (weekday,), (month,) = dates_of(self.scenario, self.network, Purpose.EVALUATION, day)
        name = f"a {WEEKDAYS[weekday]}" if demand.weekdays else "a day"
        if demand.months:
            return f"{name} in {MONTHS[month].capitalize()}"
        return name if demand.weekdays else ""

    @cached_property
    def can_fill(self) -> bool:
        """Whether any locker has a limited number of compartments."""
        return can_fill(self.scenario, self.network)

    @cached_property
    def money(self) -> Money:
        """How the day's amounts are written."""
        return self.scenario.money

    @cached_property
    def _slot_names(self) -> Array:
        """The name of each slot by its outcome's number. It is empty for the other outcomes."""
        names = [slot.name for slot in self.scenario.time_slots]
        return np.array(names + [""] * (len(OUTCOME_NAMES) - len(names)), object)

    @cached_property
    def totals(self) -> dict[str, float]:
        """The day's outcomes."""
        measured = measure(tally(self.played, self.scenario), self.scenario, self.network)
        return {outcome: float(values[0]) for outcome, values in measured.items()}

    @cached_property
    def events(self) -> pd.DataFrame:
        """One row for each customer, with the running totals after their choice."""
        steps = self.played.steps[0]
        labels = np.array(self.network.labels, object)
        ordered = steps["outcome"] >= 0
        summary = Summary(*steps["summary"].T)
        return pd.DataFrame(
            {
                "booking": np.arange(1, len(steps) + 1),
                "home": labels[FIRST_HOME + steps["home"]],
                "outcome": OUTCOME_NAMES[steps["outcome"]],
                "slot": self._slot_names[steps["outcome"]],
                "locker": np.where(steps["outcome"] == LOCKERS, labels[steps["place"]], ""),
                "price": np.where(ordered, steps["price"], np.nan),
                "revenue": earnings(steps, self.scenario).cumsum(),
                "home_orders": summary.home_orders,
                "locker_orders": summary.locker_orders,
                "active_lockers": summary.active_lockers,
                "singleton_lockers": summary.singleton_lockers,
            }
        )

    @cached_property
    def options(self) -> pd.DataFrame:
        """One row for each option on a menu, in its order, then each pool locker left off it."""
        steps = self.played.steps[0]
        state = self.played.state
        positions = np.arange(state.menus.shape[1])
        slots = self.scenario.slots.count
        # Each row of `menus` starts with the shown slots, and then has all lockers of the pool.
        # `kept` is the length of that part.
        is_shown_slot = (state.menus[: len(steps)] < slots) & (positions < steps["shown"][:, None])
        pool_lockers = steps["listed"] - slots
        kept = pool_lockers + is_shown_slot.sum(axis=1)
        arrival, position = np.nonzero(positions < kept[:, None])
        option = state.options[arrival, state.menus[arrival, position]]
        step = steps[arrival]
        shown = position < step["shown"]
        is_taken = (option["group"] == step["outcome"]) & (option["place"] == step["place"])
        at_locker = option["group"] == LOCKERS
        network = self.network
        roads = roads_of(self.network, self.scenario.travel)
        home = FIRST_HOME + step["home"]
        distance = locker_distance(self.scenario, network, roads, home, option["place"])
        estimates = self.policy.estimates_costs
        tariff = full_tariff(self.scenario)
        per_second = np.where(at_locker, tariff.locker.second, tariff.home.second)
        bands = by_class(self.scenario, *self.rule.grids) if self.rule.grids else self.rule.bands
        return pd.DataFrame(
            {
                "booking": arrival + 1,
                "kind": OUTCOME_NAMES[option["group"]],
                "slot": self._slot_names[option["group"]],
                "place": option["place"],
                "shown": shown,
                "chosen": shown & is_taken,
                "parcels": option["load"],
                "km": option["km"],
                "distance": np.where(at_locker, distance, np.nan),
                "rank": option["rank"],
                "added_seconds": option["seconds"],
                "insertion_cost": per_second * option["seconds"],
                "opportunity_cost": option["opportunity"] if estimates else np.nan,
                "cost": option["cost"] if estimates else np.nan,
                "ideal": option["ideal"],
                "price_class": option["price_class"],
                "anchor": np.take(self.anchor, option["price_class"]),
                "lowest": np.take([band.lowest for band in bands], option["price_class"]),
                "highest": np.take([band.limit for band in bands], option["price_class"]),
                "price": np.where(shown, option["price"], np.nan),
                "probability": np.where(shown, option["weight"] / step["attraction"], np.nan),
            }
        )

    @cached_property
    def lockers(self) -> pd.DataFrame:
        """Each locker at the end of the day."""
        network = self.network
        parcels = self.played.state.lockers["load"]
        return pd.DataFrame(
            {
                "name": network.labels[network.first_locker :],
                "lat": network.locker_points[:, 0],
                "lon": network.locker_points[:, 1],
                "parcels": parcels,
                "left_over": self.played.state.lockers["left_over"],
                "is_full": self.played.state.lockers["room"][:, SMALL] == 0,
                "status": np.array(["unused", "singleton", "active"])[np.minimum(parcels, 2)],
            }
        )

    @cached_property
    def routes(self) -> list[Route]:
        """The final routes."""
        routes = []
        for group, count in enumerate(self.played.settlements[0]["stops"]):
            stops = self.played.state.stops[group, :count]
            for order in linked_routes(stops):
                places = stops["place"][order].tolist()
                parcels = stops["load"][order].astype(int).tolist()
                routes.append(Route(group, places, parcels))
        return routes


def record(
    scenario: Scenario, network: Network, policy_id: str, episode: int, runner: Runner
) -> Recording:
    """Records evaluation day number `episode`, from 0, with the policy's first trained model.

    `policy_id` may be `TODAY`.
    """
    if policy_id == TODAY:
        scenario, network = Today.of(scenario, network)
    policy = POLICIES_AND_TODAY[policy_id]
    models = Models(scenario, network, runner)
    rule = models.rule(policy)
    stream = Stream(scenario.seed, Purpose.EVALUATION)
    start_of_run = episode - episode % run_days(scenario, network)
    run = range(start_of_run, episode + 1)
    played = last_day_of(network, Job(scenario, rule, stream, run), runner)
    return Recording(scenario, network, policy, episode, models.anchor_of(policy), rule, played)

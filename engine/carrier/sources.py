"""Where a lift comes from, in the terms of those who run a depot."""

import math
from typing import NamedTuple

import pandas as pd

from engine.experiment.evaluation import Evaluation
from engine.model.accounts import cost_of
from engine.policies import TODAY
from engine.scenario.charges import Count, Kind


class _Item(NamedTuple):
    """What something adds to a day's profit, and how much of it there is."""

    money: float
    amount: float = math.nan
    unit: str = ""


def sources_of_the_lift(evaluation: Evaluation, policy: str) -> pd.DataFrame:
    """Splits the lift of `policy` over today into its sources, such as vans and rent.

    Returns:
        A row for each `source`, with its `gain` a day. The gains add up to the lift. `today` and
        `then` are its amounts before and after, in its `unit`. A source that is worth no money
        both times has no row, unless it counts hours or vans.
    """
    before = _items(evaluation, TODAY)
    after = _items(evaluation, policy)
    rows = []
    for source, today in before.items():
        then = after[source]
        if today.money or then.money or today.unit in ("h", "vans"):
            rows.append((source, today.amount, then.amount, today.unit, then.money - today.money))
    return pd.DataFrame(rows, columns=["source", "today", "then", "unit", "gain"])


def _items(evaluation: Evaluation, policy: str) -> dict[str, _Item]:
    """The parts of a policy's profit on a mean day, by source. Costs are below 0."""
    scenario = evaluation.scenario
    tallies = evaluation.tallies[policy]

    def mean(outcome: str) -> float:
        return evaluation.mean(policy, outcome)

    def paid(kinds: list[Kind], *counts: Count) -> float:
        return -sum(float(cost_of(tallies, scenario, kind, *counts).mean()) for kind in kinds)

    doors = (1 + scenario.costs.repeats) * mean("home_orders")
    door_hours = doors * scenario.fleet.home_minutes / 60
    locker_hours = max(0.0, mean("work_hours") - mean("driving_hours") - door_hours)
    orders = mean("home_orders") + mean("locker_orders")
    return {
        "At doors": _Item(paid([Kind.HOME], Count.STOP, Count.PARCEL), door_hours, "h"),
        "At lockers": _Item(paid([Kind.LOCKER], Count.STOP, Count.PARCEL), locker_hours, "h"),
        "On the road": _Item(paid(list(Kind), Count.SECOND), mean("driving_hours"), "h"),
        "Vans": _Item(paid(list(Kind), Count.ROUTE, Count.VAN), mean("vans"), "vans"),
        "Rent": _Item(-mean("rent"), evaluation.network_of(policy).lockers, "lockers"),
        "Revenue": _Item(mean("revenue"), orders, "parcels"),
        "Customers lost": _Item(-mean("penalties"), float(tallies["optouts"].mean()), "a day"),
    }

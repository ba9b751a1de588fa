"""A scenario's changes to the lockers, as a list that someone can work through."""

import math
from typing import NamedTuple

import pandas as pd

from engine.basics.limits import NO_LIMIT
from engine.model.lockers.runs import compartments_of
from engine.network.network import Network
from engine.scenario import Scenario
from engine.scenario.locker_changes import LockerChanges


class _Row(NamedTuple):
    """One changed locker. A capacity is NaN if there is no locker, or it has no limit."""

    name: str
    change: str
    lat: float
    lon: float
    capacity_today: float
    capacity: float
    outlay: float


def changed_lockers(scenario: Scenario, today: Network) -> pd.DataFrame:
    """A row for each locker that is closed, resized or added, with its `outlay`.

    A locker whose size is not known is taken to have its planned size already.
    """
    if not scenario.lockers.changes:
        return pd.DataFrame([], columns=_Row._fields)
    changes = LockerChanges.model_validate_json(scenario.lockers.changes)
    costs = scenario.lockers
    sizes = compartments_of(scenario, today)

    def row_of(number: int, change: str, capacity: float, outlay: float) -> _Row:
        """The row of one of today's lockers, whose number counts from 1.

        `capacity` is its compartments after the `change`, or NaN if it closes. `outlay` is what the
        change costs, once.
        """
        place = today.first_locker + number - 1
        size = sizes[number - 1] if sizes[number - 1] < NO_LIMIT else math.nan
        lat, lon = today.points[place]
        return _Row(today.labels[place], change, lat, lon, size, capacity, outlay)

    rows = [row_of(number, "closed", math.nan, costs.closing_cost) for number in changes.closed]
    for resized in changes.resized:
        if sizes[resized.locker - 1] not in (resized.capacity, NO_LIMIT):
            rows.append(row_of(resized.locker, "resized", resized.capacity, costs.cost_of_resizing))
    for added in changes.added:
        size = added.capacity or math.nan
        rows.append(
            _Row(added.name, "added", added.lat, added.lon, math.nan, size, costs.opening_cost)
        )
    return pd.DataFrame(rows, columns=_Row._fields)

"""Routes two carriers' days again with PyVRP, and puts the comparison into docs/results.md.

Usage: python -m scripts.build_van_check FOLDER, where the folder has seattle.toml and linz.toml.

PyVRP gets only the day's orders and the carrier's rules. It shares no code with the engine's
routing or accounts, and does not start from the engine's routes.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyvrp

from engine.basics.intervals import mean_interval
from engine.compute.runner import Runner
from engine.network.load import load_network
from engine.outcomes import OUTCOMES
from engine.policies import BASELINE
from engine.replay.recording import Recording, record
from engine.runtime.quiet import ignore_warnings_of
from engine.scenario import Scenario, load_scenario
from scripts.markdown import fill_tables

DAYS = 20
ITERATIONS = 10_000
SHIFT_HOURS = 8
#: The change of prices whose lift is compared.
HOME_RISE = 0.5
LOCKER_CUT = 1.0
TICKS_PER_SECOND = 10


class Stop(NamedTuple):
    """One visit that PyVRP must make."""

    place: int
    parcels: int


class Routed(NamedTuple):
    """What one router makes of a day."""

    fulfillment: float
    vans: float


@dataclass(frozen=True)
class Checked:
    """One day under one price list, by both routers."""

    earned: float
    ours: Routed
    theirs: Routed


def ways_to_pay(carrier: Scenario) -> dict[str, Scenario]:
    """The carrier with shared vans and a shift. A day costs as much as a shift of its hours."""
    hourly = carrier.replace({"fleet.shared": "yes", "fleet.shift_hours": SHIFT_HOURS})
    by_the_day = {
        "costs.van_day": round(3600 * SHIFT_HOURS * carrier.costs.per_second),
        "costs.per_second": 0,
        "costs.home_service": 0,
        "costs.locker_service": 0,
    }
    return {"hour": hourly, "day": hourly.replace(by_the_day)}


def with_other_prices(scenario: Scenario) -> Scenario:
    """The scenario with dearer homes and cheaper lockers."""
    return scenario.replace(
        {
            "pricing.uniform_home": scenario.pricing.uniform_home + HOME_RISE,
            "pricing.uniform_locker": scenario.pricing.uniform_locker - LOCKER_CUT,
        }
    )


def stops_of(day: Recording) -> list[Stop]:
    """A stop for each home order, and for each van load of a locker."""
    steps = day.played.steps[0]
    capacity = day.scenario.fleet.capacity
    stops = []
    for place, parcels in Counter(steps["place"][steps["outcome"] >= 0].tolist()).items():
        most = 1 if place < day.network.first_locker else capacity
        stops += [Stop(place, min(left, most)) for left in range(parcels, 0, -most)]
    return stops


def problem_of(day: Recording, stops: list[Stop], vans: int) -> pyvrp.ProblemData:
    """A day as PyVRP takes it, with these `stops` and at most so many `vans`.

    The shift is shorter than the carriers' one window, so it is their only limit on time.

    Raises:
        ValueError: The scenario has other limits on time.
    """
    fleet = day.scenario.fleet
    (slot,) = day.scenario.time_slots
    if slot.seconds < fleet.shift_seconds or fleet.parcel_minutes:
        raise ValueError("The check needs a window as long as the shift, and no time to load.")
    places = [0, *(stop.place for stop in stops)]
    seconds = day.played.world.roads.leaving[np.ix_(places, places)]
    ticks: Any = np.round(seconds * TICKS_PER_SECOND).astype(np.int64)
    clients = []
    for location, stop in enumerate(stops, 1):
        is_home = stop.place < day.network.first_locker
        minutes = fleet.home_minutes if is_home else fleet.locker_minutes
        service = round(60 * minutes * TICKS_PER_SECOND)
        clients.append(pyvrp.Client(location, [stop.parcels], service_duration=service))
    shift = round(fleet.shift_seconds * TICKS_PER_SECOND)
    fixed_cost = shift if day.scenario.costs.van_day else 0
    van = pyvrp.VehicleType(vans, [fleet.capacity], fixed_cost=fixed_cost, shift_duration=shift)
    locations = [pyvrp.Location(0, 0) for _ in places]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [van], [ticks], [ticks])


def solve(problem: pyvrp.ProblemData) -> pyvrp.Solution:
    """PyVRP's best routes for a `problem`. They may be infeasible."""
    ignore_warnings_of("pyvrp")
    return pyvrp.solve(problem, pyvrp.stop.MaxIterations(ITERATIONS), collect_stats=False).best


def routed_by_pyvrp(day: Recording) -> Routed:
    """What PyVRP makes of a day. Under a day rate it tries one van fewer for as long as it can.

    Raises:
        ValueError: It found no feasible routes.
    """
    costs = day.scenario.costs
    stops = stops_of(day)
    fewest = math.ceil(sum(stop.parcels for stop in stops) / day.scenario.fleet.capacity)
    best = solve(problem_of(day, stops, 3 * fewest))
    if not best.is_feasible():
        raise ValueError("PyVRP found no routes.")
    while costs.van_day and best.num_routes() > fewest:
        smaller = solve(problem_of(day, stops, best.num_routes() - 1))
        if not smaller.is_feasible():
            break
        best = smaller
    homes = sum(stop.place < day.network.first_locker for stop in stops)
    service = costs.home_service * homes + costs.locker_service * (len(stops) - homes)
    driving = costs.per_second * best.distance() / TICKS_PER_SECOND
    return Routed(service + driving + costs.van_day * best.num_routes(), best.num_routes())


def check(scenario: Scenario) -> list[Checked]:
    """The scenario's first days under its fixed prices."""
    network = load_network(scenario.network)
    checked = []
    for episode in range(DAYS):
        day = record(scenario, network, BASELINE, episode, Runner())
        earned = day.totals["revenue"] - day.totals["penalties"]
        ours = Routed(day.totals["fulfillment"], day.totals["vans"])
        checked.append(Checked(earned, ours, routed_by_pyvrp(day)))
        print(checked[-1], file=sys.stderr)
    return checked


def comparison(scenario: Scenario) -> dict[str, str]:
    """One row of the table."""
    before = check(scenario)
    after = check(with_other_prices(scenario))

    def both(figure: str, router: str) -> tuple[np.ndarray, ...]:
        return tuple(
            np.array([getattr(getattr(day, router), figure) for day in days])
            for days in (before, after)
        )

    def interval(days: np.ndarray) -> str:
        return OUTCOMES["lift"].format_interval(*mean_interval(days[None]))

    earned = np.array([new.earned - old.earned for old, new in zip(before, after, strict=True)])
    row = {}
    lifts = []
    for name, router in (("Our", "ours"), ("PyVRP's", "theirs")):
        old_cost, new_cost = both("fulfillment", router)
        old_vans, new_vans = both("vans", router)
        lifts.append(earned + old_cost - new_cost)
        row[f"{name} lift"] = interval(lifts[-1])
        row[f"{name} vans"] = f"{old_vans.mean():.2f} → {new_vans.mean():.2f}"
        row[f"{name} cost"] = f"{old_cost.mean():,.0f} → {new_cost.mean():,.0f}"
    row["Difference in lift"] = interval(lifts[0] - lifts[1])
    return row


def main(folder: Path) -> None:
    """Fills the table, for the carriers in `folder`."""
    rows = []
    for name in ("Seattle", "Linz"):
        carrier = load_scenario(folder / f"{name.lower()}.toml")
        for pay, scenario in ways_to_pay(carrier).items():
            rows.append({"Carrier": f"{name}, by the {pay}", **comparison(scenario)})
            print(rows[-1], file=sys.stderr)
    columns = ["Carrier", "Our lift", "PyVRP's lift", "Difference in lift"]
    columns += ["Our vans", "PyVRP's vans", "Our cost", "PyVRP's cost"]
    fill_tables({"van-check": pd.DataFrame(rows)[columns]})


if __name__ == "__main__":
    main(Path(sys.argv[1]))

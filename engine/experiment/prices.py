"""What the radii do to prices: where the offers fall in their bands, and what more room earns.

A price's band is the range that it may take: its anchor plus or minus its radius, within the ends
of the price grid (the floor and the ceiling).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.basics.days import days_for
from engine.basics.grid import Grid
from engine.basics.intervals import Interval
from engine.compute import store
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.experiment.keys import scenario_key
from engine.model.price_lists import price_classes, price_grids, trust_radii
from engine.network.network import Network
from engine.policies import POLICIES, Prices
from engine.replay.recording import Recording, record
from engine.scenario import Scenario
from engine.scenario.lists import AUTO

#: The booking day is cut into this many parts.
PARTS = 10
#: Days are recorded until they have about this many customers, or are this many.
CUSTOMERS = 5000
MOST_DAYS = 20


@dataclass(frozen=True)
class Offers:
    """Where the prices that a policy offers lie within their bands."""

    #: For each slot and tier: name, mode, anchor, radius, the grid's floor and ceiling, and the
    #: band's lowest and highest. Then its offers, the shares of them at each of those four prices
    #: (at_floor and so on), and the share that the radius held back.
    bands: pd.DataFrame
    #: Columns price_class, part, price, and share: of that class's offers in that part of the day.
    spread: pd.DataFrame
    days: int


@dataclass(frozen=True)
class Widening:
    """One more step of radius for all home slots, or for all tiers."""

    mode: str
    changes: dict[str, Any]
    gain: Interval


def offered_prices(scenario: Scenario, network: Network, runner: Runner) -> Offers:
    """What the scenario's policy offers on its first days. The summary is kept."""
    most = min(MOST_DAYS, scenario.episodes)
    days = days_for(CUSTOMERS, scenario.arrivals, most=most, rounding=math.floor)

    def summarise() -> list[dict[Any, Any]]:
        return [table.to_dict("list") for table in _summary(scenario, network, days, runner)]

    key = store.key_for("offers", __name__, scenario_key(scenario, network))
    bands, spread = store.remembered(key, summarise)
    names = pd.DataFrame(price_classes(scenario), columns=["mode", "name"])
    return Offers(names.join(pd.DataFrame(bands)), pd.DataFrame(spread), days)


def _summary(
    scenario: Scenario, network: Network, days: int, runner: Runner
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `bands` and the `spread` of `Offers`, without the bands' names and modes."""
    recordings = [record(scenario, network, scenario.policy, day, runner) for day in range(days)]
    offers = pd.concat([_shown_by_part(recording) for recording in recordings])
    floor = [grid.lowest for grid in price_grids(scenario)]
    ceiling = [grid.highest for grid in price_grids(scenario)]
    first = recordings[0]
    bands = pd.DataFrame().assign(
        floor=floor,
        ceiling=ceiling,
        anchor=first.anchor,
        radius=trust_radii(scenario),
        lowest=[band.lowest for band in first.rule.bands],
        highest=[band.limit for band in first.rule.bands],
    )
    classes = offers["price_class"].to_numpy()
    at_lowest = offers["price"] == offers["lowest"]
    at_highest = offers["price"] == offers["highest"]
    # The radius holds an offer back if it is at an end of its band that is not the grid's end.
    held = at_lowest & (offers["lowest"] > np.take(floor, classes))
    held |= at_highest & (offers["highest"] < np.take(ceiling, classes))
    edges = pd.DataFrame({"at_lowest": at_lowest, "at_highest": at_highest, "held": held})
    edges["at_floor"] = offers["price"] == np.take(floor, classes)
    edges["at_ceiling"] = offers["price"] == np.take(ceiling, classes)
    bands = bands.join(edges.groupby(classes).mean()).fillna(0)
    bands["offers"] = np.bincount(classes, minlength=len(bands))
    spread = offers.groupby(["price_class", "part"])["price"].value_counts(normalize=True)
    return bands, spread.reset_index(name="share")


def _shown_by_part(recording: Recording) -> pd.DataFrame:
    """The options that were shown on a day, each with its `part` of that day, from 0."""
    shown = recording.options[recording.options["shown"]]
    bookings = recording.played.steps.shape[1]
    return shown.assign(part=(shown["booking"] - 1) * PARTS // bookings)


def widenings(scenario: Scenario, network: Network, runner: Runner) -> list[Widening]:
    """What one more step would earn, for each radius that holds a price back. Best first."""
    policy = scenario.policy
    if POLICIES[policy].prices is not Prices.TRUST_REGION:
        return []
    now = evaluate(scenario, network, [policy], runner)
    tried = []
    for mode, rows in offered_prices(scenario, network, runner).bands.groupby("mode"):
        if rows["held"].any():
            changes = _one_step_wider(scenario, str(mode))
            wider = evaluate(scenario.replace(changes), network, [policy], runner).values(policy)
            gain = now.interval(wider - now.values(policy))
            tried.append(Widening(str(mode), changes, gain))
    return sorted(tried, key=lambda widening: -widening.gain.mean)


def _one_step_wider(scenario: Scenario, mode: str) -> dict[str, Any]:
    """The settings that add one step to every radius of a mode, "home" or "locker"."""
    usual_key = f"pricing.trust_{mode}"
    by_class_key = f"pricing.radii_{mode}"
    steps = Grid(0, 0, scenario.pricing.step)

    def wider(radius: float) -> float:
        return steps.price(steps.steps_in(radius) + 1)

    by_class = scenario[by_class_key].values
    radii = [AUTO if math.isnan(radius) else wider(radius) for radius in by_class]
    return {usual_key: wider(scenario[usual_key]), by_class_key: radii}

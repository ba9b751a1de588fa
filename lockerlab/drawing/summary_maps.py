"""Maps of all simulated days together: lockers, their change from current practice, and homes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.limits import NO_LIMIT
from engine.basics.words import count
from engine.carrier.losers import Losers
from engine.experiment.evaluation import Evaluation
from engine.experiment.places import by_home, by_locker
from engine.model.lockers.runs import compartments_of
from engine.network.changes import with_more_lockers
from engine.network.network import Network
from engine.outcomes import outcomes_in
from engine.policies import POLICIES_AND_TODAY, TODAY
from lockerlab.drawing import parts
from lockerlab.drawing.maps import Layer, Map, depot, dots, faint_homes, load_radii, raised
from lockerlab.drawing.palette import DIVERGING, HOME_RAMP, LOCKER_RAMP, MAP_COLOURS, shades


class Drawn(NamedTuple):
    """Some maps and their legend."""

    maps: list[Map]
    legend: str


#: What the Customers view can show: columns of `by_home`, and their labels.
HOME_MEASURES = {"optout_pct": "Opt-out", "price": "Price paid", "locker_km": "Trip to the locker"}
#: The differences at which the colours end: parcels a day at a locker, and points of opt-out.
_FULL_PARCELS = 1
_FULL_POINTS = 2


class _Locker(NamedTuple):
    """A locker's name and position, by which the same locker is recognised in two networks."""

    name: str
    #: Its latitude and longitude, rounded to about ten metres.
    point: tuple[float, ...]


def all_days(evaluation: Evaluation, policies: Sequence[str]) -> Drawn:
    """A map for each of these `policies`, of how often each locker is used and how much."""
    maps = []
    tables = {policy: by_locker(evaluation.places[policy]) for policy in policies}
    heaviest = max(table["parcels"].max() for table in tables.values())
    for policy, table in tables.items():
        network = evaluation.network_of(policy)
        lockers = table.sort_values("parcels", ascending=False)
        tips = [
            f"Active on {row.active_pct:.0f}% of days, {row.parcels:.1f} parcels a day"
            for row in lockers.itertuples()
        ]
        colours = shades(lockers["active_pct"] / 100, LOCKER_RAMP)
        radii = load_radii(lockers["parcels"], heaviest)
        layer = dots(network, network.first_locker + lockers.index, tips, colours, radii)
        layer = raised(layer, lockers["parcels"], heaviest)
        often = (lockers["active_pct"] > 50).sum()
        seldom = (lockers["active_pct"] < 5).sum()
        note = f"{count(often, 'locker')} active on most days, {seldom:,} hardly ever"
        layers = [faint_homes(network), layer, depot(network)]
        maps.append(Map(title=POLICIES_AND_TODAY[policy].label, note=note, layers=layers))
    title = "Lockers, sized by their mean load. Active on"
    return Drawn(maps, parts.ramp(title, LOCKER_RAMP, "no day", "every day"))


def occupancy(evaluation: Evaluation, policies: Sequence[str]) -> Drawn:
    """A map for each of these `policies`, of how full its lockers are just after delivery.

    Lockers without a size are left out.
    """
    maps = []
    for policy in policies:
        network = evaluation.network_of(policy)
        sizes = compartments_of(evaluation.scenario, network)
        has_a_size = sizes < NO_LIMIT
        lockers = by_locker(evaluation.places[policy]).assign(size=sizes)[has_a_size]
        lockers = lockers.assign(share=lockers["held"] / lockers["size"]).sort_values("share")
        tips = [
            f"Holds {row.held:.1f} of {row.size} on average, full on {row.full_pct:.0f}% of days"
            for row in lockers.itertuples()
        ]
        colours = shades(lockers["share"], HOME_RAMP)
        radii = 2 + 4.5 * lockers["share"]
        layer = dots(network, network.first_locker + lockers.index, tips, colours, radii)
        layer = raised(layer, lockers["held"], sizes[has_a_size].max(initial=1))
        often_full = (lockers["full_pct"] > 50).sum()
        note = (
            f"{count(often_full, 'locker')} full on most days; "
            f"{evaluation.mean(policy, 'nearest_full_pct'):.0f}% of customers find the nearest full"
        )
        layers = [faint_homes(network), layer, depot(network)]
        maps.append(Map(title=POLICIES_AND_TODAY[policy].label, note=note, layers=layers))
    return Drawn(maps, parts.ramp("Compartments in use after delivery:", HOME_RAMP, "none", "all"))


def difference(evaluation: Evaluation, policy: str) -> Drawn:
    """Two maps of how a `policy` differs from today: in lockers' parcels, and homes' opt-outs."""
    under_policy = evaluation.places[policy]
    today = evaluation.places[TODAY]
    network, todays_lockers = _with_closed_lockers(evaluation.network)
    parcels_today = by_locker(today)["parcels"].groupby(todays_lockers).sum()
    parcels = by_locker(under_policy)["parcels"].sub(parcels_today, fill_value=0)
    optouts = (by_home(under_policy) - by_home(today))["optout_pct"].dropna()
    maps = [_change_in_parcels(network, parcels), _change_in_optouts(network, optouts)]
    of_lockers = parts.ramp(
        f"{POLICIES_AND_TODAY[policy].label} against current practice. Lockers, parcels a day:",
        DIVERGING,
        f"−{_FULL_PARCELS} or less",
        f"+{_FULL_PARCELS} or more",
    )
    of_homes = parts.ramp(
        "Homes, points of opt-out:",
        DIVERGING,
        f"+{_FULL_POINTS} or more",
        f"−{_FULL_POINTS} or less",
    )
    return Drawn(maps, of_lockers + of_homes)


def _change_in_parcels(network: Network, changes: pd.Series) -> Map:
    """A map of each locker's change in parcels a day. Small marks are drawn over large ones."""
    changes = changes[changes.abs().sort_values(ascending=False).index]
    tips = [f"{change:+.1f} parcels a day".replace("-", "−") for change in changes]
    colours = shades(0.5 + changes / (2 * _FULL_PARCELS), DIVERGING)
    radii = 1.2 + 11 * np.sqrt(changes.abs() / max(10, changes.abs().max()))
    lockers = dots(network, network.first_locker + changes.index, tips, colours, radii)
    rises = (changes > 1).sum()
    falls = (changes < -1).sum()
    note = f"{rises:,} gain and {falls:,} lose over a parcel a day"
    return Map(title="Lockers", note=note, layers=[faint_homes(network), lockers, depot(network)])


def _change_in_optouts(network: Network, changes: pd.Series) -> Map:
    """A map of each home's change in points of opt-out. The largest are drawn on top."""
    changes = changes[changes.abs().sort_values().index]
    tips = [f"Opt-out {change:+.1f} points".replace("-", "−") for change in changes]
    colours = shades(0.5 - changes / (2 * _FULL_POINTS), DIVERGING)
    radii = 1.5 + changes.abs().clip(upper=4) / 2
    homes = dots(network, 1 + changes.index, tips, colours, radii)
    rises = (changes > 1).sum()
    falls = (changes < -1).sum()
    note = f"{rises:,} opt out more and {falls:,} less, by over a point"
    return Map(title="Homes", note=note, layers=[homes, depot(network)])


def _with_closed_lockers(network: Network) -> tuple[Network, list[int]]:
    """Adds to a network the lockers that it has today but has closed, so that a map can show them.

    It also gives, for each of today's lockers, that locker's number in the combined network.
    """
    if network.today is None:
        return network, list(range(network.lockers))
    todays = _lockers_of(network.today)
    numbers = {locker: number for number, locker in enumerate(_lockers_of(network))}
    closed = [locker for locker in todays if locker not in numbers]
    numbers |= {locker: number for number, locker in enumerate(closed, network.lockers)}
    points = np.reshape([locker.point for locker in closed], (-1, 2))
    untimed = replace(network, seconds=None, km=None)
    together = with_more_lockers(untimed, points, [locker.name for locker in closed])
    return together, [numbers[locker] for locker in todays]


def _lockers_of(network: Network) -> list[_Locker]:
    names = network.labels[network.first_locker :]
    points = network.locker_points.round(4).tolist()
    return [_Locker(name, tuple(point)) for name, point in zip(names, points, strict=True)]


def _faint_lockers(network: Network) -> Layer:
    """All lockers as pale rings."""
    lockers = range(network.first_locker, len(network.points))
    grey = MAP_COLOURS["unused"]
    return dots(network, lockers, "Locker", grey, radii=1.8, opacity=0.45, shape="ring")


def worse_off(network: Network, losers: Losers) -> Drawn:
    """A map of where the customers live whose menu is worth less than today's."""
    seen = np.flatnonzero(losers.visits)
    shares = losers.worse_off[seen] / losers.visits[seen]
    order = np.argsort(shares)
    tips = [f"Worse off at {share:.0%} of checkouts" for share in shares[order]]
    colours = shades(shares[order], HOME_RAMP)
    homes = dots(network, 1 + seen[order], tips, colours, 2 + 2 * shares[order])
    layers = [_faint_lockers(network), homes, depot(network)]
    legend = parts.ramp("Homes that are worse off at:", HOME_RAMP, "no checkout", "every one")
    return Drawn([Map(title="", note="", layers=layers)], legend)


def customers(evaluation: Evaluation, policies: Sequence[str], measure: str) -> Drawn:
    """A map for each of these `policies`, of one `measure` of `HOME_MEASURES` at each home.

    The maps share one scale, which leaves out the most extreme homes.
    """
    maps = []
    label = HOME_MEASURES[measure]
    outcomes = outcomes_in(evaluation.scenario.money)
    write = outcomes.get(measure, outcomes["home_price"]).with_unit
    columns = {policy: by_home(evaluation.places[policy])[measure].dropna() for policy in policies}
    all_values = np.concatenate(list(columns.values()))
    low, high = np.quantile(all_values, [0.01, 0.99]) if len(all_values) else (0, 0)
    for policy, column in columns.items():
        network = evaluation.network_of(policy)
        values = column.sort_values()
        shares = ((values - low) / (high - low or 1)).clip(0, 1)
        tips = [f"{label} {write(value)}" for value in values]
        homes = dots(network, 1 + values.index, tips, shades(shares, HOME_RAMP), 2 + 2.5 * shares)
        note = f"{write(values.median())} at the median home" if len(values) else "no such orders"
        if measure == "optout_pct":
            worst = evaluation.mean(policy, "worst_optout_pct")
            if worst > 0:
                note += f", {write(worst)} in the worst-served tenth"
        layers = [_faint_lockers(network), homes, depot(network)]
        maps.append(Map(title=POLICIES_AND_TODAY[policy].label, note=note, layers=layers))
    return Drawn(maps, parts.ramp(f"{label}, by home:", HOME_RAMP, write(low), write(high)))

"""Maps of all simulated days together: lockers, their change from current practice, and homes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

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
from lockerlab.drawing.maps import Map, depot, dots, faint_homes, load_radii, raised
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


def all_days(evaluation: Evaluation, policies: Sequence[str]) -> Drawn:
    """A map for each policy, of how often each locker is used and how much."""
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
        note = (
            f"{count((lockers['active_pct'] > 50).sum(), 'locker')} active on most days, "
            f"{(lockers['active_pct'] < 5).sum():,} hardly ever"
        )
        layers = [faint_homes(network), layer, depot(network)]
        maps.append(Map(title=POLICIES_AND_TODAY[policy].label, note=note, layers=layers))
    title = "Lockers, sized by their mean load. Active on"
    return Drawn(maps, parts.ramp(title, LOCKER_RAMP, "no day", "every day"))


def occupancy(evaluation: Evaluation, policies: Sequence[str]) -> Drawn:
    """How full each locker that has a size runs, just after delivery."""
    maps = []
    for policy in policies:
        network = evaluation.network_of(policy)
        sizes = compartments_of(evaluation.scenario, network)
        lockers = by_locker(evaluation.places[policy]).assign(size=sizes)[sizes < NO_LIMIT]
        lockers = lockers.assign(share=lockers["held"] / lockers["size"]).sort_values("share")
        tips = [
            f"Holds {row.held:.1f} of {row.size} on average, full on {row.full_pct:.0f}% of days"
            for row in lockers.itertuples()
        ]
        colours = shades(lockers["share"], HOME_RAMP)
        radii = 2 + 4.5 * lockers["share"]
        layer = dots(network, network.first_locker + lockers.index, tips, colours, radii)
        layer = raised(layer, lockers["held"], sizes[sizes < NO_LIMIT].max(initial=1))
        note = (
            f"{count((lockers['full_pct'] > 50).sum(), 'locker')} full on most days; "
            f"{evaluation.mean(policy, 'nearest_full_pct'):.0f}% of customers find the nearest full"
        )
        layers = [faint_homes(network), layer, depot(network)]
        maps.append(Map(title=POLICIES_AND_TODAY[policy].label, note=note, layers=layers))
    return Drawn(maps, parts.ramp("Compartments in use after delivery:", HOME_RAMP, "none", "all"))


def difference(evaluation: Evaluation, policy: str) -> Drawn:
    """One map for the lockers' parcels, and one for the homes' opt-outs."""
    ours = evaluation.places[policy]
    theirs = evaluation.places[TODAY]
    network, todays_lockers = _with_closed_lockers(evaluation.network)
    before = by_locker(theirs)["parcels"].groupby(todays_lockers).sum()
    parcels = by_locker(ours)["parcels"].sub(before, fill_value=0)
    parcels = parcels[parcels.abs().sort_values(ascending=False).index]
    lockers = dots(
        network,
        network.first_locker + parcels.index,
        [f"{change:+.1f} parcels a day".replace("-", "−") for change in parcels],
        shades(0.5 + parcels / (2 * _FULL_PARCELS), DIVERGING),
        1.2 + 11 * np.sqrt(parcels.abs() / max(10, parcels.abs().max())),
    )
    optouts = (by_home(ours) - by_home(theirs))["optout_pct"].dropna()
    optouts = optouts[optouts.abs().sort_values().index]
    homes = dots(
        network,
        1 + optouts.index,
        [f"Opt-out {change:+.1f} points".replace("-", "−") for change in optouts],
        shades(0.5 - optouts / (2 * _FULL_POINTS), DIVERGING),
        1.5 + optouts.abs().clip(upper=4) / 2,
    )
    moved = f"{(parcels > 1).sum():,} gain and {(parcels < -1).sum():,} lose over a parcel a day"
    rises = (optouts > 1).sum()
    falls = (optouts < -1).sum()
    served = f"{rises:,} opt out more and {falls:,} less, by over a point"
    maps = [
        Map(title="Lockers", note=moved, layers=[faint_homes(network), lockers, depot(network)]),
        Map(title="Homes", note=served, layers=[homes, depot(network)]),
    ]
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


def _with_closed_lockers(network: Network) -> tuple[Network, list[int]]:
    """A network's lockers and today's together, and the number that each of today's has there."""
    if network.today is None:
        return network, list(range(network.lockers))
    lockers = [*_lockers_of(network), *_lockers_of(network.today)]
    numbers = {locker: number for number, locker in enumerate(lockers[: network.lockers])}
    closed = [locker for locker in lockers[network.lockers :] if locker not in numbers]
    numbers |= {locker: number for number, locker in enumerate(closed, network.lockers)}
    points = np.reshape([point for _, point in closed], (-1, 2))
    untimed = replace(network, seconds=None, km=None)
    together = with_more_lockers(untimed, points, [name for name, _ in closed])
    return together, [numbers[locker] for locker in lockers[network.lockers :]]


def _lockers_of(network: Network) -> list[tuple[str, tuple[float, ...]]]:
    points = map(tuple, network.locker_points.round(4).tolist())
    return list(zip(network.labels[network.first_locker :], points, strict=True))


def worse_off(network: Network, losers: Losers) -> Drawn:
    """Where the customers live whose menu is worth less than today's."""
    seen = np.flatnonzero(losers.visits)
    shares = losers.worse_off[seen] / losers.visits[seen]
    order = np.argsort(shares)
    tips = [f"Worse off at {share:.0%} of checkouts" for share in shares[order]]
    colours = shades(shares[order], HOME_RAMP)
    homes = dots(network, 1 + seen[order], tips, colours, 2 + 2 * shares[order])
    lockers = range(network.first_locker, len(network.points))
    rings = dots(network, lockers, "Locker", MAP_COLOURS["unused"], 1.8, 0.45, "ring")
    legend = parts.ramp("Homes that are worse off at:", HOME_RAMP, "no checkout", "every one")
    return Drawn([Map(title="", note="", layers=[rings, homes, depot(network)])], legend)


def customers(evaluation: Evaluation, policies: Sequence[str], measure: str) -> Drawn:
    """Two maps of what happens at each home.

    Both maps share one scale, which leaves out the most extreme homes.
    """
    maps = []
    label = HOME_MEASURES[measure]
    outcomes = outcomes_in(evaluation.scenario.money)
    write = outcomes.get(measure, outcomes["home_price"]).with_unit
    columns = {each: by_home(evaluation.places[each])[measure].dropna() for each in policies}
    every = np.concatenate(list(columns.values()))
    low, high = np.quantile(every, [0.01, 0.99]) if len(every) else (0, 0)
    for policy, column in columns.items():
        network = evaluation.network_of(policy)
        values = column.sort_values()
        shares = ((values - low) / (high - low or 1)).clip(0, 1)
        tips = [f"{label} {write(value)}" for value in values]
        homes = dots(network, 1 + values.index, tips, shades(shares, HOME_RAMP), 2 + 2.5 * shares)
        note = f"{write(values.median())} at the median home" if len(values) else "no such orders"
        if measure == "optout_pct" and (worst := evaluation.mean(policy, "worst_optout_pct")) > 0:
            note += f", {write(worst)} in the worst-served tenth"
        lockers = range(network.first_locker, len(network.points))
        rings = dots(network, lockers, "Locker", MAP_COLOURS["unused"], 1.8, 0.45, "ring")
        maps.append(
            Map(
                title=POLICIES_AND_TODAY[policy].label,
                note=note,
                layers=[rings, homes, depot(network)],
            )
        )
    return Drawn(maps, parts.ramp(f"{label}, by home:", HOME_RAMP, write(low), write(high)))

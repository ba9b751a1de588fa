"""Gives a network the driving times, the distances and the backdrop of an OpenStreetMap extract."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.basics.limits import MAX_MATRIX_PLACES
from engine.basics.words import count, listed
from engine.compute.runner import Progress, silent
from engine.errors import InputError, shorten
from engine.network.network import Network
from engine.readers.formats.source import Source
from engine.roads.costs import km_of, seconds_of
from engine.roads.extract import read_extract
from engine.roads.graph import graph_of
from engine.roads.links import links_of
from engine.roads.profile import CLASS_SPEEDS
from engine.roads.scenery import backdrop_of
from engine.roads.shortest_paths import least_costs
from engine.roads.snap import SnappedPlaces, snap
from engine.roads.turns import turns_of
from engine.runtime.jit import Array

CREDIT = "Driving times from OpenStreetMap data (ODbL)."
#: A place further than this from its road gets a warning. The distance beyond this is added to each
#: of its drives, at the speed of a service road.
FAR_METRES = 200
#: A place further from its road is refused.
FURTHEST_METRES = 2000
#: A message names at most this many places.
_MOST_NAMED = 20
#: An island is a group of roads that a van cannot both reach and leave. A place counts as on one if
#: such a road is nearer, by more than this, than the road that serves the place.
_NEARER_METRES = 1


def with_roads(
    network: Network, source: Source, progress: Progress = silent
) -> tuple[Network, list[str]]:
    """Computes the driving times and distances between all of a network's places.

    Args:
        network: The places, with no travel times yet.
        source: An OpenStreetMap extract in the PBF format.
        progress: Is told what is being done, and the share of the work that is done.

    Returns:
        The network with its times, distances and backdrop, and warnings about places off the roads.

    Raises:
        InputError: The network has times already or too many places, or the extract is damaged, too
            large, or does not cover and join the places.
    """
    if network.seconds is not None:
        raise InputError("Give either travel times or roads to compute them from, not both.")
    if len(network.points) > MAX_MATRIX_PLACES:
        raise InputError(
            f"Roads give times between at most {MAX_MATRIX_PLACES:,} places, and there are "
            f"{len(network.points):,}."
        )
    extract = read_extract(source, network.points, _part(progress, 0, 0.5))
    if not any(road.has_addresses for road in extract.roads):
        raise InputError(f"{source.name} does not cover the places: it has no streets near them.")
    progress("Finding each place's road", 0.45)
    links = links_of(extract, np.median(network.points, axis=0))
    turns = turns_of(links.lanes, extract.restrictions)
    kerbs = snap(network.points, links, turns)
    _require_covered(network, kerbs, source.name)
    costs = least_costs(graph_of(links, turns, kerbs.stops), _part(progress, 0.55, 0.95))
    _require_joined(network, costs, source.name)
    progress("Drawing the map", 0.95)
    off_road_km = np.maximum(kerbs.metres - FAR_METRES, 0) / 1000
    off_road_seconds = 3600 * off_road_km / CLASS_SPEEDS["service"]
    routed = replace(
        network,
        seconds=_door_to_door(seconds_of(costs), off_road_seconds),
        km=_door_to_door(km_of(costs), off_road_km),
        backdrop=backdrop_of(extract, network.points),
        credit=f"{network.credit} {CREDIT}".strip(),
    )
    return routed, list(_warnings(network, kerbs))


def _part(progress: Progress, start: float, end: float) -> Progress:
    """A `Progress` for one step, which runs from `start` to `end` of the whole."""
    return lambda message, done: progress(message, start + done * (end - start))


def _door_to_door(kerb_to_kerb: Array, off_road: Array) -> Array:
    """A table of drives between kerbs, with each place's `off_road` amount added at both ends.

    A place's kerb is the point of road that serves it.

    `kerb_to_kerb` is [from, to], in seconds or in km, and `off_road` has the same unit.
    """
    table = kerb_to_kerb.astype(np.float32)
    table += off_road
    table += off_road[:, None]
    np.fill_diagonal(table, 0)
    return table


def _require_covered(network: Network, kerbs: SnappedPlaces, name: str) -> None:
    """Refuses places that are too far from any road, or from those that join the others.

    `name` is the extract's file name.
    """
    limit = f"{FURTHEST_METRES / 1000:g} km"
    is_outside = kerbs.metres_to_any_road > FURTHEST_METRES
    if is_outside.any():
        raise InputError(
            f"{name} does not cover {count(is_outside.sum(), 'place')}, with no road within "
            f"{limit}: {_named(network, is_outside, kerbs.metres_to_any_road)}. Use a larger "
            "extract, or correct or remove those places."
        )
    is_cut_off = kerbs.metres > FURTHEST_METRES
    if is_cut_off.any():
        raise InputError(
            f"{name} has {count(is_cut_off.sum(), 'place')} on an island of roads, over {limit} "
            f"from those that join the others: {_named(network, is_cut_off, kerbs.metres)}. Use a "
            "larger extract, or remove those places."
        )


def _require_joined(network: Network, costs: Array, name: str) -> None:
    """Refuses a network in which no road leads from some place to another.

    `costs` is [from, to], and infinite where there is no way. `name` is the extract's file name.
    """
    is_unreachable = np.isinf(costs)
    if is_unreachable.any():
        start, end = np.argwhere(is_unreachable)[0]
        raise InputError(
            f"No road in {name} leads from {shorten(network.labels[start])} to "
            f"{shorten(network.labels[end])}."
        )


def _warnings(network: Network, kerbs: SnappedPlaces) -> Iterator[str]:
    """Warnings about the places that are served from a road some way off."""
    is_on_island = kerbs.metres > kerbs.metres_to_any_road + _NEARER_METRES
    is_far = (kerbs.metres > FAR_METRES) & ~is_on_island
    if is_far.any():
        yield (
            "Far from any road, and served from the nearest: "
            f"{_named(network, is_far, kerbs.metres)}."
        )
    if is_on_island.any():
        yield (
            "On an island of roads that a van cannot both reach and leave, and served from the "
            f"nearest joined road: {_named(network, is_on_island, kerbs.metres)}."
        )


def _named(network: Network, is_meant: Array, metres: Array) -> str:
    """The places that are meant, each with its metres, for a message. The furthest comes first."""
    places = np.flatnonzero(is_meant)[np.argsort(-metres[is_meant], kind="stable")]
    names = [f"{shorten(network.labels[at])} ({metres[at]:,.0f} m)" for at in places]
    return listed(names, _MOST_NAMED)

"""Driving times between places."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.runtime.memo import Memo
from engine.scenario.sections.fleet import Travel


class Roads(NamedTuple):
    """Driving seconds, stored both ways round so that every scan reads along a row."""

    leaving: Array  # [from, to]
    arriving: Array  # [to, from]
    symmetric: bool
    #: Whether a detour might be quicker than the direct way.
    has_shortcuts: bool


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of a large table that are small enough to be worked on in the processor's cache."""
    height = max(1, 200_000 // columns)
    return (slice(top, min(top + height, rows)) for top in range(0, rows, height))


_ROADS: Memo[Roads] = Memo(100, lambda roads: roads.leaving.nbytes * (2 - roads.symmetric))


def roads_of(network: Network, travel: Travel) -> Roads:
    """The network's own matrix if it has one, else a power law on great-circle distance."""
    key = network.digest, travel if network.seconds is None else None
    return _ROADS.get_or_build(key, lambda: build_roads(network, travel))


def build_roads(network: Network, travel: Travel) -> Roads:
    """The table of driving times: the network's own, or else estimated from distance."""
    if network.seconds is None:
        return _estimate(network.points, travel)
    return roads_from(network.seconds)


def seconds_between(network: Network, travel: Travel, starts: Array, ends: Array) -> Array:
    """The seconds between place numbers, which broadcast. It needs no table of all pairs."""
    if network.seconds is not None:
        return network.seconds[starts, ends].astype(float)
    km = great_circle_km(network.points[starts], network.points[ends])
    return travel.first_km * km**travel.exponent


def roads_from(seconds: Array) -> Roads:
    """A matrix of seconds as the kernels read it."""
    symmetric = np.array_equal(seconds, seconds.T)
    arriving = seconds if symmetric else np.ascontiguousarray(seconds.T)
    return Roads(seconds, arriving, symmetric, has_shortcuts=True)


def _estimate(points: Array, travel: Travel) -> Roads:
    seconds = np.empty((len(points), len(points)), np.float32)
    for rows in row_blocks(*seconds.shape):
        km = great_circle_km(points[rows, None], points[rows.start :])
        seconds[rows, rows.start :] = travel.first_km * km**travel.exponent
        seconds[rows.start :, rows] = seconds[rows, rows.start :].T
    return Roads(seconds, seconds, symmetric=True, has_shortcuts=travel.exponent > 1)

"""Driving times between places."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.runtime.memo import Memo
from engine.scenario.sections.fleet import Travel

#: About this many entries of a table fit in the processor's cache.
_ENTRIES_A_BLOCK = 200_000


class Roads(NamedTuple):
    """Driving seconds, stored both ways round so that every scan reads along a row."""

    leaving: Array  # [from, to]
    arriving: Array  # [to, from]
    symmetric: bool
    #: Whether a detour might be quicker than the direct way.
    has_shortcuts: bool


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of the `rows` of a table with so many `columns`, each small enough for the cache."""
    height = max(1, _ENTRIES_A_BLOCK // columns)
    return (slice(top, min(top + height, rows)) for top in range(0, rows, height))


def _bytes_of(roads: Roads) -> int:
    """The memory that the tables hold. Symmetric roads have one table for both ways round."""
    tables = 1 if roads.symmetric else 2
    return roads.leaving.nbytes * tables


_ROADS: Memo[Roads] = Memo(100, _bytes_of)


def roads_of(network: Network, travel: Travel) -> Roads:
    """The driving times that `build_roads` gives, kept in memory for the next call."""
    law = travel if network.seconds is None else None
    key = network.digest, law
    return _ROADS.get_or_build(key, lambda: build_roads(network, travel))


def build_roads(network: Network, travel: Travel) -> Roads:
    """The table of driving times: the network's own, or else estimated from distance."""
    if network.seconds is None:
        return _estimate(network.points, travel)
    return roads_from(network.seconds)


def seconds_between(network: Network, travel: Travel, starts: Array, ends: Array) -> Array:
    """The driving seconds from `starts` to `ends`, which are place numbers that broadcast.

    It needs no table of all pairs.
    """
    if network.seconds is not None:
        return network.seconds[starts, ends].astype(float)
    km = great_circle_km(network.points[starts], network.points[ends])
    return travel.first_km * km**travel.exponent


def roads_from(seconds: Array) -> Roads:
    """A matrix of `seconds`, [from, to], as the kernels read it."""
    symmetric = np.array_equal(seconds, seconds.T)
    arriving = seconds if symmetric else np.ascontiguousarray(seconds.T)
    return Roads(seconds, arriving, symmetric, has_shortcuts=True)


def _estimate(points: Array, travel: Travel) -> Roads:
    """Driving times between all points, from a power law on great-circle distance."""
    seconds = np.empty((len(points), len(points)), np.float32)
    for rows in row_blocks(*seconds.shape):
        km = great_circle_km(points[rows, None], points[rows.start :])
        seconds[rows, rows.start :] = travel.first_km * km**travel.exponent
        seconds[rows.start :, rows] = seconds[rows, rows.start :].T
    return Roads(seconds, seconds, symmetric=True, has_shortcuts=travel.exponent > 1)

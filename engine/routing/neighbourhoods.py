"""The places nearest to each place, to which a large day confines its searches.

A good place for a stop, or a good partner in a merge, is nearly always close by. HGS and PyVRP
rely on the same fact. An ordinary day has no neighbourhoods, and its searches are exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.network.network import DEPOT
from engine.network.travel import Roads, row_blocks
from engine.runtime.jit import Array

#: A day with more customers than this is large. The paper's has 700.
LARGE_DAY = 1500
#: How many places a neighbourhood holds.
SIZE = 128


class Neighbourhoods(NamedTuple):
    """For each place, those that are the shortest drive from it, nearest first."""

    places: Array  # [place, i]
    seconds: Array  # [place, i]
    #: [place]: the share of its kind of places that its neighbourhood holds.
    coverage: Array


#: The empty neighbourhoods of an ordinary day.
NONE = Neighbourhoods(np.empty((0, 0), np.uint16), np.empty((0, 0), np.float32), np.empty(0))


def find_neighbourhoods(roads: Roads, kinds: Sequence[range]) -> Neighbourhoods:
    """Each place's neighbourhood, of which it is part itself.

    Args:
        roads: The driving times.
        kinds: Ranges of places that can share a route. A place's neighbours come from its own
            range. If that has fewer than `SIZE` places, rows are padded with the depot, which is
            never a stop.
    """
    count = len(roads.leaving)
    places = np.full((count, SIZE), DEPOT, np.uint16)
    seconds = np.zeros((count, SIZE), np.float32)
    coverage = np.zeros(count)
    for kind in kinds:
        among = slice(kind.start, kind.stop)
        size = min(SIZE, len(kind))
        coverage[among] = size / len(kind)
        for rows in row_blocks(len(kind), len(kind)):
            drives = roads.leaving[among, among][rows]
            nearest = _nearest(drives, size)
            places[among][rows, :size] = kind.start + nearest
            seconds[among][rows, :size] = np.take_along_axis(drives, nearest, axis=1)
    return Neighbourhoods(places, seconds, coverage)


def _nearest(drives: Array, size: int) -> Array:
    """The columns of each row's shortest drives, shortest first.

    `size` of them are kept for each row.
    """
    columns = np.sort(np.argpartition(drives, size - 1)[:, :size])
    order = np.argsort(np.take_along_axis(drives, columns, axis=1), kind="stable")
    return np.take_along_axis(columns, order, axis=1)

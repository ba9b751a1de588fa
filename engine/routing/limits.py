"""What one route may do."""

import math
from typing import NamedTuple

from engine.runtime.jit import Array, kernel


class RouteLimits(NamedTuple):
    """A van's load and hours.

    A route's *span* runs from the start of its first stop to the end of its last, and must fit its
    window. Its *duration* runs from the depot back to the depot, and must fit the shift.
    """

    capacity: float
    window_seconds: float = math.inf
    shift_seconds: float = math.inf
    #: No stop takes less, so a route with less time to spare is full.
    shortest_stop: float = 0.0


@kernel
def limits_in(row: Array) -> RouteLimits:
    """The limits in one `row` of a table, which has a number for each field."""
    return RouteLimits(row[0], row[1], row[2], row[3])

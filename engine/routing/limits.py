"""What one route may do."""

from typing import NamedTuple


class RouteLimits(NamedTuple):
    """A van's load and hours.

    From the start of its first stop to the end of its last, a route must fit its window.
    """

    capacity: float
    service_seconds: float
    window_seconds: float
    #: On top of `service_seconds`, for each parcel of a stop.
    parcel_seconds: float = 0.0

"""The service area: the box around a network's homes and lockers, with a margin."""

import math
from numbers import Real
from typing import NamedTuple

from engine.basics.geometry import EARTH_RADIUS_KM
from engine.errors import InputError, shorten
from engine.network.network import Network

MARGIN_KM = 10.0


class Area(NamedTuple):
    """A box of latitudes and longitudes, in degrees.

    `west` and `east` count from `meridian`, the first home's longitude, so that an area may cross
    the date line.
    """

    meridian: float
    south: float
    north: float
    west: float
    east: float

    @classmethod
    def around(cls, network: Network) -> "Area":
        """The service area of a network."""
        latitudes, longitudes = network.points[1:].T
        meridian = float(longitudes[0])
        eastward = (longitudes - meridian + 180) % 360 - 180
        margin = math.degrees(MARGIN_KM / EARTH_RADIUS_KM)
        lon_margin = margin / max(math.cos(math.radians(latitudes[0])), 0.01)
        return cls(
            meridian=meridian,
            south=float(latitudes.min()) - margin,
            north=float(latitudes.max()) + margin,
            west=float(eastward.min()) - lon_margin,
            east=float(eastward.max()) + lon_margin,
        )

    def checked(self, lat: float, lon: float) -> tuple[float, float]:
        """The address at `lat` and `lon` as two floats, if it lies in the area.

        Raises:
            InputError: It is no position, or lies outside.
        """
        _require_degrees("lat", lat, 90)
        _require_degrees("lon", lon, 180)
        if not self._holds(lat, lon):
            hint = " Are lat and lon swapped?" if self._holds(lon, lat) else ""
            raise InputError(
                f"The address at {float(lat):.5f}, {float(lon):.5f} is outside the service area, "
                f"which ends {MARGIN_KM:g} km beyond the outermost homes and lockers.{hint}"
            )
        return float(lat), float(lon)

    def _holds(self, lat: float, lon: float) -> bool:
        eastward = (lon - self.meridian + 180) % 360 - 180
        return self.south <= lat <= self.north and self.west <= eastward <= self.east


def _require_degrees(name: str, value: float, most: int) -> None:
    is_number = isinstance(value, float | Real) and not isinstance(value, bool)
    if not (is_number and -most <= value <= most):
        raise InputError(f"{name} must be a number from −{most} to {most}, not {shorten(value)}.")

"""Kilometres by road, for emissions."""

import math
from typing import NamedTuple

import numpy as np

from engine.basics.geometry import EARTH_RADIUS_KM, on_unit_sphere
from engine.network.law import USUAL_DETOUR
from engine.network.network import FIRST_HOME, Network
from engine.runtime.jit import Array, kernel


class Mileage(NamedTuple):
    """What kernels need to tell the length of a drive."""

    positions: Array  # [place, axis], on the unit sphere
    #: [from, to]. Empty where the network has none, so that one compiled type serves both.
    km: Array
    detour: float  # kilometres by road for each one in a straight line


def mileage_of(network: Network) -> Mileage:
    """A network's own kilometres, or else its positions and the usual detour."""
    km = np.empty((0, 0)) if network.km is None else network.km
    km = np.require(km, np.float32, ["C", "W"])
    return Mileage(np.column_stack(on_unit_sphere(network.points)), km, USUAL_DETOUR)


@kernel
def road_km(mileage: Mileage, start: int, end: int) -> float:
    """The kilometres by road from the place `start` to the place `end`."""
    if mileage.km.size:
        return float(mileage.km[start, end])
    chord = 0.0
    for axis in range(3):
        chord += (mileage.positions[start, axis] - mileage.positions[end, axis]) ** 2
    return mileage.detour * 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(chord) / 2, 1.0))


def pickup_km(mileage: Mileage, steps: Array) -> Array:
    """The kilometres to the locker and back for each of the `steps`.

    The figure of a step that chose no locker means nothing.
    """
    if not mileage.km.size:
        return 2 * mileage.detour * steps["km"]
    homes = FIRST_HOME + steps["home"]
    lockers = steps["place"]
    return np.add(mileage.km[homes, lockers], mileage.km[lockers, homes], dtype=float)

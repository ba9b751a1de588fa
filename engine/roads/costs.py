"""A drive's time and length as one number, so that one search finds both.

From its highest bits to its lowest, a cost holds a count of last resorts (moves to avoid: see
`LAST_RESORT`), hundredths of a second, and metres. All are whole numbers within a float's 53 bits,
so costs add exactly. The least cost is then the quickest drive of those with the fewest last
resorts.
"""

import numpy as np
from numpy.typing import ArrayLike

from engine.runtime.jit import Array

_TICKS_PER_SECOND = 100
#: The cost of a hundredth of a second. It leaves room below it for 4,194 km.
_TICK = 2.0**22
#: The cost of entering a road for local traffic only, or of a U-turn where the road goes on. It
#: leaves room below it for 93 hours.
LAST_RESORT = _TICK * 2**25


def cost_of(seconds: ArrayLike, metres: ArrayLike = 0) -> Array:
    """Packs `seconds` and `metres` into one cost, in which time counts first."""
    return _TICK * np.rint(np.multiply(seconds, _TICKS_PER_SECOND)) + np.rint(metres)


def seconds_of(costs: Array) -> Array:
    """The seconds in each of the packed `costs`."""
    return costs % LAST_RESORT // _TICK / _TICKS_PER_SECOND


def km_of(costs: Array) -> Array:
    """The kilometres in each of the packed `costs`."""
    return costs % _TICK / 1000

"""Price grids."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

#: A tolerance, in steps. It keeps 0.3 / 0.1 from counting as a little under three.
_SLACK = 1e-6
_MOST_DECIMALS = 9


class Grid(NamedTuple):
    """Prices from `lowest` in steps, as far as `limit`. A level counts steps from the lowest."""

    lowest: float
    limit: float
    step: float

    @property
    def top(self) -> int:
        """The number of steps from the lowest price to the highest."""
        return self.steps_in(self.limit - self.lowest)

    @property
    def highest(self) -> float:
        """The highest price on the grid, which may lie below its limit."""
        return self.price(self.top) if self.top else self.lowest

    @property
    def width(self) -> float:
        """How far the grid's highest price lies above its lowest."""
        return self._replace(lowest=0).price(self.top)

    def steps_in(self, amount: float) -> int:
        """How many whole steps fit in `amount`."""
        return math.floor(amount / self.step + _SLACK)

    def price(self, levels: ArrayLike) -> Any:
        """The price at each of `levels`: a float for one level, and a list for several.

        Prices are rounded, so that three steps of 0.1 give exactly what a user types as 0.3.
        """
        prices = self.lowest + self.step * np.asarray(levels, float)
        places = decimals_of(self.lowest, self.step)
        if places <= _MOST_DECIMALS:
            prices = prices.round(places)
        return (prices + 0.0).tolist()  # no minus zero

    def level(self, price: float) -> int:
        """The level of the grid that is nearest to `price`."""
        nearest = self.steps_in(price - self.lowest + self.step / 2)
        return min(max(nearest, 0), self.top)

    def holds(self, price: float) -> bool:
        """Whether `price` lies on the grid."""
        return abs(self.price(self.level(price)) - price) <= _SLACK * self.step

    def around(self, price: float, radius: float) -> "Grid":
        """The part of the grid that lies within `radius` of the level nearest to `price`."""
        centre = self.level(price)
        reach = self.steps_in(radius)
        lowest, highest = self.price([max(centre - reach, 0), min(centre + reach, self.top)])
        return Grid(lowest, highest, self.step)


def decimals_of(*amounts: float) -> int:
    """The decimal places that it takes to write all the `amounts` exactly."""
    exponents = (Decimal(repr(float(amount))).normalize().as_tuple().exponent for amount in amounts)
    return max(0, *(-int(exponent) for exponent in exponents))

"""Every price that a policy may post, with its attraction, so that kernels need no exp()."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from engine.basics.grid import Grid
from engine.runtime.jit import Array
from engine.runtime.records import Float64, Int64, Record, Records, dtype_of

#: A little beyond this, exp() overflows.
_LARGEST_EXPONENT = 700


class Band(Record, Protocol):
    """The run of rows in the price table that one slot or tier may use."""

    first: Int64  # the row of its lowest price
    steps: Float64  # price steps from its lowest price to its highest
    lowest: Float64  # its lowest price
    per_step: Float64  # steps in one unit of money


BAND = dtype_of(Band, align=True)


class PriceRow(Record, Protocol):
    """A price, and the factor exp(βp × price) that it puts on an attraction."""

    price: Float64
    assumed: Float64  # the factor for the βp that policies assume
    real: Float64  # the factor for the real βp


ROW = dtype_of(PriceRow, align=True)


class PriceTable(NamedTuple):
    """A row for each allowed price, and the rows that each slot and tier may use."""

    bands: Records[Band]  # [price class]
    rows: Records[PriceRow]
    step: float  # 0 if every band has one price
    markup: float  # see `step_markup`


def tabulate(grids: Sequence[Grid], assumed: float, real: float) -> PriceTable:
    """Lists every price of some grids, with its effect on attraction.

    Args:
        grids: The allowed prices of each band.
        assumed: The price sensitivity βp that policies assume.
        real: The customers' real βp.
    """
    listed = [_prices_on(grid) for grid in grids]
    lengths = np.array([len(prices) for prices in listed])
    bands = np.zeros(len(grids), BAND)
    bands["first"] = lengths.cumsum() - lengths
    bands["steps"] = lengths - 1
    bands["lowest"] = [grid.lowest for grid in grids]
    bands["per_step"] = [1 / grid.step for grid in grids]
    rows = np.zeros(lengths.sum(), ROW)
    rows["price"] = np.concatenate(listed)
    rows["assumed"] = np.exp(assumed * rows["price"])
    rows["real"] = np.exp(real * rows["price"])
    step = next((grid.step for grid in grids if grid.top), 0.0)
    markup = step_markup(step, assumed) if step else 0.0
    return PriceTable(bands, rows, step, markup)


def _prices_on(grid: Grid) -> Array | list[float]:
    """All prices of a grid, lowest first."""
    if not grid.top:
        return [grid.lowest]
    return grid.price(np.arange(grid.top + 1))


def step_markup(step: float, sensitivity: float) -> float:
    """The margin below which one more step up in price pays. For a fine grid it is 1 / −βp.

    Args:
        step: The distance between two prices of the grid.
        sensitivity: βp, which is negative.
    """
    return step / float(np.expm1(min(-sensitivity * step, _LARGEST_EXPONENT)))

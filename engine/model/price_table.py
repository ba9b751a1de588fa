"""Every price that a policy may post, with its attraction, so that kernels need no exp()."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.basics.grid import Grid
from engine.runtime.jit import Array

BAND = np.dtype(
    [
        ("first", "i8"),  # the row of its lowest price
        ("steps", "f8"),
        ("lowest", "f8"),
        ("per_step", "f8"),  # steps in one unit of money
    ],
    align=True,
)
ROW = np.dtype([("price", "f8"), ("assumed", "f8"), ("real", "f8")], align=True)


class PriceTable(NamedTuple):
    """A row for each allowed price, and the rows that each slot and tier may use."""

    bands: Array  # [price class]
    #: A price, and exp(βp × price) for the βp that policies assume and for the real one.
    rows: Array
    step: float  # 0 if every band has one price
    markup: float  # see `step_markup`


def tabulate(grids: Sequence[Grid], assumed: float, real: float) -> PriceTable:
    """The last two are price sensitivities."""
    listed = [grid.price(np.arange(grid.top + 1)) if grid.top else [grid.lowest] for grid in grids]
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
    return PriceTable(bands, rows, step, step_markup(step, assumed) if step else 0.0)


def step_markup(step: float, sensitivity: float) -> float:
    """The margin below which one more step up pays. For a fine grid it is 1 / −βp."""
    return step / float(np.expm1(min(-sensitivity * step, 700)))

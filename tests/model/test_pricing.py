import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.basics.grid import Grid
from engine.model.price_table import tabulate
from engine.model.pricing import set_prices
from engine.model.state import OPTION
from engine.model.world import build_market
from engine.scenario import Scenario

#: Utility before price, cost, lowest price, and how many more prices there are.
OPTIONS = st.tuples(st.floats(-3, 6), st.floats(-10, 45), st.integers(-5, 16), st.integers(0, 6))


@given(
    st.lists(OPTIONS, min_size=1, max_size=4),
    st.floats(-1.5, -0.02),
    st.floats(0, 20),
    st.sampled_from([1, 0.25, 0.1, 3]),
)
def test_pricing_equals_enumeration(menu, sensitivity, penalty, step):
    utilities, costs, lowest, extra = map(np.array, zip(*menu, strict=True))
    market = build_market(Scenario(choice={"price": sensitivity}, costs={"optout": penalty}))
    options = np.zeros(len(menu), OPTION).view(np.recarray)
    options.attraction, options.cost, options.price_class = (
        np.exp(utilities),
        costs,
        range(len(menu)),
    )

    def objective(prices):
        pulls = [
            math.exp(utility + sensitivity * price)
            for utility, price in zip(utilities, prices, strict=True)
        ]
        return (np.dot(pulls, 20 + np.array(prices) - costs) - penalty) / (1 + sum(pulls))

    bands = [Grid(low, low + more * step, step) for low, more in zip(lowest, extra, strict=True)]
    table = tabulate(bands, sensitivity, sensitivity)
    table = table._replace(bands=table.bands.view(np.recarray), rows=table.rows.view(np.recarray))
    margin = set_prices(market, table, options, np.arange(len(menu)))

    grids = [
        (low + step * np.arange(more + 1)).round(9) for low, more in zip(lowest, extra, strict=True)
    ]
    best = max(map(objective, product(*grids)))
    assert margin == pytest.approx(best, abs=1e-9)
    assert objective(options.price) == pytest.approx(best, abs=1e-9)
    assert all(price in grid for price, grid in zip(options.price, grids, strict=True))

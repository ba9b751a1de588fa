import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.model.pricing import set_prices
from engine.model.rule import Rule
from engine.model.state import OPTION
from engine.model.world import build_market
from engine.scenario import Scenario

#: Utility before price, cost, lowest price, and how many more prices there are.
OPTIONS = st.tuples(st.floats(-3, 6), st.floats(-10, 45), st.integers(-5, 16), st.integers(0, 6))


@given(st.lists(OPTIONS, min_size=1, max_size=4), st.floats(-1.5, -0.02), st.floats(0, 20))
def test_pricing_equals_enumeration(menu, sensitivity, penalty):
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

    margin = set_prices(
        market, Rule(tuple(lowest), tuple(lowest + extra)), options, np.arange(len(menu))
    )

    grids = [range(low, low + more + 1) for low, more in zip(lowest, extra, strict=True)]
    best = max(map(objective, product(*grids)))
    assert margin == pytest.approx(best, abs=1e-9)
    assert objective(options.price) == pytest.approx(best, abs=1e-9)
    assert all(price in grid for price, grid in zip(options.price, grids, strict=True))

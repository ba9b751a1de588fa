"""The trust surface, and the words on what binds."""

import numpy as np
import pandas as pd
import pytest

from engine.basics.grid import Grid
from engine.experiment.evaluation import evaluate
from engine.experiment.prices import offered_prices
from engine.experiment.surface import (
    HOME,
    LOCKER,
    MOST_RADII,
    Surface,
    growing_surface,
    radii_to_try,
    surface_scenario,
)
from engine.outcomes import OUTCOMES
from lockerlab.drawing.binding import binding_details, edges_of
from tests.helpers import SMALL

NARROW = SMALL.replace({"pricing.home_max": 8, "pricing.home_min": 3, "pricing.step": 1})


def test_the_surface_fills_in_and_each_cell_is_a_run_of_its_own(town, runner, empty_cache):
    stages = list(growing_surface(surface_scenario(NARROW, "svap"), town, runner))
    sizes = [len(each.radii) for each in stages]
    assert sizes == sorted(sizes)
    assert sizes[0] < 10
    table = stages[-1].table.set_index([HOME, LOCKER])
    assert table.index.tolist() == [(home, locker) for home in range(6) for locker in range(15)]
    for home, locker in ((0, 0), (1, 3), (5, 14)):
        alone = evaluate(NARROW.replace({HOME: home, LOCKER: locker}), town, ["svap"], runner)
        for outcome in ("lift", "optout_pct", "surplus"):
            assert table.loc[(home, locker), outcome] == alone.mean("svap", outcome)
    (kept,) = growing_surface(surface_scenario(NARROW.replace({HOME: 4}), "svap"), town, runner)
    pd.testing.assert_frame_equal(kept.table, stages[-1].table)


def test_a_fine_grid_is_covered_to_its_end_and_its_first_steps_singly():
    radii = radii_to_try(Grid(0, 10, 0.05))
    assert len(radii) == MOST_RADII
    assert radii[:4] + radii[-1:] == [0, 0.05, 0.1, 0.15, 10]


@pytest.fixture
def four_cells():
    """The widest earns most and loses most customers. The second widest is within noise of it."""
    noise = np.random.default_rng(0).normal(size=(4, 1, 100))
    lifts = noise - noise.mean(axis=2, keepdims=True) + np.reshape([0, 5, 9.9, 10], (4, 1, 1))
    means = pd.DataFrame(0.0, range(4), list(OUTCOMES))
    means = means.assign(lift=lifts.mean(axis=(1, 2)), optout_pct=[3, 4, 6, 7])
    radii = np.array([[0, 0], [0, 1], [1, 1], [2, 2]], float)
    return Surface("svap", radii, means.to_numpy(), lifts, np.zeros(4, bool), run_days=1)


@pytest.mark.parametrize(
    ("limits", "best", "as_good", "narrowest"),
    [({}, [3], [2, 3], [2]), ({"optout_pct": 5}, [1], [1], [1]), ({"optout_pct": 1}, [], [], [])],
)
def test_the_best_cell_keeps_the_limits(four_cells, limits, best, as_good, narrowest):
    cells = four_cells.judged(limits)
    marked = [
        cells.index[cells[mark]].tolist() for mark in ("is_best", "as_good_as_best", "is_narrowest")
    ]
    assert marked == [best, as_good, narrowest]


def test_anchors_on_the_ceiling_are_named_and_shares_agree_with_the_panels(town, runner):
    scenario = SMALL.replace({"pricing.anchor_home": "16", "pricing.trust_locker": 1})
    bands = offered_prices(scenario, town, runner).bands
    words = " ".join(binding_details(scenario, bands, []))
    assert "Every home anchor is on the grid's ceiling of 16, so τh does nothing upward" in words
    tier = next(bands[bands["mode"] == "locker"].nlargest(1, "held").itertuples())
    assert f"{tier.name} {tier.held:.0%}" in words
    assert f"{tier.held:.0%} held by τℓ" in edges_of(tier)

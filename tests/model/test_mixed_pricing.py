"""Prices for nests and segments, against enumeration on random small menus."""

from itertools import product

import numpy as np
import pytest

from engine.basics.grid import Grid
from engine.model.mixed.mixture import build_mixture
from engine.model.mixed.polish import polish_prices
from engine.model.mixed.pricing import new_workspace, note_pulls, refine_prices
from engine.model.price_table import tabulate
from engine.model.pricing import set_prices
from engine.model.state import OPTION
from engine.model.world import LOCKERS, build_market
from engine.scenario import Scenario


def as_records(tables):
    """Kernels that run as plain Python read fields as attributes too."""
    arrays = {
        name: table.view(np.recarray)
        for name, table in tables._asdict().items()
        if isinstance(table, np.ndarray) and table.dtype.names
    }
    return tables._replace(**arrays)


def random_customers(random, segments, is_nested):
    lists = {
        "shares": 100 * random.dirichlet([3] * segments),
        "home_shift": random.uniform(-1.5, 1.5, segments),
        "locker_shift": random.uniform(-1.5, 1.5, segments),
        "price_factor": np.exp(random.uniform(-0.9, 0.9, segments)),
        "distance_factor": random.uniform(0.3, 4, segments),
    }
    similarity = random.uniform(0.1, 0.9) * is_nested
    return Scenario(
        choice={"similarity": similarity}, segments={k: v.tolist() for k, v in lists.items()}
    )


def expected_margins(scenario, slots, distances, costs, prices):
    """For each row of `prices`, straight from the definition of a nested logit."""
    choice, nesting, total = scenario.choice, 1 - scenario.choice.similarity, 0
    for segment in scenario.segments.listed:
        homes = [slot.appeal + segment.home_shift for slot in scenario.time_slots[:slots]]
        lockers = choice.locker + segment.locker_shift
        lockers -= choice.distance * segment.distance_factor * distances
        utilities = np.append(homes, lockers) + choice.price * segment.price_factor * prices
        nests = np.split(np.exp(utilities / nesting), [slots], axis=1)
        weights = np.hstack([nest * nest.sum(1, keepdims=True) ** (nesting - 1) for nest in nests])
        total += (
            segment.share * ((weights * (20 + prices - costs)).sum(1) - 5) / (1 + weights.sum(1))
        )
    return total


def found_and_best(random, segments, is_nested):
    scenario = random_customers(random, segments, is_nested)
    slots, distances = random.integers(1, 3), random.uniform(0, 2, random.integers(1, 4))
    menu, step = np.arange(slots + len(distances)), random.choice([0.25, 0.5, 1, 2])
    lowest = np.where(menu < slots, random.integers(4, 16, len(menu)), random.integers(-3, 6))
    bands = [Grid(low, low + step * random.integers(1, 8), step) for low in lowest]
    options = np.zeros(len(menu), OPTION).view(np.recarray)
    options.group = np.where(menu < slots, menu, LOCKERS)
    options.rank, options.price_class = np.maximum(menu - slots, 0), menu
    options.cost = random.uniform(0, 25, len(menu)) + 10 * (menu < slots)
    market = build_market(scenario)
    options.attraction = np.append(market.slot_attraction[:slots], np.exp(0.8 - 0.55 * distances))

    table = as_records(tabulate(bands, -0.3, -0.3))
    workspace = as_records(new_workspace(build_mixture(scenario), table, len(menu)))
    note_pulls(workspace, options, distances)
    set_prices(market, table, options, menu)
    refined = refine_prices(workspace, market, table, options, menu)
    claimed = polish_prices(workspace, market, table, options, menu, refined)

    every = list(product(*(band.price(range(band.top + 1)) for band in bands)))
    prices = np.array([options.price, *every])
    found, *margins = expected_margins(scenario, slots, distances, options.cost, prices)
    assert claimed == pytest.approx(found)
    assert tuple(options.price) in every
    return found, max(margins)


@pytest.mark.parametrize(("segments", "is_nested"), [(1, True), (3, False), (2, True), (4, True)])
def test_the_margin_comes_within_a_thousandth_of_enumeration(segments, is_nested):
    random = np.random.default_rng(segments)
    found, best = np.transpose([found_and_best(random, segments, is_nested) for _ in range(120)])
    assert np.mean((best - found) / np.abs(best)) < 0.001

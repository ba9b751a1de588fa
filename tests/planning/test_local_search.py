"""The search on the fast estimate, against enumeration and proven optima."""

from itertools import combinations, product

import numpy as np
import pytest

from engine.basics.limits import NO_LIMIT
from engine.compute.runner import Runner
from engine.compute.slices import side_by_side
from engine.experiment.evaluation import evaluate
from engine.network.changes import network_with
from engine.network.network import Network
from engine.planning import local_search
from engine.planning.economics import Practice, build_estimate
from engine.planning.estimate import CUSTOMER, TOLERANCE, DemandTables, ProfitEstimate, SupplyTables
from engine.planning.feasibility import coverage_of
from engine.planning.limits import Promise
from engine.planning.problem import Problem
from engine.planning.sites import Sites
from engine.readers.places.candidates import Status
from engine.scenario import apply_preset
from tests.helpers import SMALL, make_town, outside


def problem_with(estimate, sizes=(np.inf,), rents=(0,), **limits):
    sites = estimate.demand.order.shape[1]
    tables = (np.tile([0.0, *row], (sites, 1)) for row in (sizes, rents))
    return Problem(estimate, *tables, limits.pop("status", np.zeros(sites, int)), **limits)


def best_with(problem, count):
    grown = (standing.layout for standing in local_search.growing(problem))
    start = next(layout for layout in grown if np.count_nonzero(layout) == count)
    (found,) = side_by_side([local_search.explored(problem, start, kicks=20)], None, Runner(), "")
    return found[0]


def layouts_with(problem, count):
    for sites in combinations(range(len(problem.status)), count):
        for sizes in product(problem.size_numbers, repeat=count):
            layout = np.zeros(len(problem.status), np.int8)
            layout[list(sites)] = sizes
            yield layout


@pytest.mark.parametrize(("count", "optimum"), [(5, 156.222605), (10, 253.585709)])
def test_it_reaches_the_proven_optima_of_haase_and_mueller(count, optimum):
    weights, rival, *sites = np.loadtxt(outside("siting/HM14_800_100.data"), skiprows=1)
    pulls = np.exp(np.transpose(sites) - 0.1 * rival[:, None])
    order = np.argsort(-pulls, axis=1).astype(np.int32)
    customers = np.zeros((1, 800), CUSTOMER)
    customers["count"], customers["locker_margin"], customers["rival"] = weights, 1, 1
    ranked = np.take_along_axis(pulls, order, axis=1)[None].astype(np.float32)
    free = SupplyTables(
        np.empty((100, 0), np.int16), np.empty((100, 0), np.float32), np.zeros(100), 0.0, 1.0
    )
    problem = problem_with(
        ProfitEstimate(DemandTables.of(order, ranked, customers, 1.0, 100), free)
    )
    captured = pulls @ best_with(problem, count)
    assert weights @ (captured / (1 + captured)) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("world", ["paper", "city"])
def test_it_agrees_with_enumeration(world, seed):
    scenario = SMALL.replace({"pool.offer": 2, "choice.distance": 2})
    options = {}
    if world == "city":
        scenario, options = (
            apply_preset("city-carrier", scenario),
            {"sizes": (8, 30), "rents": (2, 9)},
        )
    town = make_town(lockers=11, seed=seed)
    problem = problem_with(build_estimate(scenario, town, Practice(16, -1)), **options)
    for count in (1, 3, 4):
        best = max(map(problem.score, layouts_with(problem, count)))
        assert problem.score(best_with(problem, count)) == pytest.approx(best)


def test_it_agrees_with_enumeration_within_limits(town):
    status = np.zeros(14, int)
    status[[2, 5]] = Status.LOCKED, Status.RULED_OUT
    estimate, coverage = (
        build_estimate(SMALL, town, Practice(16, -1)),
        coverage_of(town, Promise(70, 6)),
    )
    problem = problem_with(estimate, (5, 20), (1, 3), status=status, budget=8, coverage=coverage)
    allowed = [each for each in layouts_with(problem, 4) if each[2] and not each[5]]
    kept = [
        each for each in allowed if problem.rent(each) <= 8 and coverage.share(each) >= 0.7 - 1e-9
    ]
    best = max(problem.standing(each).profit for each in kept)
    assert best < max(problem.standing(each).profit for each in allowed)
    assert problem.standing(best_with(problem, 4)).profit == pytest.approx(best)


@pytest.mark.parametrize(("world", "error"), [("paper", 1e-8), ("city", TOLERANCE)])
def test_a_score_reached_by_many_moves_is_the_one_worked_out_afresh(world, error):
    scenario, options = SMALL.replace({"arrivals": 300}), {}
    if world == "city":
        scenario, options = apply_preset("city-carrier", scenario), {"sizes": (8, 30)}
        options["rents"] = (2, 9)
    estimate = build_estimate(scenario, make_town(120, 40), Practice(16, -1))
    problem, random = problem_with(estimate, **options), np.random.default_rng(0)
    standing = problem.standing(np.zeros(40, np.int8))
    revenue = scenario.arrivals * scenario.costs.revenue
    for _ in range(200):
        standing = standing.with_site(random.integers(40), random.integers(problem.sizes.shape[1]))
        afresh = problem.standing(standing.layout)
        assert standing.score == pytest.approx(afresh.score, abs=error * revenue)
        assert standing.promising(1, 1)[0] in afresh.promising(2, 1)


def test_a_move_scores_only_the_homes_that_can_see_the_site():
    estimate = build_estimate(SMALL, make_town(400, 100), Practice(16, -1))
    sizes = np.full(100, np.inf)
    _, before = estimate.appraise(sizes, estimate.blank(can_fill=False))
    before.homes["margin"] = np.nan
    sizes[7] = 0
    _, after = estimate.appraise(sizes, before)
    scored, saw_it = (
        ~np.isnan(after.homes["margin"]),
        (estimate.demand.order[:, :6] == 7).any(axis=1),
    )
    assert scored.tolist() == saw_it.tolist()
    assert 0 < scored.sum() < 100


@pytest.mark.parametrize("compartments", [None, 10])
def test_the_estimate_ranks_networks_as_the_simulator_does(runner, compartments):
    town, random = make_town(120, 40), np.random.default_rng(0)
    changes = {"arrivals": 150, "episodes": 40, "lockers.compartments": compartments}
    scenario = apply_preset("near-6", SMALL).replace(changes)
    estimate, pairs = build_estimate(scenario, town, Practice(16, -1)), []
    for count in range(2, 40, 3):
        is_open = random.permutation(40) < count
        result = evaluate(
            scenario, network_with(town, is_open * NO_LIMIT), ["static-uniform"], runner
        )
        pairs.append(
            (
                estimate.value(np.where(is_open, compartments or np.inf, 0)),
                result.mean("static-uniform"),
            )
        )
    assert np.corrcoef(np.transpose(pairs))[0, 1] > 0.97


def test_areas_lie_at_the_homes_nearest_to_the_centres_of_demand():
    row = np.array([(0, -0.01), (0, 0), (0, 0.01)])
    homes = np.vstack([np.add(row, (47.5, -122.2)), np.add(row, (47.7, -122.0)), [(47.9, -122.4)]])
    weights = [1, 1, 1, 1, 1, 50, 0]
    town = Network.of("two villages", (47.6, -122.1), homes, [(47.6, -122.2)], weights=weights)
    assert Sites.of(town).with_areas(2).network.locker_points[1:].tolist() == homes[[1, 5]].tolist()
    assert Sites.of(town).with_areas(100).is_area.sum() == 6

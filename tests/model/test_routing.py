from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.model.world import LOCKERS
from engine.replay.optimise import optimise_routes
from engine.replay.recording import record
from engine.routing import clarke_wright
from tests.helpers import SMALL, make_town, outside, rough_town
from tests.model.test_properties import assert_routes_are_sound
from tests.reference import routes as plain

WHOLE_TOURS = SMALL.replace({"costs.depot_legs": "yes"})


def cost(routes, times):
    return sum(times[leg] for route in routes for leg in pairwise([0, *route, 0]))


def driving_seconds(routes, times):
    return cost([route.places for route in routes], times.astype(float))


def between_stops(routes, times):
    return sum(float(times[leg]) for route in routes for leg in pairwise(route.places))


def euclidean(points):
    return np.linalg.norm(np.array(points)[:, None] - np.array(points), axis=2)


def test_two_pairs_on_either_side_of_the_depot():
    times = euclidean([(0, 0), (10, 0), (-10, 0), (11, 0), (-11, 0)])
    assert sorted(map(sorted, clarke_wright(times, [0, 1, 1, 1, 1], 2))) == [[1, 3], [2, 4]]
    assert clarke_wright(times, [0, 2, 2, 2, 2], 2) == [[1], [2], [3], [4]]
    assert clarke_wright([[0]], [0], 1) == []


def test_asymmetric_times_are_driven_the_cheap_way_round():
    times = np.array([[0, 9, 1], [1, 0, 9], [9, 1, 0]])
    assert clarke_wright(times, [0, 1, 1], 2) == [[2, 1]]


@pytest.mark.parametrize(
    ("instance", "published"),
    [
        ("CMT1", 584.64),
        ("CMT5", 1395.74),
        ("CMT12", 833.51),
        ("A-n32-k5", 843.69),
        ("A-n33-k6", 776.26),
    ],
)
def test_classical_instances(instance, published):
    import vrplib

    problem = vrplib.read_instance(outside(f"routing/{instance}.vrp"))
    times = euclidean(problem["node_coord"])
    routes = clarke_wright(times, problem["demand"], problem["capacity"])
    assert cost(routes, times) == pytest.approx(published, abs=0.005)


@given(st.integers(0, 10_000), st.integers(1, 25), st.integers(3, 30), st.booleans())
def test_lazy_savings_give_the_textbook_routes_even_with_ties(seed, size, capacity, symmetric):
    generator = np.random.default_rng(seed)
    times, demands = (
        generator.integers(1, 9, (size + 1, size + 1)),
        generator.integers(1, 4, size + 1),
    )
    times = times + times.T if symmetric else times
    np.fill_diagonal(times, 0)
    rules, stops = plain.Rules(times.tolist(), capacity), list(enumerate(demands))[1:]
    expected = plain.clarke_wright(stops, rules, (times == times.T).all())
    assert clarke_wright(times, demands, capacity) == [
        [place for place, _ in route] for route in expected
    ]


@pytest.mark.parametrize(
    ("times", "demands", "cause"),
    [
        ([[0, 1], [1, 0]], [0, 5], "capacity"),
        ([[0, 1]], [0, 1], "square"),
        ([[0, np.nan], [1, 0]], [0, 1], "finite"),
    ],
)
def test_impossible_instances_are_refused(times, demands, cause):
    with pytest.raises(InputError, match=cause):
        clarke_wright(times, demands, 2)


def test_a_route_costs_the_sum_of_its_directed_legs(runner):
    network = rough_town()
    day = record(WHOLE_TOURS, network, "static-uniform", 0, runner)
    places = [route.places for route in day.routes]
    assert day.totals["driving_cost"] == pytest.approx(3 * 0.0045 * cost(places, network.seconds))
    assert cost(places, network.seconds) != cost(places, network.seconds.T)


def test_the_depot_legs_are_driven_even_where_they_are_not_charged(runner):
    network = rough_town()
    day = record(SMALL, network, "static-uniform", 0, runner)
    charged = record(WHOLE_TOURS, network, "static-uniform", 0, runner)
    assert day.routes == charged.routes
    assert day.totals["van_co2_kg"] == charged.totals["van_co2_kg"]
    seconds = between_stops(day.routes, network.seconds)
    assert day.totals["driving_cost"] == pytest.approx(3 * 0.0045 * seconds)


def test_pyvrp_counts_no_saving_on_legs_that_are_not_charged(runner):
    scenario = SMALL.replace({"arrivals": 150, "fleet.capacity": 25, "fleet.slot_hours": 1.5})
    day = record(scenario, make_town(80, 30), "static-uniform", 0, runner)
    optimised = optimise_routes(day, runner.progress)
    seconds = assert_routes_are_sound(day, optimised.routes)
    saved = between_stops(day.routes, seconds) - between_stops(optimised.routes, seconds)
    assert optimised.saving == pytest.approx(3 * 0.0045 * saved)
    assert optimised.saving > 0


@pytest.mark.parametrize(
    "network", [make_town(80, 30), rough_town()], ids=["estimated", "measured"]
)
def test_pyvrp_saves_what_it_says_within_the_same_limits(network, runner):
    scenario = WHOLE_TOURS.replace({"arrivals": 150, "fleet.capacity": 25, "fleet.slot_hours": 1.5})
    day = record(scenario, network, "static-uniform", 0, runner)
    optimised = optimise_routes(day, runner.progress)
    seconds = assert_routes_are_sound(day, optimised.routes)
    saved = driving_seconds(day.routes, seconds) - driving_seconds(optimised.routes, seconds)
    assert optimised.saving == pytest.approx(3 * 0.0045 * saved)
    assert optimised.saving > 0


def test_pyvrp_also_saves_on_the_home_deliveries_that_fail(runner):
    scenario = WHOLE_TOURS.replace({"arrivals": 150, "fleet.capacity": 25, "costs.failed_pct": 50})
    day = record(scenario, make_town(80, 30), "static-uniform", 0, runner)
    optimised = optimise_routes(day, runner.progress)
    seconds = assert_routes_are_sound(day, optimised.routes)

    def driven(routes):
        at_homes = [route for route in routes if route.group != LOCKERS]
        return driving_seconds(routes, seconds) + driving_seconds(at_homes, seconds) / 2

    saved = driven(day.routes) - driven(optimised.routes)
    assert saved > driving_seconds(day.routes, seconds) - driving_seconds(optimised.routes, seconds)
    assert optimised.hours_saved == pytest.approx(saved / 3600)
    assert optimised.saving == pytest.approx(3 * 0.0045 * saved)

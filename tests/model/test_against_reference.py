"""The engine makes the same decisions as the plain simulator, step by step."""

import math
from dataclasses import replace
from statistics import fmean
from types import SimpleNamespace

import pytest

from engine.basics.limits import NO_LIMIT
from engine.model.conditions.shift import AS_ASSUMED
from engine.model.lockers.runs import dates_of, warm_up_days
from engine.model.streams import ABSENT, Purpose, Stream, Variation, draw_customers
from engine.model.value import BASES
from engine.model.world import LOCKERS, population_of, world_of
from engine.policies import POLICIES, CostEstimate
from engine.replay.recording import record
from engine.scenario.sections.costs import CHARGES
from engine.training.models import Models
from tests.helpers import SMALL, make_town, rough_town
from tests.reference.city import City
from tests.reference.simulator import Simulator

PLAIN = {"segment": 0, "is_oversize": False, "delay": 0, "parcel_size": 0}
CASES = {
    "defaults": (make_town(), {"pool.reach": 10}),
    "own anchors and radii": (
        make_town(seed=5),
        {"pricing.anchor_home": "12,auto,14", "pricing.radii_locker": "0,auto,6"},
    ),
    "one window, half steps": (
        make_town(seed=6),
        {
            "slots.hours": "8-20",
            "slots.appeal": 5.9,
            "pricing.step": 0.5,
            "pricing.uniform_home": 14.99,
        },
    ),
    "seven windows that overlap": (
        make_town(seed=7),
        {
            "slots.hours": "8-8:20,8-12,9:30-10,11-13,12-12:45,13-21,17:30-18",
            "slots.appeal": "5.5,4,5,5.2,6,3.5,5.1",
            "pool.home_slots": 3,
            "pricing.locker_min": -1.75,
        },
    ),
    "tight routes": (
        make_town(seed=3),
        {
            "fleet.capacity": 4,
            "fleet.slot_hours": 0.5,
            "fleet.day_hours": 0.6,
            "fleet.vehicles": 12,
            "pricing.eta": 0.6,
        },
    ),
    "as printed, prefixes": (
        make_town(seed=4),
        {
            "choice.distance_unit": "km",
            "costs.per_stop": 0,
            "costs.per_route": 8,
            "costs.depot_legs": "yes",
            "pool.family": "prefixes",
            "pool.home_slots": 1,
        },
    ),
    "measured times, small lockers": (
        replace(rough_town(), km=rough_town().seconds.T / 90),
        {
            "pool.reach": 8,
            "pool.nearest": 2,
            "pool.size": 5,
            "pool.offer": 3,
            "fleet.day_hours": 0.7,
            "fleet.slot_hours": 0.6,
        },
    ),
    "parcels that stay, in nests": (
        make_town(lockers=9, seed=8, compartments=[NO_LIMIT] * 7 + [2, 20]),
        {
            "arrivals": 30,
            "episodes": 30,
            "lockers.compartments": 4,
            "lockers.pickup_days": "40,35,25",
            "lockers.oversize_pct": 15,
            "lockers.rent": 2,
            "lockers.compartment_rent": 0.25,
            "choice.similarity": 0.6,
            "pool.offer": 3,
        },
    ),
    "loading and failed deliveries": (
        make_town(lockers=6, seed=10),
        {
            "costs.locker_parcel": 0.75,
            "costs.failed_pct": 12.5,
            "costs.per_route": 3,
            "fleet.parcel_minutes": 4,
            "fleet.day_hours": 1.6,
        },
    ),
    "every cost that is declared": (
        make_town(lockers=6, seed=13),
        {f"costs.{key}": SMALL[f"costs.{key}"] or 0.75 for key in CHARGES}
        | {"costs.failed_pct": 10},
    ),
    "failed deliveries, with the depot legs": (
        rough_town(),
        {"costs.failed_pct": 20, "costs.depot_legs": "yes", "fleet.capacity": 6},
    ),
    "days that differ, sizes and appeals": (
        make_town(
            lockers=5,
            seed=11,
            compartments=[6, 5, 3, 4, NO_LIMIT],
            mixes=[(3, 2, 1), (4, 0, 1), (3, 0, 0), (0, 0, 0), (0, 0, 0)],
            appeals=[0.8, -0.5, 0, 1.2, -2],
        ),
        {
            "arrivals": 20,
            "episodes": 30,
            "demand.weekdays": "10,25,20,20,15,10,0",
            "demand.months": "1,1,1,1,1,1,0.7,0.7,1,1,1.2,1.8",
            "demand.spread": 0.3,
            "lockers.size_pct": "50,30,20",
            "lockers.pickup_days": "50,50",
            "choice.similarity": 0.2,
            "pool.offer": 3,
        },
    ),
    "appeals, and no parcel overnight": (
        make_town(lockers=4, seed=12, compartments=9, mixes=(4, 3, 2), appeals=[1, -1, 0, 0.5]),
        {"arrivals": 40, "demand.spread": 0.2, "lockers.size_pct": "40,40,20"},
    ),
    "a shift": (make_town(seed=15), {"fleet.shift_hours": 1.5, "costs.depot_legs": "yes"}),
    "shared vans in one window": (
        make_town(seed=16),
        {"fleet.shared": "yes", "slots.hours": "8-10", "slots.appeal": 5.9, "fleet.capacity": 15},
    ),
    "shared vans in three slots, on measured times": (
        rough_town(),
        {"fleet.shared": "yes", "fleet.slot_hours": 0.7, "costs.failed_pct": 10},
    ),
    "shared vans with little time to load": (
        make_town(lockers=3, seed=17),
        {
            "fleet.shared": "yes",
            "fleet.shift_hours": 1.6,
            "fleet.parcel_minutes": 6,
            "costs.locker_parcel": 0.5,
            "costs.per_route": 3,
        },
    ),
    "vans by the day": (
        make_town(seed=18),
        {"costs.van_day": 40, "costs.per_second": 0, "costs.per_stop": 0, "fleet.capacity": 7},
    ),
    "shared vans by the day, with fuel and a shift": (
        make_town(seed=19),
        {
            "fleet.shared": "yes",
            "fleet.shift_hours": 2,
            "fleet.capacity": 9,
            "fleet.parcel_minutes": 1,
            "slots.hours": "8-12,10-14,15-18",
            "slots.appeal": 5.4,
            "costs.van_day": 8,
            "costs.per_stop": 2,
            "costs.failed_pct": 10,
            "costs.depot_legs": "yes",
        },
    ),
    "shops pay less for a locker": (make_town(seed=13), {"costs.locker_revenue": 13}),
    "shops pay more for a locker, in nests": (
        make_town(seed=14),
        {"arrivals": 25, "costs.locker_revenue": 26, "choice.similarity": 0.4, "pool.offer": 3},
    ),
    "segments in nests": (
        make_town(seed=9),
        {
            "arrivals": 25,
            "choice.similarity": 0.3,
            "segments.shares": "50,30,20",
            "segments.home_shift": "0,-1,1",
            "segments.locker_shift": "0,1.5,-0.5",
            "segments.price_factor": "1,1.6,0.6",
            "segments.distance_factor": "1,4,0.5",
            "pool.offer": 3,
            "pool.family": "prefixes",
        },
    ),
}


def plain_simulator(scenario, network, policy, runner):
    models, weights = Models(scenario, network, runner), {}
    if policy.basis:
        weights = getattr(models.value_model(0), policy.basis).weights
    elif policy.estimate is CostEstimate.LOCAL:
        weights = models.local_model(0).weights
    return Simulator(
        City(scenario, network),
        policy.estimate.name,
        policy.prices.name,
        models.anchor(),
        weights,
        models.rule(policy).optout_price,
    )


def customers_by_day(scenario, network, days):
    """Each day of any warm-up and then of the evaluation: who came, and how many were expected."""
    population = population_of(scenario, network, world_of(scenario, network, AS_ASSUMED))
    warm_up = warm_up_days(scenario, network, Purpose.EVALUATION)
    dates = dates_of(scenario, network, Purpose.EVALUATION, range(days), warm_up)
    weekdays, months = (
        [float(each) for each in text.split(",")] if text else [1] * 12
        for text in (scenario.demand.weekdays, scenario.demand.months)
    )
    factors = [
        weekdays[weekday] / fmean(filter(None, weekdays)) * months[month] / fmean(months)
        for weekday, month in zip(*dates, strict=True)
    ]
    variation = Variation(factors, scenario.demand.spread) if scenario.demand.varies else None
    stream = Stream(0, Purpose.EVALUATION)
    drawn = draw_customers(stream, range(days), population, warm_up, variation)
    drawn["home"] += 1
    for day, factor in enumerate(factors):
        columns = {key: values[day].tolist() for key, values in drawn.items()}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        came = [SimpleNamespace(**PLAIN | row) for row in rows if row.get("outcome") != ABSENT]
        yield came, scenario.arrivals * factor


def packed_routes(recording, city):
    """The engine's routes by group, if it has packed them into fewer vans."""
    if not recording.scenario.costs.van_day:
        return None
    names = dict(enumerate(city.slots)) | {LOCKERS: "lockers"}
    routes = {name: [] for name in names.values()}
    for route in recording.routes:
        routes[names[route.group]].append(list(zip(route.places, route.parcels, strict=True)))
    return routes


def assert_same_decisions(recording, decisions):
    options, outcomes = recording.options.to_dict("records"), recording.events["outcome"]
    for booking, (decision, outcome) in enumerate(zip(decisions, outcomes, strict=True), 1):
        listed = {row["slot"] or row["place"]: row for row in options if row["booking"] == booking}
        shown = [(option, row["price"]) for option, row in listed.items() if row["shown"]]
        assert shown == list(decision.menu.items()), f"booking {booking}"
        chosen = next((option for option, row in listed.items() if row["chosen"]), outcome)
        assert chosen == decision.choice
        if recording.policy.estimate is not CostEstimate.NONE:
            expected = [decision.costs[option] for option in listed]
            assert [row["cost"] for row in listed.values()] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("policy", POLICIES.values(), ids=POLICIES)
@pytest.mark.parametrize("case", CASES)
def test_every_decision_and_the_profit_agree(case, policy, runner):
    network, changes = CASES[case]
    scenario = SMALL.replace(changes)
    simulator = plain_simulator(scenario, network, policy, runner)
    days = list(customers_by_day(scenario, network, 3))
    for episode, (customers, simulator.city.expected) in enumerate(days, 3 - len(days)):
        if episode < 0:
            simulator.play(customers)
            continue
        recording = record(scenario, network, policy.id, episode, runner)
        day = simulator.play(customers, packed_routes(recording, simulator.city))
        assert_same_decisions(recording, day.decisions)
        totals, compartments = recording.totals, sum(simulator.city.compartments.values())
        assert totals["profit"] == pytest.approx(day.profit, abs=1e-4)
        assert totals["van_co2_kg"] == pytest.approx(0.279 * day.settled.km)
        assert totals["vans"] == day.settled.vans
        assert totals["work_hours"] == pytest.approx(day.settled.work_seconds / 3600)
        assert totals["home_cost"] == pytest.approx(day.settled.home_cost, abs=1e-4)
        assert totals["nearest_full_pct"] == pytest.approx(
            100 * day.nearest_full / len(day.decisions)
        )
        if compartments < math.inf:
            assert totals["occupancy_pct"] == pytest.approx(100 * day.held / compartments)


def test_the_bases_have_the_papers_sizes():
    assert {name: len(set(terms)) for name, terms in BASES.items()} == {"full": 17, "six": 6}

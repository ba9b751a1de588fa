"""The engine makes the same decisions as the plain simulator, step by step."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest

from engine.limits import NO_LIMIT
from engine.model.runs import warm_up_days
from engine.model.shift import AS_ASSUMED
from engine.model.streams import Purpose, Stream, draw_customers
from engine.model.value import BASES
from engine.model.world import population_of, world_of
from engine.policies import POLICIES, Estimate
from engine.replay.recording import record
from engine.training.models import Models
from tests.helpers import SMALL, make_town, rough_town
from tests.reference.city import City
from tests.reference.simulator import Simulator

PLAIN = {"segment": 0, "is_oversize": False, "delay": 0}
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
    elif policy.estimate is Estimate.LOCAL:
        weights = models.local_model(0).weights
    return Simulator(
        City(scenario, network),
        policy.id,
        models.anchor(),
        weights,
        models.rule(policy).optout_price,
    )


def customers_by_day(scenario, network, days):
    """The days of the warm-up, if there is one, and then the first days of the evaluation."""
    population = population_of(scenario, network, world_of(scenario, network, AS_ASSUMED))
    warm_up = warm_up_days(scenario, network, Purpose.EVALUATION)
    drawn = draw_customers(Stream(0, Purpose.EVALUATION), range(days), population, warm_up)
    drawn["home"] += 1
    return [
        [
            SimpleNamespace(**PLAIN | {key: drawn[key][day, at].item() for key in drawn})
            for at in range(scenario.arrivals)
        ]
        for day in range(warm_up + days)
    ]


def assert_same_decisions(recording, decisions):
    options, outcomes = recording.options.to_dict("records"), recording.events["outcome"]
    for booking, (decision, outcome) in enumerate(zip(decisions, outcomes, strict=True), 1):
        listed = {row["slot"] or row["place"]: row for row in options if row["booking"] == booking}
        shown = [(option, row["price"]) for option, row in listed.items() if row["shown"]]
        assert shown == list(decision.menu.items()), f"booking {booking}"
        chosen = next((option for option, row in listed.items() if row["chosen"]), outcome)
        assert chosen == decision.choice
        if recording.policy.estimate is not Estimate.NONE:
            expected = [decision.costs[option] for option in listed]
            assert [row["cost"] for row in listed.values()] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("policy", POLICIES.values(), ids=POLICIES)
@pytest.mark.parametrize("case", CASES)
def test_every_decision_and_the_profit_agree(case, policy, runner):
    network, changes = CASES[case]
    scenario = SMALL.replace(changes)
    simulator = plain_simulator(scenario, network, policy, runner)
    days = [simulator.play(customers) for customers in customers_by_day(scenario, network, 3)]
    for episode, day in enumerate(days[-3:]):
        recording = record(scenario, network, policy.id, episode, runner)
        assert_same_decisions(recording, day.decisions)
        totals, compartments = recording.totals, sum(simulator.city.compartments.values())
        assert totals["profit"] == pytest.approx(day.profit, abs=1e-4)
        assert totals["van_co2_kg"] == pytest.approx(0.279 * day.van_km)
        assert totals["nearest_full_pct"] == pytest.approx(
            100 * day.nearest_full / scenario.arrivals
        )
        if compartments < math.inf:
            assert totals["occupancy_pct"] == pytest.approx(100 * day.held / compartments)


def test_the_bases_have_the_papers_sizes():
    assert {name: len(set(terms)) for name, terms in BASES.items()} == {"full": 17, "six": 6}

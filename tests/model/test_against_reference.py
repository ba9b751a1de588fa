"""The engine makes the same decisions as the plain simulator, step by step."""

import pytest

from engine.model.value import BASES
from engine.policies import POLICIES, Estimate
from engine.replay.recording import record
from engine.training.models import Models
from tests.helpers import SMALL, make_town, rough_town
from tests.reference.city import City
from tests.reference.simulator import Simulator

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
        rough_town(),
        {
            "pool.reach": 8,
            "pool.nearest": 2,
            "pool.size": 5,
            "pool.offer": 3,
            "fleet.day_hours": 0.7,
            "fleet.slot_hours": 0.6,
        },
    ),
}


def plain_simulator(scenario, network, policy, runner):
    models, weights = Models(scenario, network, runner), {}
    if policy.basis:
        weights = getattr(models.value_model(0), policy.basis).weights
    elif policy.estimate is Estimate.LOCAL:
        weights = models.local_model(0).weights
    return Simulator(City(scenario, network), policy.id, models.anchor(), weights)


@pytest.mark.parametrize("policy", POLICIES.values(), ids=POLICIES)
@pytest.mark.parametrize("case", CASES)
def test_every_decision_and_the_profit_agree(case, policy, runner):
    network, changes = CASES[case]
    scenario = SMALL.replace(changes)
    simulator = plain_simulator(scenario, network, policy, runner)
    for episode in range(3):
        recording = record(scenario, network, policy.id, episode, runner)
        steps, options = recording.played.steps[0], recording.options.to_dict("records")
        decisions, profit = simulator.play((steps["home"] + 1).tolist(), steps["draw"].tolist())
        for booking, (decision, outcome) in enumerate(
            zip(decisions, recording.events["outcome"], strict=True), 1
        ):
            listed = {
                row["slot"] or row["place"]: row for row in options if row["booking"] == booking
            }
            shown = [(option, row["price"]) for option, row in listed.items() if row["shown"]]
            assert shown == list(decision.menu.items()), f"booking {booking}"
            assert (
                next((option for option, row in listed.items() if row["chosen"]), outcome)
                == decision.choice
            )
            if policy.estimate is not Estimate.NONE:
                expected = [decision.costs[option] for option in listed]
                assert [row["cost"] for row in listed.values()] == pytest.approx(expected, abs=1e-4)
        assert recording.totals["profit"] == pytest.approx(profit, abs=1e-4)


def test_the_bases_have_the_papers_sizes():
    assert {name: len(set(terms)) for name, terms in BASES.items()} == {"full": 17, "six": 6}

"""The replay's sentence is true of the price, on recorded days of every policy."""

import math

import pytest

from engine import Scenario
from engine.policies import POLICIES, CostEstimate
from engine.replay.reasons import decisions, sentence
from engine.replay.recording import record

STEP = 1  # of the price grid in these scenarios
SETTINGS = [
    {},
    {"pricing.trust_home": 6, "pricing.trust_locker": 5, "costs.gamma": 1},
    {"pricing.trust_home": 0, "pricing.clip_min": 2, "pricing.clip_max": 8},
]


@pytest.fixture
def days(small, town, runner):
    def recorded(policy):
        return [record(small.replace(each), town, policy, 0, runner) for each in SETTINGS]

    return recorded


def margin_after(scenario, decision, change):
    """The menu's expected margin by the logit, had the chosen price been `change` higher."""
    total = 1 - sum(option.probability for option in decision.menu)
    earned = -scenario.costs.optout * total
    for option in decision.menu:
        shift = change * option.chosen
        weight = option.probability * math.exp(scenario.choice.price * shift)
        earned += weight * (scenario.costs.revenue + option.price + shift - option.cost)
        total += weight
    return earned / total


def explained(recordings):
    return [
        (day, decision, sentence(decision, day))
        for day in recordings
        for decision in decisions(day)
        if decision.chosen
    ]


def assert_the_edge_is_true(day, decision, text):
    chosen, reason = decision.chosen, decision.reason
    as_priced = day.scenario.model_copy(
        update={
            "costs": day.scenario.costs.model_copy(
                update={"optout": day.scenario.costs.optout + day.rule.optout_price}
            )
        }
    )
    lower, posted, higher = (margin_after(as_priced, decision, by) for by in (-STEP, 0, STEP))
    assert reason.held == ("low" if lower > posted else "high" if higher > posted else None)
    assert ("gone lower" in text, "gone higher" in text) == (lower > posted, higher > posted)
    if reason.held:
        assert chosen.price == (chosen.lowest if reason.held == "low" else chosen.highest)
    is_explained_by_cost = reason.held in (None, reason.standing)
    assert ("order earns" in text) != is_explained_by_cost


def assert_the_cost_is_true(day, decision, text):
    chosen, pricing = decision.chosen, day.scenario.pricing
    others = [option.cost for option in decision.menu if not option.chosen]
    gap = chosen.cost - sum(others) / len(others)
    assert f"Its cost of {Scenario().money.brief(chosen.cost)} " in text
    assert gap < 0 if "is below" in text else gap > 0 if "is above" in text else abs(gap) < 0.01
    clips = day.policy.estimate is not CostEstimate.LOCAL
    assert ("clip's floor" in text) == (clips and chosen.opportunity_cost <= pricing.clip_min)
    assert ("clip's ceiling" in text) == (clips and chosen.opportunity_cost >= pricing.clip_max)
    if "stop of its own" in text or "opens another" in text:
        assert gap > 0
        assert chosen.parcels == 0
        assert "gone lower" not in text
        assert (chosen.kind == "home") == ("stop of its own" in text)
    if "already gets" in text:
        assert gap < 0
        assert chosen.parcels > 0
        assert "gone higher" not in text


@pytest.mark.parametrize("policy", POLICIES)
def test_each_sentence_is_true_of_its_price(days, policy):
    orders = explained(days(policy))
    assert orders
    for day, decision, text in orders:
        chosen = decision.chosen
        assert f" at {day.money.price(chosen.price)}, " in text
        assert ("a fixed price" in text) == (chosen.lowest == chosen.highest)
        if chosen.lowest < chosen.highest:
            assert_the_edge_is_true(day, decision, text)
            assert_the_cost_is_true(day, decision, text)


def test_those_days_have_every_kind_of_reason(days):
    recordings = [day for policy in ("myopic", "myopic-full", "svap") for day in days(policy)]
    reasons = [decision.reason for _, decision, _ in explained(recordings) if decision.reason]
    for fact in ("held", "clipped", "standing"):
        assert {getattr(reason, fact) for reason in reasons} == {"low", "high", None}
    assert {reason.situation for reason in reasons} == {"own stop", "opens", "shares", None}


def test_customers_without_an_order(small, town, runner):
    full = {"fleet.vehicles": 1, "fleet.capacity": 20, "pricing.uniform_locker": 12}
    day = record(small.replace(full), town, "static-uniform", 0, runner)
    texts = [sentence(decision, day) for decision in decisions(day)]
    for outcome, words in (("turned away", "turned away"), ("opt-out", "takes nothing")):
        happened = (day.events["outcome"] == outcome).tolist()
        assert any(happened)
        assert [words in text for text in texts] == happened

"""Every number in the replay's reasons and captions, worked out again by the plain simulator.

The scenarios are random, and have nests and segments.
"""

import re
from collections import Counter
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.compute.runner import Runner
from engine.outcomes import PARTS_OF_PROFIT
from engine.policies import POLICIES
from engine.replay.bill import bill_of
from engine.replay.moments import find_moments
from engine.replay.reasons import decisions, sentence
from engine.replay.recording import record
from tests.helpers import SMALL, make_town
from tests.model.test_against_reference import customers_by_day, plain_simulator

#: Its names have no digits, so that every number in a sentence is a claim.
TOWN = make_town(
    20,
    7,
    labels=["Depot", *["Home"] * 20, *(f"Locker {letter}" for letter in "ABCDEFG")],
    appeals=[0.5, -0.5, 0, 0, 1, 0, -1],
)
SEGMENTS = {
    "segments.shares": "30,70",
    "segments.names": "walkers,drivers",
    "segments.distance_factor": "4,1",
    "segments.locker_shift": "1,-0.5",
    "segments.home_shift": "0,0.7",
    "segments.price_factor": "1.8,0.7",
}
SETTINGS = st.fixed_dictionaries(
    {
        "arrivals": st.just(25),
        "policy": st.sampled_from(["svap", "myopic", "myopic-full", "svap-local", "svap-free"]),
        "choice.similarity": st.sampled_from([0.4, 0.7, 0]),
        "costs.gamma": st.sampled_from([3, 1]),
        "costs.depot_legs": st.sampled_from(["no", "yes"]),
        "pricing.trust_home": st.integers(0, 4),
        "pricing.trust_locker": st.sampled_from([4, 2, 1]),
        "pricing.step": st.sampled_from([1, 0.5]),
        "pricing.customer_loss": st.sampled_from([None, None, 0]),
        "pool.offer": st.integers(2, 4),
    }
)


class Day:
    """A day as the plain simulator plays it."""

    def __init__(self, scenario, policy, episode):
        self.scenario = scenario
        self.simulator = plain_simulator(scenario, TOWN, POLICIES[policy], Runner())
        for self.customers, _ in customers_by_day(scenario, TOWN, episode + 1):
            self.result = self.simulator.play(self.customers)
        self.choices = [decision.choice for decision in self.result.decisions]

    def chances(self, booking, segments, surcharge=0):
        decision = self.result.decisions[booking - 1]
        menu = decision.menu
        if surcharge:
            menu = menu | {decision.choice: menu[decision.choice] + surcharge}
        home = self.customers[booking - 1].home
        chances = Counter()
        for segment, share in segments:
            own = self.simulator.chances(home, menu, segment, self.scenario.choice.similarity)
            chances.update({option: share * chance for option, chance in own.items()})
        return chances

    def own_segment(self, booking):
        return [(self.scenario.segments.listed[self.customers[booking - 1].segment], 1)]

    def all_segments(self):
        return [(segment, segment.share) for segment in self.scenario.segments.listed]

    def price(self, booking):
        decision = self.result.decisions[booking - 1]
        return decision.menu[decision.choice]

    def parcels_before(self, booking):
        return self.choices[: booking - 1].count(self.choices[booking - 1])

    def singletons(self):
        return sum(self.choices.count(locker) == 1 for locker in self.simulator.city.lockers)


def assert_numbers(text, expected):
    """Each number in the text is the next expected one, to its last digit."""
    written = re.findall(r"−?\d[\d,]*(?:\.\d+)?", text)
    assert len(written) == len(expected), text
    for digits, value in zip(written, expected, strict=True):
        last_digit = 10.0 ** -len(digits.partition(".")[2])
        number = float(digits.replace("−", "-").replace(",", ""))
        assert number == pytest.approx(value, abs=last_digit / 2 + 1e-3), text


def step_beyond(day, booking, change):
    """What it gains, and what the customers whom it moves bring without the option."""
    decision = day.result.decisions[booking - 1]
    costs = day.scenario.costs
    margins = {
        each: costs.revenue + price - decision.costs[each] for each, price in decision.menu.items()
    }
    margins["opt-out"] = -costs.optout - day.simulator.optout_price
    before = day.chances(booking, day.all_segments())
    after = day.chances(booking, day.all_segments(), change)
    gain = sum((after[each] - before[each]) * margins[each] for each in margins)
    gain += after[decision.choice] * change
    moved = {each: after[each] - before[each] for each in margins if each != decision.choice}
    return gain, sum(moved[each] * margins[each] for each in moved) / sum(moved.values())


def numbers_of_a_reason(day, booking, text):
    decision = day.result.decisions[booking - 1]
    if decision.choice == "opt-out":
        return [100 * day.chances(booking, day.own_segment(booking))["opt-out"]]
    price = day.price(booking)
    allowed = day.simulator.allowed(decision.choice)
    if len(allowed) == 1:
        return [price]
    way = (price == allowed[-1]) - (price == allowed[0])
    gain, instead = step_beyond(day, booking, way * day.scenario.pricing.step) if way else (0, 0)
    is_held = gain > 0
    assert ("gone lower" in text) == (is_held and way < 0)
    assert ("gone higher" in text) == (is_held and way > 0)
    cost = decision.costs[decision.choice]
    average = fmean(decision.costs[each] for each in decision.menu if each != decision.choice)
    numbers = [price, cost] if is_held else [price, allowed[0], allowed[-1], cost]
    side = ("is above" in text) - ("is below" in text)
    assert side * (cost - average) > 0 if side else abs(cost - average) < 0.011
    numbers += [average] * abs(side)
    numbers += [day.parcels_before(booking)] * ("already gets" in text)
    assert ("below zero" in text) == (round(cost, 2) < 0)
    if is_held and side != way:  # the cost is no reason for this edge, so another must be given
        numbers += [day.scenario.costs.revenue + price - cost, instead]
    return numbers


def numbers_of_a_caption(days, moment):
    day = days[moment.side]
    rival = days[1 - moment.side]
    booking = moment.customer
    if moment.kind == "bill":
        gap = abs(round(day.result.profit) - round(rival.result.profit))
        return [gap] * bool(gap) + [day.singletons(), rival.singletons()]
    locker = day.choices[booking - 1]
    opener = 1 + day.choices.index(locker)
    if moment.kind == "opens":
        assert booking == opener
        return [booking, day.price(booking)]
    if moment.kind == "singleton":
        assert day.choices.count(locker) == 1
        shared = [rival.parcels_before(booking)] * ("already gets" in moment.caption)
        return [booking, day.price(booking), *shared]
    assert rival.choices[booking - 1] != locker
    segment = day.own_segment(booking)
    discount = day.price(opener) - day.price(booking)
    return [
        booking,
        day.simulator.city.km[day.customers[booking - 1].home][day.customers[opener - 1].home],
        day.price(booking),
        day.price(opener),
        100 * day.chances(booking, segment, discount)[locker],
        100 * day.chances(booking, segment)[locker],
        day.choices.count(locker),
    ]


@pytest.mark.slow
def test_every_number_that_the_replay_says_is_true():
    said = []

    @given(SETTINGS, st.sampled_from([SEGMENTS, SEGMENTS, {}]), st.integers(0, 2))
    def check(settings, segments, episode):
        scenario = SMALL.replace(settings | segments)
        policies = [scenario.policy, "static-uniform"]
        recordings = [record(scenario, TOWN, policy, episode, Runner()) for policy in policies]
        days = [Day(scenario, policy, episode) for policy in policies]
        for recording, day in zip(recordings, days, strict=True):
            for decision in decisions(recording):
                text = sentence(decision, recording)
                assert_numbers(text, numbers_of_a_reason(day, decision.booking, text))
                said.append(text)
            bill = bill_of(recording)
            assert sum(bill[key] for key in PARTS_OF_PROFIT) == bill["profit"]
            assert bill["profit"] == round(day.result.profit)
            assert all(abs(abs(bill[key]) - recording.totals[key]) < 1 for key in PARTS_OF_PROFIT)
        for moment in find_moments(recordings):
            assert_numbers(moment.caption, numbers_of_a_caption(days, moment))
            said.append(moment.caption)

    check()
    for words in ("lifts its chance", "would win", "would put off", "below zero", "own charge"):
        assert any(words in text for text in said), words

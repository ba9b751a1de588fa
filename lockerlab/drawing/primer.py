"""The briefing's explanations, for a reader who has only a printout and nobody to ask."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from engine.basics.words import count
from engine.experiment.evaluation import Evaluation
from engine.experiment.verdicts import against_today
from engine.outcomes import OUTCOMES
from engine.policies import POLICIES, POLICIES_AND_TODAY, TODAY
from engine.scenario import Scenario
from lockerlab.drawing.wording import network_label

#: What the first page's cards mean. The outcomes' own meanings are written for analysts.
_IN_PLAIN_WORDS = {
    "profit": "A day's revenue less all its costs, which include a penalty for each opt-out.",
    "revenue": "What the day's orders earn, with the delivery prices that customers pay.",
    "fulfillment": "The cost of delivering the day's parcels: driving and stops.",
    "active_lockers": "Lockers that get a parcel that day. A van must stop at each.",
    "singleton_lockers": "Active lockers that get just one parcel: a whole stop for one order.",
    "optout_pct": "Customers who see the offer and leave without ordering. The worst tenth is the "
    "tenth of the homes where most do.",
}


class Term(NamedTuple):
    """A word, and what it means."""

    word: str
    meaning: str


def setting_the_scene(evaluation: Evaluation) -> str:
    """The opening paragraph: what customers do, and what the figures are."""
    scenario = evaluation.scenario
    days = count(scenario.episodes, "simulated day")
    customers = count(round(scenario.mean_arrivals), "customer")
    unit = "" if scenario.currency else " Amounts are in the model's own unit of money."
    return (
        "At checkout, each customer is offered home delivery and a few parcel lockers, each at its "
        "own price. They pick one, or leave. A policy is the rule that sets those prices. The "
        f"figures here are not from a trial: they are averages over {days} of {customers} on the "
        f"network {network_label(evaluation.network.name)}, where every policy meets the same "
        f"customers.{unit}"
    )


def what_is_compared(evaluation: Evaluation, policy: str) -> list[Term]:
    """Explains current practice, and the `policy` that is set against it, if that is another."""
    name = POLICIES_AND_TODAY[evaluation.baseline].name
    menu = against_today(evaluation.scenario, evaluation.network)
    today = Term(f"Current practice ({name})", f"{_today(evaluation.scenario)} {menu}".strip())
    if policy == evaluation.baseline:
        return [today]
    description = f"{POLICIES[policy].summary} {_price_changes(evaluation, policy)}"
    return [today, Term(f"The alternative ({POLICIES[policy].label})", description)]


def source_of_the_lift(evaluation: Evaluation, policy: str) -> str:
    """Says what a `policy` does to revenue and to the cost of delivery. Empty for today's."""
    if policy == evaluation.baseline:
        return ""

    def change(key: str) -> str:
        difference = evaluation.mean(policy, key) - evaluation.mean(TODAY, key)
        size = evaluation.scenario.money.total(abs(difference))
        return f"{size} {'less' if difference < 0 else 'more'}"

    return (
        f"It takes in {change('revenue')} than current practice, and spends "
        f"{change('fulfillment')} on delivering."
    )


def terms_of_cards(keys: Iterable[str]) -> list[Term]:
    """Explains the card of each outcome in `keys`."""
    return [
        Term(OUTCOMES[key].label, _IN_PLAIN_WORDS.get(key, OUTCOMES[key].meaning)) for key in keys
    ]


def terms_of_columns(keys: Iterable[str]) -> list[Term]:
    """Explains the column of each outcome in `keys`."""
    return [Term(OUTCOMES[key].label, OUTCOMES[key].meaning) for key in keys]


def _today(scenario: Scenario) -> str:
    """Says what customers pay under current practice."""
    home = scenario.pricing.uniform_home
    locker = scenario.pricing.uniform_locker
    discount = " A price below zero is a discount on the order." if min(home, locker) < 0 else ""
    return (
        f"Everyone pays the same: {scenario.money.price(home)} for home delivery, and "
        f"{scenario.money.price(locker)} for any locker.{discount}"
    )


def _price_changes(evaluation: Evaluation, policy: str) -> str:
    """Says how a policy moves the mean prices at home and at a locker."""
    write = evaluation.scenario.money.mean
    changes = []
    for key, where in (("home_price", "at home"), ("locker_price", "at a locker")):
        now = evaluation.mean(TODAY, key)
        then = evaluation.mean(policy, key)
        if math.isfinite(now + then):
            verb = "stays at" if write(now) == write(then) else f"goes from {write(now)} to"
            changes.append(f"The mean price {where} {verb} {write(then)}.")
    return " ".join(changes)

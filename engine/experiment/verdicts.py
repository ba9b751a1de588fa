"""What must be said beside a lift: who pays for it, and whether it needs dynamic prices."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from engine.basics.words import count
from engine.policies import BASELINE, BEST_FIXED, POLICIES
from engine.scenario import Scenario

if TYPE_CHECKING:
    from engine.experiment.evaluation import Evaluation

#: A verdict names customers' loss once it is more than this part of the lift.
NOTABLE_LOSS = 0.25
TRAINING_LUCK = "With one trained model, the interval leaves out the luck of training."


def with_fixed_prices(policies: Iterable[str]) -> list[str]:
    """The policies that must be evaluated for all of `reservations` about these."""
    listed = list(policies)
    is_dynamic = any(POLICIES[policy].is_dynamic for policy in listed)
    return list(dict.fromkeys([*listed, BEST_FIXED] if is_dynamic else listed))


def reservations(evaluation: "Evaluation", policy: str) -> list[str]:
    """Says whether a policy's lift is taken from customers, or needs no dynamic prices."""
    if not evaluation.lift(policy).low > 0:
        return []
    return [*_who_pays(evaluation, policy), *_fixed_prices_do_as_well(evaluation, policy)]


def customers_pay(results: pd.DataFrame) -> Iterator[str]:
    """The same for a table of many results, such as a sweep's."""
    pays = (results["lift_low"] > 0) & (-results["customer_gain"] > NOTABLE_LOSS * results["lift"])
    if pays.any():
        yield (
            f"In {pays.sum():,} of {count(len(results), 'row')}, customers lose more than a "
            "quarter of the lift. The column customer_gain has the amounts."
        )


def guard_failures(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    """Whether a policy breaks the guard, or keeps it only by earning less than current practice."""
    scenario, name = evaluation.scenario, POLICIES[policy].name
    if scenario.pricing.customer_loss is None or policy == BASELINE:
        return
    money, allowed = scenario.money, scenario.pricing.customer_loss
    gain = evaluation.interval(evaluation.values(policy, "customer_gain") / scenario.mean_arrivals)
    if gain.high < -allowed - 10.0**-money.mean_decimals / 2:
        yield (
            f"{name} cannot keep the guard: the mean customer loses {money.mean(-gain.mean)}, and "
            f"pricing.customer_loss allows {money.mean(allowed)}. Allow lower prices, or more loss."
        )
    elif (lift := evaluation.lift(policy)).high < 0:
        yield (
            f"{name} has failed under the guard: it earns {money.total(-lift.mean)} less a day "
            "than current practice, which keeps the guard too."
        )


def training_note(scenario: Scenario, policies: Iterable[str]) -> str:
    """`TRAINING_LUCK` if it applies to the interval of any of these policies, or else nothing."""
    learns = any(POLICIES[each].learns for each in policies)
    return TRAINING_LUCK if learns and scenario.models == 1 else ""


def _who_pays(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    lift, money = evaluation.lift(policy).mean, evaluation.scenario.money
    change = evaluation.interval(evaluation.values(policy, "customer_gain"))
    if -change.mean <= NOTABLE_LOSS * lift or change.high >= 0:
        return
    part = "more than all" if -change.mean > lift else f"{-change.mean / lift:.0%}"
    loss = f"Customers lose {money.total(-change.mean)} a day, which is {part} of that gain"
    rises = " and ".join(_price_rises(evaluation, policy))
    yield f"{loss}: it is a price rise, {rises}." if rises else f"{loss}."


def _price_rises(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    write = evaluation.scenario.money.mean
    for key, where in (("locker_price", "at a locker"), ("home_price", "at home")):
        now, then = (evaluation.mean(each, key) for each in (BASELINE, policy))
        if math.isfinite(now + then) and then > now and write(now) != write(then):
            yield f"from {write(now)} to {write(then)} {where}"


def _fixed_prices_do_as_well(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    if not POLICIES[policy].is_dynamic or BEST_FIXED not in evaluation.measured:
        return
    if evaluation.interval(evaluation.values(policy) - evaluation.values(BEST_FIXED)).low <= 0:
        lift = evaluation.scenario.money.total(evaluation.lift(BEST_FIXED).mean, signed=True)
        yield f"Fixed prices earn as much ({lift}), so it needs no dynamic prices."

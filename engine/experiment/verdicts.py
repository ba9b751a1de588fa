"""What must be said beside a lift: who pays for it, and whether it needs dynamic prices."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pandas as pd

from engine.basics.words import count
from engine.compute.today import Today, differs_from_today
from engine.errors import shorten
from engine.messages import Key, Message
from engine.network.network import Network
from engine.policies import BEST_FIXED, POLICIES, TODAY
from engine.scenario import Scenario

if TYPE_CHECKING:
    from engine.experiment.evaluation import Evaluation

#: A verdict names customers' loss once it is more than this part of the lift.
NOTABLE_LOSS = 0.25
TRAINING_LUCK = "With one trained model, the interval leaves out the luck of training."


def with_fixed_prices(policies: Iterable[str]) -> list[str]:
    """The ids in `policies`, and that of the best fixed prices if any of them is dynamic.

    `reservations` needs the best fixed prices, to say whether dynamic prices beat them.
    """
    ids = list(policies)
    if any(POLICIES[policy].is_dynamic for policy in ids):
        ids.append(BEST_FIXED)
    return list(dict.fromkeys(ids))


def reservations(evaluation: "Evaluation", policy: str) -> list[str]:
    """Says whether the lift of a `policy` is taken from customers, or needs no dynamic prices."""
    if not evaluation.lift(policy).low > 0:
        return []
    return [*_who_pays(evaluation, policy), *_no_need_of_dynamic_prices(evaluation, policy)]


def customers_pay(results: pd.DataFrame) -> Iterator[str]:
    """Says in how many rows of `results`, such as a sweep's, customers pay for much of the lift."""
    pays = (results["lift_low"] > 0) & (-results["customer_gain"] > NOTABLE_LOSS * results["lift"])
    if pays.any():
        yield (
            f"In {pays.sum():,} of {count(len(results), 'row')}, customers lose more than a "
            "quarter of the lift. The column customer_gain has the amounts."
        )


def guard_failures(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    """Says so, if a `policy` breaks the guard, or keeps it only by earning less than today."""
    scenario = evaluation.scenario
    if not scenario.is_guarded or policy == evaluation.baseline:
        return
    if breaches := list(guard_breaches(evaluation, policy)):
        yield from breaches
        return
    lift = evaluation.lift(policy)
    if lift.high < 0:
        yield (
            f"{POLICIES[policy].name} has failed under the guard: it earns "
            f"{scenario.money.total(-lift.mean)} less a day than current practice, which keeps the "
            "guard too."
        )


def guard_breaches(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    """Says so, if a `policy` costs customers more than the guard allows, beyond noise."""
    scenario = evaluation.scenario
    money = scenario.money
    allowed = scenario.pricing.customer_loss
    gain = evaluation.interval(evaluation.values(policy, "customer_gain") / scenario.mean_arrivals)
    too_small_to_show = 10.0**-money.mean_decimals / 2
    if allowed is not None and gain.high < -allowed - too_small_to_show:
        yield Message(
            f"{POLICIES[policy].name} cannot keep the guard: the mean customer loses "
            f"{money.mean(-gain.mean)}, and ",
            Key("pricing.customer_loss"),
            f" allows {money.mean(allowed)}. Allow lower prices, or more loss.",
        )


def lost_today(scenario: Scenario, network: Network) -> Iterator[str]:
    """Warns if `today.network` is ignored, since it has other homes or roads than the network."""
    if scenario.today.network not in ("", scenario.network) and network.today is None:
        yield Message(
            f"Today's network, {shorten(scenario.today.network)}, has other homes or roads. So "
            "lifts are against this network's own lockers. Describe the carrier again here, or "
            "empty ",
            Key("today.network"),
            ".",
        )


def against_today(scenario: Scenario, network: Network) -> str:
    """Says what lifts are measured against, if that has other lockers or another menu."""
    if not differs_from_today(scenario, network):
        return ""
    today = Today.of(scenario, network)
    pool = today.scenario.pool
    shown = f"{pool.offer} from its own pool" if pool.is_live else f"the nearest {pool.offer}"
    lockers = count(today.network.lockers, "locker")
    return f"Current practice has {lockers}, and shows {shown} at today's prices."


def fixed_prices_do_as_well(evaluation: "Evaluation", policy: str) -> bool:
    """Whether a dynamic `policy` fails to beat fixed prices that keep the guard, beyond noise."""
    if not POLICIES[policy].is_dynamic or BEST_FIXED not in evaluation.measured:
        return False
    lead = evaluation.interval(evaluation.values(policy) - evaluation.values(BEST_FIXED))
    return lead.low <= 0 and not any(guard_breaches(evaluation, BEST_FIXED))


def training_note(scenario: Scenario, policies: Iterable[str]) -> str:
    """`TRAINING_LUCK` if it applies to the interval of any of the `policies`, or else nothing."""
    learns = any(POLICIES[policy].learns for policy in policies)
    return TRAINING_LUCK if learns and scenario.models == 1 else ""


def _who_pays(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    """Says how much of a policy's lift customers lose, if that is notable and beyond noise."""
    lift = evaluation.lift(policy).mean
    money = evaluation.scenario.money
    change = evaluation.interval(evaluation.values(policy, "customer_gain"))
    if -change.mean <= NOTABLE_LOSS * lift or change.high >= 0:
        return
    part = "more than all" if -change.mean > lift else f"{-change.mean / lift:.0%}"
    loss = f"Customers lose {money.total(-change.mean)} a day, which is {part} of that gain"
    rises = " and ".join(_price_rises(evaluation, policy))
    yield f"{loss}: it is a price rise, {rises}." if rises else f"{loss}."


def _price_rises(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    """A clause for each mean price that the policy raises by enough to show."""
    write = evaluation.scenario.money.mean
    for key, where in (("locker_price", "at a locker"), ("home_price", "at home")):
        now = evaluation.mean(TODAY, key)
        then = evaluation.mean(policy, key)
        if math.isfinite(now + then) and then > now and write(now) != write(then):
            yield f"from {write(now)} to {write(then)} {where}"


def _no_need_of_dynamic_prices(evaluation: "Evaluation", policy: str) -> Iterator[str]:
    if fixed_prices_do_as_well(evaluation, policy):
        lift = evaluation.scenario.money.total(evaluation.lift(BEST_FIXED).mean, signed=True)
        yield f"Fixed prices earn as much ({lift}), so it needs no dynamic prices."

"""Results that can be shown while they grow: the first days at once, then ever more."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from engine.basics.days import days_for
from engine.compute.jobs import batch_days
from engine.compute.runner import Runner, if_known
from engine.experiment.evaluation import Evaluation, evaluate
from engine.model.lockers.runs import run_days
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.policies import BASELINE, POLICIES
from engine.scenario import Scenario
from engine.training.models import Models

#: No provisional result is shown if the whole one is expected within this many seconds.
SHORT_SECONDS = 0.7
#: Each stage has this many times the days of the one before.
GROWTH = 3
#: The customers of a first, rough pass over a long piece of work.
FIRST_CUSTOMERS = 7000


class Sample(NamedTuple):
    """A result, and the days that it is from."""

    result: Any
    days: int


def growing_evaluation(
    scenario: Scenario, network: Network, policies: Sequence[str], runner: Runner
) -> Iterator[Evaluation]:
    """Yields ever fuller evaluations of some `policies`, given by their ids.

    The last is whole. Those before it may lack days, or policies that are still being trained. No
    figure waits for a training that it does not need. If every policy needs some, the first stage
    has current practice alone.
    """
    if known := if_known(partial(evaluate, scenario, network, policies)):
        yield known
        return
    models = Models(scenario, network, runner)
    ready = [policy for policy in policies if models.is_trained(POLICIES[policy])]
    quick = [policy for policy in policies if not models.needs_long_training(POLICIES[policy])]
    if len(ready) < len(quick) or not quick:
        days = min(first_days(scenario, network), scenario.episodes)
        yield evaluate(scenario, network, ready or [BASELINE], runner, days=days)
    if quick and len(quick) < len(policies):
        yield from _ever_more_days(scenario, network, quick, runner)
        yield evaluate(scenario, network, policies, runner)
    else:
        yield from _ever_more_days(scenario, network, policies, runner)


def sampled(
    work: Callable[..., Any], scenario: Scenario, arguments: Sequence[Any], runner: Runner
) -> Iterator[Sample]:
    """Yields the result of some work on a few days, and then on all of the scenario's.

    The first is left out if the whole result is known, or would not take much longer.

    Args:
        work: Is called as `work(scenario, *arguments, runner)`.
        scenario: Its `episodes` are the days of the whole result.
        arguments: What else the work needs.
        runner: Does the simulating.
    """
    few = days_for(FIRST_CUSTOMERS, scenario.arrivals, fewest=2, rounding=math.floor)
    known = if_known(partial(work, scenario, *arguments))
    if known is not None:
        yield Sample(known, scenario.episodes)
        return
    if GROWTH * few < scenario.episodes:
        yield Sample(work(scenario.replace({"episodes": few}), *arguments, runner), few)
    yield Sample(work(scenario, *arguments, runner), scenario.episodes)


def first_days(scenario: Scenario, network: Network) -> int:
    """How many days the first, provisional result has: enough for a confidence interval.

    That takes two independent runs of days. A batch holds at least one run, so one or two batches
    are enough.
    """
    days = batch_days(scenario, network, Purpose.EVALUATION)
    return days if days >= 2 * run_days(scenario, network) else 2 * days


def _ever_more_days(
    scenario: Scenario, network: Network, policies: Sequence[str], runner: Runner
) -> Iterator[Evaluation]:
    """Yields evaluations on ever more days, up to all. Each reuses the batches of the last."""
    for policy in policies:  # train first, so that the timing below covers only simulation
        Models(scenario, network, runner).rules(POLICIES[policy])
    days = first_days(scenario, network)
    start = time.monotonic()
    while days < scenario.episodes:
        so_far = evaluate(scenario, network, policies, runner, days=days)
        seconds_left = (time.monotonic() - start) * (scenario.episodes / days - 1)
        if seconds_left < SHORT_SECONDS:
            break
        yield so_far
        days *= GROWTH
    yield evaluate(scenario, network, policies, runner)

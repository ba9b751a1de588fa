"""An evaluation that can be shown while it grows: the first days at once, then ever more."""

import time
from collections.abc import Iterator, Sequence

from engine.compute.jobs import batch_days
from engine.compute.runner import Runner, if_known
from engine.experiment.evaluation import Evaluation, evaluate
from engine.model.runs import run_days
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.policies import find_policies
from engine.scenario import Scenario
from engine.training.models import Models

#: A wait this short is not worth a provisional figure.
SHORT_SECONDS = 0.7
GROWTH = 3


def growing_evaluation(
    scenario: Scenario, network: Network, policies: Sequence[str], runner: Runner
) -> Iterator[Evaluation]:
    """The last is whole. Each stage reuses the batches of the one before."""
    if known := if_known(lambda nothing: evaluate(scenario, network, policies, nothing)):
        yield known
        return
    for policy in find_policies(policies):  # apart, so that training does not count as slow days
        Models(scenario, network, runner).rules(policy)
    days = batch_days(scenario, network, Purpose.EVALUATION)
    days *= 1 + (days < 2 * run_days(scenario, network))  # an interval needs two runs
    start = time.monotonic()
    while days < scenario.episodes:
        so_far = evaluate(scenario, network, policies, runner, days=days)
        if (time.monotonic() - start) * (scenario.episodes / days - 1) < SHORT_SECONDS:
            break
        yield so_far
        days *= GROWTH
    yield evaluate(scenario, network, policies, runner)

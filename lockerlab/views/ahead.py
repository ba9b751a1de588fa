"""The long work of each view, without its drawing, so that it can be done for a slider's next step.

Each function only fills the engine's caches. `Page.prepare` takes them.
"""

from collections.abc import Sequence

from engine.compute.runner import Runner
from engine.experiment.evaluation import baseline_of, evaluate
from engine.network.network import Network
from engine.replay.recording import record
from engine.scenario import Scenario


def for_explore(scenario: Scenario, network: Network, day: str, runner: Runner) -> None:
    """Does all the long work of Explore. `day` is a notable one, such as typical, or a number."""
    policy = scenario.policy
    notable = evaluate(scenario, network, [policy], runner).notable_episodes(policy)
    episode = notable[day] if day in notable else int(day) - 1
    for_replay(scenario, network, [policy, baseline_of(scenario, network)], episode, runner)
    evaluate(scenario, network, None, runner)


def for_replay(
    scenario: Scenario, network: Network, policies: Sequence[str], episode: int, runner: Runner
) -> None:
    """Does all the long work of Replay, for `policies` on the day with the index `episode`."""
    evaluate(scenario, network, [scenario.policy], runner)
    for policy in policies:
        record(scenario, network, policy, episode, runner)

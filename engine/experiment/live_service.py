"""What it costs to work out a menu at each checkout."""

from engine.experiment.evaluation import Evaluation
from engine.policies import POLICIES, TODAY
from engine.scenario import Scenario
from engine.scenario.sections.carrier import ASSUMED_LIVE_SHARE


def needs_the_service(scenario: Scenario) -> bool:
    """Whether a scenario's menus or prices depend on the day's orders so far."""
    return scenario.pool.is_live or POLICIES[scenario.policy].is_dynamic


def live_cost_of(evaluation: Evaluation) -> float:
    """What the live service for the evaluated scenario costs a day.

    It is 0 if the scenario needs no service, or today already has one.
    """
    scenario = evaluation.scenario
    if not needs_the_service(scenario) or evaluation.today.scenario.pool.is_live:
        return 0.0
    if scenario.carrier.live_cost is None:
        return ASSUMED_LIVE_SHARE * evaluation.mean(TODAY, "fulfillment")
    return scenario.carrier.live_cost

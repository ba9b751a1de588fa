"""A carrier's scenario after a fit. It knows its parcels, and a log tells it how many it loses."""

import math
from typing import Any

from engine.basics.limits import MAX_ARRIVALS
from engine.behaviour.fitted import Behaviour
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.network.network import Network
from engine.policies import BASELINE
from engine.scenario import Scenario

_CUSTOMERS = 21_000


def settings_keeping_parcels(
    behaviour: Behaviour, scenario: Scenario, network: Network, runner: Runner
) -> dict[str, Any]:
    """The fit's settings, with as many customers a day as then give the parcels of before."""

    def orders(customers: Scenario) -> float:
        days = min(200, math.ceil(_CUSTOMERS / scenario.arrivals))
        result = evaluate(customers, network, [BASELINE], runner, days=days)
        return 100 - result.mean(BASELINE, "optout_pct")

    changes = behaviour.settings(scenario)
    arrivals = scenario.arrivals * orders(scenario) / max(orders(scenario.replace(changes)), 1)
    return changes | {"arrivals": min(max(1, round(arrivals)), MAX_ARRIVALS)}

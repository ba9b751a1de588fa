"""Takes a fit into a carrier's scenario, which must keep its parcels a day."""

from typing import Any

from engine.basics.days import days_for
from engine.basics.limits import MAX_ARRIVALS
from engine.basics.words import count
from engine.behaviour.fitted import Behaviour
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.network.network import Network
from engine.policies import BASELINE, TODAY
from engine.scenario import Scenario

#: The share who order is measured on this many customers.
_CUSTOMERS = 21_000
#: The share who order counts as at least this, so that nothing is divided by 0.
_LEAST_ORDERING_SHARE = 0.01


def fitted_settings(behaviour: Behaviour, scenario: Scenario) -> dict[str, Any]:
    """The fit's settings, marked as measured, so that no answer replaces them."""
    return behaviour.settings(scenario) | {"carrier.fit": count(behaviour.bookings, "booking")}


def settings_keeping_parcels(
    behaviour: Behaviour, scenario: Scenario, network: Network, runner: Runner
) -> dict[str, Any]:
    """The fit's settings. The number of customers is adjusted so that the parcels stay the same."""
    changes = fitted_settings(behaviour, scenario)
    parcels = scenario.arrivals * _ordering_share(scenario, network, runner)
    arrivals = customers_for(parcels, scenario.replace(changes), network, runner)
    return changes | {"arrivals": arrivals}


def customers_for(parcels: float, scenario: Scenario, network: Network, runner: Runner) -> int:
    """How many customers must arrive on a day for current practice to get this many `parcels`."""
    arrivals = parcels / max(_ordering_share(scenario, network, runner), _LEAST_ORDERING_SHARE)
    return min(max(1, round(arrivals)), MAX_ARRIVALS)


def _ordering_share(scenario: Scenario, network: Network, runner: Runner) -> float:
    """The share of customers who do not opt out under current practice, from 0 to 1."""
    days = days_for(_CUSTOMERS, scenario.arrivals, most=200)
    result = evaluate(scenario, network, [BASELINE], runner, days=days)
    return 1 - result.mean(TODAY, "optout_pct") / 100

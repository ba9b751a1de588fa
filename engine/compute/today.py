"""Today: the lockers, the menu and the prices against which everything is measured."""

from functools import lru_cache
from typing import NamedTuple

from engine.compute.jobs import Job
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.rule import current_practice
from engine.model.streams import Stream
from engine.network.network import Network
from engine.policies import BASELINE
from engine.scenario import SETTINGS, Scenario

#: The defaults of the settings that current practice does not use. With these reset, scenarios
#: whose current practice is the same share its stored results.
_UNUSED_TODAY = {
    key: setting.default
    for key, setting in SETTINGS.items()
    if key.startswith(("today.", "pricing.trust_", "pricing.radii_", "pricing.anchor_"))
}


class Today(NamedTuple):
    """Current practice. The `today.*` settings of its scenario are empty."""

    scenario: Scenario
    network: Network

    @classmethod
    def of(cls, scenario: Scenario, network: Network) -> "Today":
        """A scenario's current practice: on its own network, unless it names another."""
        return cls(_scenario_of_today(scenario), network.today or network)

    def job(
        self, stream: Stream, days: range, shift: Shift = AS_ASSUMED, settles: bool = True
    ) -> Job:
        """The job that plays these `days` of a stream under current practice.

        `settles` says whether each day's orders are routed.
        """
        rule = current_practice(self.scenario)
        return Job(self.scenario, rule, stream, days, shift, settles=settles)


def name_of_todays_network(scenario: Scenario, network: Network) -> str:
    """The name of the network that has today's lockers.

    That is the network in `today.network`. If that setting is empty, or its network has other homes
    or roads and so cannot be compared, it is the scenario's own.
    """
    return scenario.as_today().network if network.today else scenario.network


def differs_from_today(scenario: Scenario, network: Network) -> bool:
    """Whether a scenario has other lockers or another menu than today."""
    return network.today is not None or scenario.pool != _scenario_of_today(scenario).pool


def today_inputs(scenario: Scenario, network: Network) -> dict[str, object]:
    """Today's network and menu, for the key of a model that is held to today's results.

    It is empty if they are the scenario's own.
    """
    if not differs_from_today(scenario, network):
        return {}
    today = Today.of(scenario, network)
    return {"today": {"network": today.network.digest, **today.scenario.settings("pool.")}}


@lru_cache(256)
def _scenario_of_today(scenario: Scenario) -> Scenario:
    """The scenario of current practice, with all that it does not use at its default."""
    return scenario.as_today().replace(_UNUSED_TODAY | {"policy": BASELINE})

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

#: What only a change would use. Resetting it lets all scenarios with one today share its results.
_UNUSED_TODAY = {
    key: setting.default
    for key, setting in SETTINGS.items()
    if key.startswith(("today.", "pricing.trust_", "pricing.radii_", "pricing.anchor_"))
}


class Today(NamedTuple):
    """Current practice. Its scenario names no today, since it is its own."""

    scenario: Scenario
    network: Network

    @classmethod
    def of(cls, scenario: Scenario, network: Network) -> "Today":
        """The today of a scenario on its network. Unless it names another, that is its own."""
        return cls(_scenario_of_today(scenario), network.today or network)

    def job(self, stream: Stream, days: range, shift: Shift = AS_ASSUMED) -> Job:
        """Some of its days."""
        return Job(self.scenario, current_practice(self.scenario), stream, days, shift)


def name_of_todays_network(scenario: Scenario, network: Network) -> str:
    """It is the scenario's own if the one that it names as today's cannot be compared with."""
    return scenario.as_today().network if network.today else scenario.network


def differs_from_today(scenario: Scenario, network: Network) -> bool:
    """Whether a scenario has other lockers or another menu than today."""
    return network.today is not None or scenario.pool != _scenario_of_today(scenario).pool


def today_inputs(scenario: Scenario, network: Network) -> dict[str, object]:
    """What a model that is held to today also depends on."""
    if not differs_from_today(scenario, network):
        return {}
    today = Today.of(scenario, network)
    return {"today": {"network": today.network.digest, **today.scenario.settings("pool.")}}


@lru_cache(256)
def _scenario_of_today(scenario: Scenario) -> Scenario:
    return scenario.as_today().replace(_UNUSED_TODAY | {"policy": BASELINE})

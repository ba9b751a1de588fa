"""The inputs of an experiment, as digests from which the keys of its results are made."""

from typing import Any

from engine.compute.jobs import world_key
from engine.model.rule import Rule
from engine.network.network import Network
from engine.policies import own_versions
from engine.runtime.memo import digest
from engine.scenario import Scenario

#: Names and records, which change no result by themselves.
_NO_INPUTS: dict[str, Any] = {
    "name": True,
    "network": True,
    "today": {"network"},
    "lockers": {"changes"},
    "carrier": {"answers", "logged", "history", "fit"},
}


def inputs_of(scenario: Scenario) -> dict[str, Any]:
    """The settings that can change a result, on a given network."""
    return scenario.model_dump(exclude=_NO_INPUTS) | {"own": own_versions([scenario.policy])}


def scenario_key(scenario: Scenario, network: Network) -> str:
    """A digest of the settings and of the network's figures that can change a result."""
    return digest([inputs_of(scenario), network.profit_inputs])


def rule_key(scenario: Scenario, network: Network, rule: Rule) -> str:
    """A digest of all that one rule's results depend on. Scenarios with that rule share it."""
    paid = scenario.settings("costs.", "lockers.rent", "lockers.compartment_rent")
    days = scenario.settings("seed", "episodes", "training.grid")
    world = [world_key(scenario, network), network.own_rents.tolist()]
    return digest([world, paid, days, rule])

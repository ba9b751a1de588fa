"""Keys under which an experiment's summary is kept among the results."""

from typing import Any

from engine.compute.jobs import world_key
from engine.model.rule import Rule
from engine.network.network import Network
from engine.policies import own_versions
from engine.runtime import fingerprints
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


def summary_key(kind: str, scenario: Scenario, network: Network, *more: object) -> str:
    """The key of a summary. It changes with any setting, the network's figures and the code."""
    inputs = [fingerprints.EXPERIMENTS, inputs_of(scenario), network.figures, more]
    return f"{kind}-{digest(inputs)}"


def rule_key(kind: str, scenario: Scenario, network: Network, rule: Rule, *more: object) -> str:
    """The key of a summary of one rule. All scenarios that lead to that rule share it."""
    paid = scenario.settings("costs.", "lockers.rent", "lockers.compartment_rent")
    days = scenario.settings("seed", "episodes", "training.grid")
    world = [world_key(scenario, network), network.own_rents.tolist()]
    return f"{kind}-{digest([fingerprints.EXPERIMENTS, world, paid, days, rule, more])}"

"""Keys under which an experiment's summary is kept among the results."""

from engine.network.network import Network
from engine.runtime import fingerprints
from engine.runtime.memo import digest
from engine.scenario import Scenario


def summary_key(kind: str, scenario: Scenario, network: Network, *more: object) -> str:
    """It changes with any setting, with the network's figures, and with the code."""
    settings = scenario.model_dump(exclude={"name", "network"})
    inputs = [fingerprints.EXPERIMENTS, settings, network.digest, network.own_rents.tolist(), more]
    return f"{kind}-{digest(inputs)}"

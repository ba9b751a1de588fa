"""Keys under which an experiment's summary is kept among the results."""

from engine.network.network import Network
from engine.runtime import fingerprints
from engine.runtime.memo import digest
from engine.scenario import Scenario


def summary_key(kind: str, scenario: Scenario, network: Network, *more: object) -> str:
    """The key of a summary. It changes with any setting, the network's figures and the code."""
    settings = scenario.model_dump(exclude={"name", "network"})
    inputs = [fingerprints.EXPERIMENTS, settings, network.digest, network.own_rents.tolist(), more]
    return f"{kind}-{digest(inputs)}"

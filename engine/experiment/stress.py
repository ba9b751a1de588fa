"""The stress test: policies train and price under the scenario, but meet other customers."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.network.network import Network
from engine.scenario import Scenario

CHANGE = 0.3
FACTORS = {"price": "Price sensitivity", "distance": "Distance sensitivity", "demand": "Demand"}


def stress_test(
    scenario: Scenario, network: Network, policies: Iterable[str] | None, runner: Runner
) -> pd.DataFrame:
    """One row for each factor, change and policy. The baseline meets the same customers."""
    cases = [("none", 0.0, AS_ASSUMED)]
    cases += [(name, by, _scaled(name, 1 + by)) for name in FACTORS for by in (-CHANGE, CHANGE)]
    tables = []
    for number, (factor, change, shift) in enumerate(cases):
        stage = runner.part(number, len(cases))
        table = evaluate(scenario, network, policies, stage, shift=shift).table()
        table.insert(0, "change", change)
        table.insert(0, "factor", factor)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _scaled(name: str, factor: Any) -> Shift:
    return Shift(**{name: factor})

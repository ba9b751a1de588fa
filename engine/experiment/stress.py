"""The stress test: policies train and price under the scenario, but meet other customers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.network.network import Network
from engine.scenario import Scenario

#: Each factor is lowered and raised by this part.
CHANGE = 0.3
#: The fields of a `Shift` that are changed, with their labels.
FACTORS = {"price": "Price sensitivity", "distance": "Distance sensitivity", "demand": "Demand"}


class _Case(NamedTuple):
    """One factor, the part by which it changes, and the customers that this gives."""

    factor: str
    change: float
    shift: Shift


def stress_test(
    scenario: Scenario, network: Network, policies: Sequence[str] | None, runner: Runner
) -> pd.DataFrame:
    """Evaluates some `policies`, or all for None, with each factor lowered and raised in turn.

    Current practice meets the same changed customers.

    Returns:
        A row for each `factor`, `change` and policy. The first rows, whose factor is "none", have
        the customers as assumed.
    """
    cases = [_Case("none", 0.0, AS_ASSUMED)]
    for factor in FACTORS:
        for change in (-CHANGE, CHANGE):
            cases.append(_Case(factor, change, _scaled(factor, 1 + change)))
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

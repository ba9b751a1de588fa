"""Does the gain survive? The lift in the paper's world, and as that is made more real."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.basics.limits import NO_LIMIT
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.model.lockers.runs import can_fill
from engine.network.network import Network
from engine.policies import POLICIES
from engine.scenario import PRESETS, SETTINGS, Scenario

PAPERS_WORLD = "The paper's world"
#: Each step's name, and the settings that it switches on.
STEPS = {
    "Full lockers": ("lockers.compartments", "lockers.pickup_days"),
    "Oversize parcels": ("lockers.oversize_pct",),
    "Similar lockers": ("choice.similarity",),
    "Mixed customers": ("segments.",),
}
DYNAMIC = [policy.id for policy in POLICIES.values() if policy.is_dynamic]


class SurvivalStage(NamedTuple):
    """One of the worlds between the paper's and a real city."""

    name: str
    scenario: Scenario
    network: Network
    #: Whether the stage takes its new settings from the preset city-carrier, since the scenario
    #: does not use that feature.
    is_borrowed: bool


def stages(scenario: Scenario, network: Network) -> Iterator[SurvivalStage]:
    """The worlds, from the paper's on. Rent is left out, since every policy pays the same."""
    by_step = {name: scenario.settings(*keys) for name, keys in STEPS.items()}
    keys = [key for settings in by_step.values() for key in settings]
    world = scenario.replace(_defaults([*keys, "lockers.rent", "lockers.compartment_rent"]))
    network = _rent_free(network)
    yield SurvivalStage(PAPERS_WORLD, world, _bottomless(network), is_borrowed=False)
    for name, settings in by_step.items():
        is_own = settings != _defaults(list(settings))
        if "lockers.compartments" in settings:
            is_own = can_fill(scenario, network)
        world = world.replace(settings if is_own else _borrowed(scenario, settings))
        yield SurvivalStage(name, world, network, is_borrowed=not is_own)


def survival(scenario: Scenario, network: Network, policy: str, runner: Runner) -> pd.DataFrame:
    """The lift of a `policy` at each stage, for which it is trained anew.

    Returns:
        A row for each `stage`, with its `profit`, its `lift`, and the lift's `change` from the
        stage before. Columns that end in `_low` and `_high` give the intervals.
    """
    rows = []
    before = np.zeros(1)
    for number, stage in enumerate(stages(scenario, network)):
        part = runner.part(number, 1 + len(STEPS))
        result = evaluate(stage.scenario, stage.network, [policy], part)
        lifts = result.values(policy, "lift")
        change = result.interval(lifts - before)
        rows.append((stage.name, policy, result.mean(policy), *result.lift(policy), *change))
        before = lifts
    figures = ["lift", "lift_low", "lift_high", "change", "change_low", "change_high"]
    return pd.DataFrame(rows, columns=["stage", "policy", "profit", *figures])


def _rent_free(network: Network) -> Network:
    """The network, and today's with it, without any locker's own rent."""
    today = _rent_free(network.today) if network.today else None
    return replace(network, rents=None, today=today)


def _bottomless(network: Network) -> Network:
    """The network, and today's with it, with lockers that never fill."""
    sizes = np.full(network.lockers, NO_LIMIT)
    today = _bottomless(network.today) if network.today else None
    return replace(network, compartments=sizes, mixes=None, today=today)


def _defaults(keys: list[str]) -> dict[str, Any]:
    return {key: SETTINGS[key].default for key in keys}


def _borrowed(scenario: Scenario, settings: dict[str, Any]) -> dict[str, Any]:
    """These settings as in the preset city-carrier, except where the scenario has its own."""
    preset = PRESETS["city-carrier"].settings
    changed = scenario.changes()
    return {key: changed.get(key, preset[key]) for key in settings if key in preset}

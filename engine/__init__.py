"""Lockerlab's simulation engine. These names and `engine.routing.clarke_wright` are public."""

from engine.api import plan, run, study, sweep
from engine.errors import InputError
from engine.scenario import Scenario, apply_preset, load_scenario

__all__ = [
    "InputError",
    "Scenario",
    "apply_preset",
    "load_scenario",
    "plan",
    "run",
    "study",
    "sweep",
]

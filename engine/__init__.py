"""Lockerlab's simulation engine. These names and `engine.routing.clarke_wright` are public.

Each is imported when it is first used, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import InputError

if TYPE_CHECKING:
    from engine.api import advise, describe, history, plan, run, study, sweep
    from engine.scenario import Scenario, apply_preset, load_scenario

__all__ = [
    "InputError",
    "Scenario",
    "advise",
    "apply_preset",
    "describe",
    "history",
    "load_scenario",
    "plan",
    "run",
    "study",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name == "routing":
        return import_module("engine.routing")
    if name not in __all__:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    is_of_scenarios = name in ("Scenario", "apply_preset", "load_scenario")
    return getattr(import_module("engine.scenario" if is_of_scenarios else "engine.api"), name)


def __dir__() -> list[str]:
    return __all__

"""Lockerlab's simulation engine. These names and `engine.routing.clarke_wright` are public.

Each is imported when it is first used, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import InputError

if TYPE_CHECKING:
    from engine.api import (
        advise,
        days,
        describe,
        environment,
        history,
        plan,
        record,
        run,
        study,
        sweep,
    )
    from engine.booking.day import BookingDay
    from engine.scenario import Scenario, apply_preset, load_scenario
    from engine.stepping.checkout import Checkout

__all__ = [
    "BookingDay",
    "Checkout",
    "InputError",
    "Scenario",
    "advise",
    "apply_preset",
    "days",
    "describe",
    "environment",
    "history",
    "load_scenario",
    "plan",
    "record",
    "run",
    "study",
    "sweep",
]
#: The module of each public name that `engine.api` does not hold.
_MODULES = {
    "BookingDay": "engine.booking.day",
    "Checkout": "engine.stepping.checkout",
    "Scenario": "engine.scenario",
    "apply_preset": "engine.scenario",
    "load_scenario": "engine.scenario",
}


def __getattr__(name: str) -> Any:
    if name == "routing":
        return import_module("engine.routing")
    if name not in __all__:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(_MODULES.get(name, "engine.api")), name)


def __dir__() -> list[str]:
    return __all__

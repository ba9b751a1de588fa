"""Scenarios: their settings, presets and files."""

from engine.scenario.declare import Setting
from engine.scenario.files import scenario_from_toml, scenario_to_toml
from engine.scenario.kept import load_scenario
from engine.scenario.presets import PRESETS, Preset, apply_preset, presets_in
from engine.scenario.scenario import BUILT_IN_NETWORK, SETTINGS, Scenario, find_setting, spell

__all__ = [
    "BUILT_IN_NETWORK",
    "PRESETS",
    "SETTINGS",
    "Preset",
    "Scenario",
    "Setting",
    "apply_preset",
    "find_setting",
    "load_scenario",
    "presets_in",
    "scenario_from_toml",
    "scenario_to_toml",
    "spell",
]

"""Named sets of settings, read from assets/presets.toml."""

import tomllib
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError, shorten, warn
from engine.runtime.paths import asset_text
from engine.scenario.scenario import SETTINGS, Scenario
from engine.scenario.sections.pricing import MODES

UNIT_KEPT = "The preset leaves the unit of distance, since your own sensitivity is in that unit."


@dataclass(frozen=True)
class Preset:
    """A named set of settings."""

    id: str
    label: str
    group: str
    summary: str
    settings: dict[str, Any]
    #: Whether the preset's radii are replaced by the full width of the scenario's own price grids.
    spans_grids: bool = False

    def settings_for(self, scenario: Scenario) -> dict[str, Any]:
        """The preset's settings, fitted to a scenario's own price grids and unit of distance."""
        settings = dict(self.settings)
        if self.spans_grids:
            settings |= {
                f"pricing.trust_{mode}": scenario.pricing.grid(mode).width for mode in MODES
            }
        if scenario.choice.distance != SETTINGS["choice.distance"].default:
            settings.pop("choice.distance_unit", None)  # a fitted coefficient belongs to its unit
        return settings

    def keeps_unit_of(self, scenario: Scenario) -> bool:
        """Whether a scenario has another unit of distance than the one that the preset names."""
        unit = scenario.choice.distance_unit
        return self.settings.get("choice.distance_unit", unit) != unit

    def holds_in(self, scenario: Scenario) -> bool:
        """Whether a scenario has all the preset's settings."""
        return all(scenario[key] == value for key, value in self.settings_for(scenario).items())


def _read_presets() -> dict[str, Preset]:
    """The shipped presets by id, with their values as a scenario holds them."""
    presets = {}
    for preset_id, entry in tomllib.loads(asset_text("presets.toml")).items():
        checked = Scenario().replace(entry["settings"])
        entry["settings"] = {key: checked[key] for key in entry["settings"]}
        presets[preset_id] = Preset(preset_id, **entry)
    return presets


PRESETS = _read_presets()


def presets_in(group: str) -> list[Preset]:
    """The presets of one `group`, such as "pool"."""
    return [preset for preset in PRESETS.values() if preset.group == group]


def apply_preset(name: str, scenario: Scenario | None = None) -> Scenario:
    """Gives a scenario the settings of a preset.

    Args:
        name: The preset's id or its label, in any case. docs/settings.md lists them.
        scenario: The scenario to start from. By default, the paper's.

    Returns:
        A changed copy of the scenario.

    Raises:
        InputError: There is no such preset, or its settings contradict the scenario's others.
    """
    scenario = scenario or Scenario()
    for preset in PRESETS.values():
        if name.strip().casefold() in (preset.id, preset.label.casefold()):
            changed = scenario.replace(preset.settings_for(scenario))
            if preset.keeps_unit_of(changed):
                warn(UNIT_KEPT)
            return changed
    raise InputError(f"There is no preset {shorten(name)}. Choose from: {', '.join(PRESETS)}.")

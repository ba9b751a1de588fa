"""Named sets of settings, read from assets/presets.toml."""

import tomllib
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError, shorten
from engine.paths import asset_text
from engine.scenario.scenario import Scenario


@dataclass(frozen=True)
class Preset:
    id: str
    label: str
    group: str
    summary: str
    settings: dict[str, Any]

    def holds_in(self, scenario: Scenario) -> bool:
        return all(scenario[key] == value for key, value in self.settings.items())


def _read_presets() -> dict[str, Preset]:
    presets = {}
    for preset_id, entry in tomllib.loads(asset_text("presets.toml")).items():
        checked = Scenario().replace(entry["settings"])
        entry["settings"] = {key: checked[key] for key in entry["settings"]}
        presets[preset_id] = Preset(preset_id, **entry)
    return presets


PRESETS = _read_presets()


def presets_in(group: str) -> list[Preset]:
    return [preset for preset in PRESETS.values() if preset.group == group]


def apply_preset(name: str, scenario: Scenario | None = None) -> Scenario:
    """The scenario (by default, the default one) with a preset's settings, by its id or label."""
    for preset in PRESETS.values():
        if name.strip().casefold() in (preset.id, preset.label.casefold()):
            return (scenario or Scenario()).replace(preset.settings)
    raise InputError(f"There is no preset {shorten(name)}. Choose from: {', '.join(PRESETS)}.")

"""Rebuilds the tables of docs/settings.md from the declarations."""

import pandas as pd

from engine.paths import ROOT
from engine.scenario import PRESETS, SETTINGS, spell
from scripts.markdown import fill_tables


def tables() -> dict[str, pd.DataFrame]:
    settings = [
        (
            f"`{key}`",
            spell(each.default),
            each.allowed + f" ({each.unit})" * bool(each.unit),
            f"{each.label}. {each.explanation}",
        )
        for key, each in SETTINGS.items()
    ]
    presets = [
        (
            f"`{name}`",
            each.summary,
            ", ".join(f"`{key}={spell(value)}`" for key, value in each.settings.items()),
        )
        for name, each in PRESETS.items()
    ]
    return {
        "settings": pd.DataFrame(settings, columns=["Key", "Default", "Allowed", "Meaning"]),
        "presets": pd.DataFrame(presets, columns=["Preset", "What it is", "What it sets"]),
    }


if __name__ == "__main__":
    fill_tables(ROOT / "docs" / "settings.md", tables())

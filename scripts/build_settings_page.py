"""Rebuilds the tables of settings and of result columns in docs/ from the declarations."""

import pandas as pd

from engine.outcomes import OUTCOMES
from engine.runtime.paths import ROOT
from engine.scenario import PRESETS, SETTINGS, spell
from scripts.markdown import fill_tables


def tables() -> dict[str, dict[str, pd.DataFrame]]:
    """The tables of settings and presets, by name."""
    settings = [
        (
            f"`{key}`",
            spell(each.default),
            f"{each.allowed} ({each.unit})" if each.unit else each.allowed,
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
    outcomes = [(f"`{key}`", each.unit, each.meaning) for key, each in OUTCOMES.items()]
    return {
        "settings.md": {
            "settings": pd.DataFrame(settings, columns=["Key", "Default", "Allowed", "Meaning"]),
            "presets": pd.DataFrame(presets, columns=["Preset", "What it is", "What it sets"]),
        },
        "commands.md": {"outcomes": pd.DataFrame(outcomes, columns=["Column", "Unit", "Meaning"])},
    }


if __name__ == "__main__":
    for page, of_page in tables().items():
        fill_tables(ROOT / "docs" / page, of_page)

"""Rebuilds the tables of settings and of result columns in docs/ from the declarations."""

import pandas as pd

from engine.outcomes import OUTCOMES
from engine.scenario import PRESETS, SETTINGS, spell
from scripts.markdown import fill_tables


def tables() -> dict[str, pd.DataFrame]:
    """The tables of settings, presets and result columns, by name."""
    settings = [
        (
            f"`{key}`",
            spell(each.written(each.default)),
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
    outcomes = [(f"`{key}`", it.unit, f"{it.label}. {it.meaning}") for key, it in OUTCOMES.items()]
    return {
        "settings": pd.DataFrame(settings, columns=["Key", "Default", "Allowed", "Meaning"]),
        "presets": pd.DataFrame(presets, columns=["Preset", "What it is", "What it sets"]),
        "outcomes": pd.DataFrame(outcomes, columns=["Column", "Unit", "Meaning"]),
    }


if __name__ == "__main__":
    fill_tables(tables())

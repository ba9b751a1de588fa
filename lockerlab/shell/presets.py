"""Which preset the sidebar's values amount to, and what picking another one changes.

A preset *holds* if the sidebar has all its values. The presets in the group "reading" are the ways
to read the paper's parameters. Every other preset changes a few settings on top of a reading.
"""

from typing import Any

from engine.scenario import PRESETS, SETTINGS, Preset, Scenario
from lockerlab.shell.session import Session

MAIN_PRESETS = [preset for preset in PRESETS.values() if preset.group != "pool"]


def preset_in_use(session: Session) -> Preset | None:
    """The preset that the sidebar's values amount to.

    Returns:
        None if no preset holds, or if the one that the values started from has been edited.
    """
    preset = _started_from(session)
    return preset if preset and _holds(session, preset) else None


def pick_preset(session: Session, picked: Preset) -> None:
    """Puts a preset's values into the sidebar.

    The previous preset is undone first: each of its settings goes back to the value that it had
    before that preset was picked, or else to its default. `_started_from` says which preset that
    is. One that the user has edited beyond recognition is not undone.
    """
    if last := _started_from(session):
        usual = {key: _usual(session.applied, key) for key in _values(session, last)}
        session.redraft(usual | session.before_preset.get(last.id, {}))
    values = _values(session, picked)
    session.before_preset = {picked.id: {key: session.draft[key] for key in values}}
    session.redraft(values)


def _started_from(session: Session) -> Preset | None:
    """The preset that the sidebar's values started from, edited or not, or None.

    The first of these that exists is taken: the last preset that holds, unless it is a reading; a
    preset other than a reading that mostly holds; a reading that holds. Readings come last, since a
    reading usually holds under the other presets too.
    """
    holding = [preset for preset in MAIN_PRESETS if _holds(session, preset)]
    if holding and holding[-1].group != "reading":
        return holding[-1]
    candidates = [PRESETS[name] for name in session.before_preset]
    # The preset that the user last picked is the first candidate. A link does not record that pick,
    # so try all the other presets too, but only if a reading holds. If none holds, the values are a
    # carrier's own, and would match a preset only by chance.
    if holding:
        candidates += MAIN_PRESETS
    for preset in candidates:
        if preset.group != "reading" and _mostly_holds(session, preset):
            return preset
    return holding[-1] if holding else None


def _values(session: Session, preset: Preset) -> dict[str, Any]:
    """The settings that a preset gives under the session's scenario."""
    return preset.settings_for(session.applied)


def _holds(session: Session, preset: Preset) -> bool:
    """Whether the sidebar has all of a preset's values."""
    return _values(session, preset).items() <= session.draft.items()


def _mostly_holds(session: Session, preset: Preset) -> bool:
    """Whether the sidebar has more than half of a preset's values."""
    values = _values(session, preset).items()
    return len(values & session.draft.items()) > len(values) / 2


def _usual(scenario: Scenario, key: str) -> object:
    """A setting's default. For a radius, the default is scaled to the scenario's price grid."""
    default = SETTINGS[key].default
    if key.startswith("pricing.trust_"):
        return scenario.pricing.notches([default])[0]
    return default

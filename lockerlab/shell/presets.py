"""Which preset the sidebar's values amount to, and what picking another one changes."""

from typing import Any

from engine.scenario import PRESETS, SETTINGS, Preset, Scenario
from lockerlab.shell.session import Session

MAIN_PRESETS = [preset for preset in PRESETS.values() if preset.group != "pool"]


def preset_in_use(session: Session) -> Preset | None:
    """The preset that holds, unless another was picked over it and then edited."""
    preset = _started_from(session)
    return preset if preset and _holds(session, preset) else None


def pick_preset(session: Session, picked: Preset) -> None:
    """Undoes the last one, edited or not, and leaves what a carrier has set for itself."""
    if last := _started_from(session):
        usual = {key: _usual(session.applied, key) for key in _values(session, last)}
        session.redraft(usual | session.before_preset.get(last.id, {}))
    values = _values(session, picked)
    session.before_preset = {picked.id: {key: session.draft[key] for key in values}}
    session.redraft(values)


def _started_from(session: Session) -> Preset | None:
    """Every other preset lies on top of a reading, which therefore counts last."""
    holding = [preset for preset in MAIN_PRESETS if _holds(session, preset)]
    if holding and holding[-1].group != "reading":
        return holding[-1]
    remembered = [PRESETS[name] for name in session.before_preset]
    # A link remembers nothing. Without a reading, though, the values are a carrier's own.
    for preset in remembered + (MAIN_PRESETS if holding else []):
        if preset.group != "reading" and _mostly_holds(session, preset):
            return preset
    return holding[-1] if holding else None


def _values(session: Session, preset: Preset) -> dict[str, Any]:
    return preset.settings_for(session.applied)


def _holds(session: Session, preset: Preset) -> bool:
    return _values(session, preset).items() <= session.draft.items()


def _mostly_holds(session: Session, preset: Preset) -> bool:
    values = _values(session, preset).items()
    return len(values & session.draft.items()) > len(values) / 2


def _usual(scenario: Scenario, key: str) -> object:
    """The default, which for a radius counts notches of the scenario's own grid."""
    default = SETTINGS[key].default
    return scenario.pricing.notches([default])[0] if key.startswith("pricing.trust_") else default

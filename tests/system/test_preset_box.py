"""The Preset box names a preset only if that is what the sidebar holds."""

import pytest

from engine import Scenario
from engine.scenario import PRESETS, apply_preset
from lockerlab.shell.presets import MAIN_PRESETS, pick_preset, preset_in_use
from lockerlab.shell.session import Session


def session_with(scenario):
    session = Session()
    session.adopt(scenario)
    return session


@pytest.mark.parametrize("preset", MAIN_PRESETS, ids=lambda preset: preset.id)
def test_a_picked_preset_is_named_and_the_next_undoes_it(preset):
    session = Session()
    pick_preset(session, preset)
    assert preset_in_use(session) == preset
    pick_preset(session, PRESETS["paper-tables"])
    assert session.drafted() == Scenario()


@pytest.mark.parametrize("by_link", [False, True])
@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("city-carrier", {"lockers.compartments": 30}),
        ("balanced", {"fleet.vehicles": 20}),
        ("local-free", {"pricing.trust_home": 4}),
        ("as-printed", {"costs.per_route": 9}),
    ],
)
def test_an_edited_preset_is_custom_and_can_still_be_undone(name, edit, by_link):
    session = Session()
    pick_preset(session, PRESETS[name])
    session.redraft(edit)
    session = session_with(session.drafted()) if by_link else session
    assert preset_in_use(session) is None
    pick_preset(session, PRESETS["paper-tables"])
    assert session.drafted() == Scenario()


def test_a_preset_leaves_what_a_carrier_has_set_for_itself(described):
    session = session_with(described)
    assert preset_in_use(session) is None
    pick_preset(session, PRESETS["local-free"])
    pick_preset(session, PRESETS["stress"])
    assert session.drafted() == apply_preset("stress", described)

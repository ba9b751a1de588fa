"""The sidebar: the few settings that analysts turn most, with the rest folded away."""

import streamlit as st

from engine.errors import InputError
from engine.messages import Message
from engine.network.load import network_names
from engine.scenario import PRESETS, SETTINGS, Preset, Scenario, presets_in
from engine.scenario.declare import Section
from engine.scenario.presets import UNIT_KEPT
from lockerlab.drawing.wording import network_label
from lockerlab.shell.carriers import carrier_picker, remember_the_carrier
from lockerlab.shell.choosing import select
from lockerlab.shell.controls import choice_widget, setting_widget
from lockerlab.shell.presets import MAIN_PRESETS, pick_preset, preset_in_use
from lockerlab.shell.session import Session

#: What a picker of presets shows when the values match none.
CUSTOM = "custom"
_IN_SIGHT = ("costs.gamma", "pricing.eta", "pricing.trust_home", "pricing.trust_locker", "episodes")


def draw_sidebar(session: Session) -> None:
    """Draws the controls of the scenario."""
    carrier_picker(session)
    _network_picker(session)
    if not session.applied.carrier.answers:  # presets are the paper's settings, not a carrier's
        _preset_picker(session)
    setting_widget(session, "policy")
    _pool_picker(session)
    for key in _in_sight(session):
        setting_widget(session, key)
    if any(session.applied.settings("pricing.radii_", "pricing.anchor_").values()):
        st.caption("Your own anchors or radii apply. See Tune, Prices.")
    if session.applied.lockers.changes:
        st.button(
            "Back to today's lockers",
            type="tertiary",
            icon=":material/undo:",
            on_click=session.change,
            args=[{"lockers.changes": ""}],
        )
    _run_controls(session)
    more = st.expander("More settings", key="more-settings", on_change="rerun")
    if more.open:  # folded, its controls would only slow every run
        with more:
            _other_settings(session)
    remember_the_carrier(session)


def _in_sight(session: Session) -> tuple[str, ...]:
    """The keys of the settings whose controls are not folded away.

    The guard, which limits what customers may lose, is among them if it is on or the page is
    Advice.
    """
    if session.applied.is_guarded or session.page == "Advice":
        return ("pricing.customer_loss", *_IN_SIGHT)
    return _IN_SIGHT


def _network_picker(session: Session) -> None:
    """Draws the choice of network. Picking one also drops any changes to the lockers."""
    choice_widget(
        "Network",
        network_names(),
        session.draft["network"],
        network_label,
        lambda picked: session.redraft({"network": picked, "lockers.changes": ""}),
        "Add your own on the Data page.",
    )


def _preset_picker(session: Session) -> None:
    current = preset_in_use(session)
    choice_widget(
        "Preset",
        [preset.id for preset in MAIN_PRESETS],
        current.id if current else CUSTOM,
        _preset_label,
        lambda picked: pick_preset(session, PRESETS[picked]),
        _explained(MAIN_PRESETS),
    )
    if current and current.id in session.before_preset and current.keeps_unit_of(session.applied):
        st.caption(UNIT_KEPT)


def _pool_picker(session: Session) -> None:
    pools = presets_in("pool")
    holding = (pool.id for pool in pools if pool.settings.items() <= session.draft.items())
    current = next(holding, CUSTOM)
    choice_widget(
        "Locker pool",
        [pool.id for pool in pools],
        current,
        _preset_label,
        lambda picked: session.redraft(PRESETS[picked].settings),
        _explained(pools),
    )


def _run_controls(session: Session) -> None:
    """Draws Run and its switch, and applies the draft if it is valid and either one says so."""
    waiting = session.has_waiting_changes()
    with st.container(
        horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"
    ):
        session.follows_controls = st.toggle(
            "Run on every change",
            session.follows_controls,
            key="follows-controls",
            help="Switch this off to change several things first, and then press Run.",
        )
        needs_run = waiting and not session.follows_controls
        pressed = st.button("Run", type="primary" if needs_run else "secondary")
    try:
        drafted = session.drafted()
    except InputError as error:
        outcome = " The results below are for the last valid settings."
        session.problems.append(Message(error.message, outcome))
        return
    if pressed or session.follows_controls:
        session.apply(drafted)
    elif waiting:
        st.caption("The results do not show your latest changes yet.")


def _other_settings(session: Session) -> None:
    """Draws the controls that are folded away, for one group of settings at a time."""
    sections = {"": "Booking days"} | {
        name: str(type(section).__doc__)
        for name, section in session.applied
        if isinstance(section, Section)
    }
    group = select("Group", sections, key="settings-group")
    drawn_above = (*_in_sight(session), "policy", "network")
    for key in SETTINGS:
        is_in_group = key.rpartition(".")[0] == group
        if is_in_group and key not in drawn_above and session.applied.heeds(key):
            setting_widget(session, key)
    st.button(
        "Reset all settings",
        on_click=session.adopt,
        args=[Scenario(network=session.applied.network)],
    )


def _preset_label(preset: str) -> str:
    return "Custom" if preset == CUSTOM else PRESETS[preset].label


def _explained(presets: list[Preset]) -> str:
    """The help of a picker: a list in Markdown of what each preset does."""
    return "\n".join(f"- **{preset.label}.** {preset.summary}" for preset in presets)

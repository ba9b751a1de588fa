"""Widgets that are generated from the declaration of a setting."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from engine.policies import POLICIES, POLICIES_AND_TODAY
from engine.scenario import SETTINGS
from lockerlab.drawing.tiles import tile_source
from lockerlab.drawing.wording import as_label, plain, setting_label, worded_setting
from lockerlab.shell.address import PICKED
from lockerlab.shell.choosing import kept, select, showing
from lockerlab.shell.numbers import Wanted, number_box
from lockerlab.shell.session import Session, current_session
from lockerlab.shell.sliders import SLIDERS, slider_range


def setting_widget(session: Session, key: str) -> None:
    """Draws the control that the declaration of the setting `key` calls for. It edits the draft."""
    setting = SETTINGS[key]
    value = session.draft[key]
    widget_key = f"{key}-{session.revision}"

    def note_change() -> None:
        if key in SLIDERS:
            session.note_move(key, st.session_state[widget_key])
        session.draft[key] = st.session_state[widget_key]

    label = as_label(setting_label(session.applied, key))
    common: dict[str, Any] = {
        "key": widget_key,
        "help": worded_setting(session.applied, key).explanation,
        "on_change": note_change,
    }
    if setting.choices:
        choices = setting.choices
        if key == "policy":  # the choices include users' own policies
            choices = {policy: policy_label(policy) for policy in [*POLICIES, value]}
        select(label, choices, list(choices).index(value), persist_state=None, **common)
    elif setting.between is None:
        if setting.form != SETTINGS["name"].form:
            common["help"] += f" Give {setting.form}."
        st.text_input(label, value, max_chars=200, **common)
    elif key in SLIDERS:
        highest, step = slider_range(session.applied, key)
        # A link or a file may give a value above the usual range, so the slider grows to hold it.
        st.slider(label, 0.0, max(highest, value), value, step, "%g", **common)
    else:
        _number_widget(session, key, common)


def _number_widget(session: Session, key: str, common: dict[str, Any]) -> None:
    """Draws a numeric setting's box. `common` holds the arguments that every control has."""
    setting = SETTINGS[key]
    label = setting_label(session.applied, key)
    value = session.draft[key]
    low, high = map(setting.type, setting.between or ())
    if setting.if_empty:
        common["help"] += f" Leave it empty for {setting.if_empty.label.lower()}."
        common["placeholder"] = setting.if_empty.label
    if setting.type is float:
        del common["on_change"]
        wanted = Wanted(label, low, high, may_be_empty=bool(setting.if_empty))
        number_box(wanted, value, partial(session.draft.__setitem__, key), **common)
        return
    if setting.if_empty:
        # Streamlit lets users empty a number box only if its default is None. So pass None as the
        # default, and set the value through the widget's state.
        st.session_state.setdefault(common["key"], value)
        value = None
    st.number_input(as_label(label), low, high, value, int(setting.step), **common)


def choice_widget(
    label: str,
    options: Sequence[str],
    current: str,
    name_of: Callable[[str], str],
    on_pick: Callable[[str], None],
    explanation: str,
) -> None:
    """Draws a select box whose value is derived from other settings.

    Args:
        label: The words above the box, and its key.
        options: What can be picked.
        current: What the box shows. It is listed last if it is not among the options.
        name_of: Gives an option's label.
        on_pick: Called with the option that the user picks.
        explanation: The box's help.
    """
    listed = list(dict.fromkeys([*options, current]))
    select(label, listed, 0, name_of, help=explanation, **showing(label, current, on_pick))


def policy_label(policy: str) -> str:
    """The name that pages show for the id `policy`."""
    return POLICIES_AND_TODAY[policy].label


def pick_policies(picker: str, default: Sequence[str]) -> list[str]:
    """Draws a row of policies to pick from.

    The address keeps only how the picks differ from the default, so they follow a default that
    changes.

    Args:
        picker: The picker's name, which `lockerlab.shell.address` must list.
        default: The ids of the policies that are picked at first.

    Returns:
        The ids of the picked policies, in the usual order. If none is picked, those of the default.
    """
    session = current_session()
    name = PICKED + picker
    changes = session.choices.get(name, "").split(",")
    wanted = {*default, *changes}
    picked = [policy for policy in POLICIES if policy in wanted and f"-{policy}" not in changes]
    st.pills(
        "Policies",
        list(POLICIES),
        selection_mode="multi",
        format_func=policy_label,
        label_visibility="collapsed",
        **showing(f"policies-{picker}", picked, partial(choose_policies, picker, default)),
    )
    return picked or [policy for policy in POLICIES if policy in default]


def choose_policies(picker: str, default: Sequence[str], picked: Sequence[str]) -> None:
    """Makes the `picker` show the policies `picked`, by noting how they differ from `default`."""
    added = [policy for policy in POLICIES if policy in picked and policy not in default]
    dropped = [f"-{policy}" for policy in POLICIES if policy in default and policy not in picked]
    current_session().choose(PICKED + picker, ",".join(added + dropped), usual="")


def wants_street_map() -> bool:
    """Draws the switch for the street map, and gives its state.

    Links do not carry this switch. The tiles come from another server, and each user must decide
    for themselves to contact it.
    """
    host = plain(tile_source().host)
    explanation = f"Loads map tiles from {host}, which then sees the area that you look at."
    return st.toggle("Street map", help=explanation, **kept("tiles"))


def pick_view(views: Sequence[str], label: str = "View") -> str:
    """Draws the switch between a page's `views`, and gives the one that is picked.

    The session and the address keep the pick. Only screen readers are told the `label`.
    """
    session = current_session()
    page = session.page
    view = session.views[page] if session.views.get(page) in views else views[0]

    def note_pick(picked: str) -> None:
        session.views[page] = "" if picked == views[0] else picked

    st.segmented_control(
        label,
        views,
        default=view,
        required=True,
        label_visibility="collapsed",
        **showing(f"view-{page}", view, note_pick),
    )
    return view


def open_view(view: str) -> None:
    """Ends this run, and shows another `view` of the same page."""
    session = current_session()
    session.views[session.page] = view
    st.rerun()

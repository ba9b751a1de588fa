"""Select boxes, and widgets that show a value which is kept elsewhere."""

import unicodedata
from collections.abc import Callable, Container, Hashable, Iterable, Mapping
from functools import partial
from itertools import count
from typing import Any, TypeVar

import streamlit as st

from lockerlab.shell.session import ON, current_session

Option = TypeVar("Option", bound=Hashable)


def select(
    label: str,
    options: Iterable[Option],
    index: int | None = 0,
    format_func: Callable[[Option], str] = str,
    **more: Any,
) -> Any:
    """Draws any select box. One with a key keeps its value while another page is shown.

    `options` may map each option to its label.
    """
    if isinstance(options, Mapping):
        format_func = options.__getitem__
    labels = distinct_labels(options := list(options), format_func)
    if index is not None and "key" in more and st.session_state.get(more["key"]) in labels:
        # A box that stays from one page to the next can be drawn afresh, with its default.
        index = options.index(st.session_state[more["key"]])
    if "key" in more:
        _resend_if_relabelled(more["key"], labels)
    if on_change := more.get("on_change"):
        more["on_change"] = partial(_if_listed, more["key"], labels, on_change)
    more.setdefault("persist_state", "session" if "key" in more else None)
    return st.selectbox(label, options, index, labels.__getitem__, **more)


def select_in_row(label: str, options: Iterable[Option], width: int, **more: Any) -> Any:
    """Draws a select box for a row of controls. Only screen readers are told its label."""
    return select(label, options, **in_row(width), **more)


def in_row(width: int) -> dict[str, Any]:
    """The options of a box in a row of controls."""
    return {"width": width, "label_visibility": "collapsed"}


def select_linked(label: str, labels: Mapping[str, str], name: str, **more: Any) -> str:
    """Draws a select box whose pick the address carries as `name`. The first is the usual one."""
    session = current_session()
    usual = next(iter(labels))
    picked = session.choices[name] if session.choices.get(name) in labels else usual
    select(
        label, labels, **showing(name, picked, partial(session.choose, name, usual=usual)), **more
    )
    return picked


def toggle_linked(label: str, name: str) -> bool:
    """Draws a switch that the address carries as `name` while it is on."""
    session = current_session()

    def switch(is_on: bool) -> None:
        session.choose(name, ON if is_on else "", usual="")

    return st.toggle(label, **showing(name, name in session.choices, switch))


def kept(key: str) -> dict[str, Any]:
    """The options that make a widget keep its value while another page or view is shown."""
    return {"key": key, "persist_state": "session"}


def select_several(
    label: str,
    options: Iterable[Option],
    default: list[Option],
    format_func: Callable[[Option], str],
    **more: Any,
) -> list[Option]:
    """Draws a box for picking several options, whose labels are kept distinct."""
    labels = distinct_labels(options, format_func)
    return st.multiselect(label, list(labels), default, labels.__getitem__, **more)


def distinct_labels(
    options: Iterable[Option], name_of: Callable[[Option], str]
) -> dict[Option, str]:
    """Numbers any label that looks like an earlier one.

    The browser answers with the label alone, so of two equal ones the last would always win.
    """
    labels = {option: name_of(option) for option in options}
    taken = {_look_of(label) for label in labels.values()}
    seen = set()
    for option, label in labels.items():
        if _look_of(label) in seen:
            numbered = (f"{label} ({number})" for number in count(2))
            labels[option] = next(each for each in numbered if _look_of(each) not in taken)
            taken.add(_look_of(labels[option]))
        seen.add(_look_of(label))
    return labels


def showing(key: str, value: object, on_pick: Callable[[Any], None]) -> dict[str, Any]:
    """The options that make a widget show `value`, whatever the browser remembers of it.

    On a new page the value is sent again. The browser would otherwise show the widget's first value
    there, and send that back as if the user had picked it.
    """
    shown_on = st.session_state.setdefault("shown-on", {})
    page = current_session().page
    if shown_on.get(key) != page or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
        shown_on[key] = page
    return {"key": key, "on_change": lambda: on_pick(st.session_state[key])}


def _resend_if_relabelled(key: str, labels: Mapping[Any, str]) -> None:
    """The browser would go on showing the label that the value had when it was picked."""
    shown = st.session_state.setdefault("shown-as", {})
    value = st.session_state.get(key)
    if value in labels and shown.get(key) != labels[value]:
        st.session_state[key] = value
        shown[key] = labels[value]


def _if_listed(key: str, options: Container[Any], on_change: Callable[[], None]) -> None:
    """An old label that the browser still sends counts as typed text, and is no pick."""
    if st.session_state[key] is None or st.session_state[key] in options:
        on_change()


def _look_of(label: str) -> str:
    return " ".join(unicodedata.normalize("NFC", label).split())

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

    Args:
        label: The words above the box.
        options: What can be picked, or a mapping from each option to its label.
        index: The position of the option that is picked at first. With None, the box starts empty.
        format_func: Gives an option's label, unless `options` is a mapping.
        more: Further arguments of `st.selectbox`. `on_change` needs a `key`.

    Returns:
        The option that is picked, or None if the box is empty.
    """
    if isinstance(options, Mapping):
        format_func = options.__getitem__
    options = list(options)
    labels = distinct_labels(options, format_func)
    if "key" in more:
        key = more["key"]
        if index is not None and st.session_state.get(key) in labels:
            # Make the kept value the default too. After a change of page, the browser may draw the
            # box afresh with its default.
            index = options.index(st.session_state[key])
        _resend_if_relabelled(key, labels)
    if on_change := more.get("on_change"):
        more["on_change"] = partial(_if_listed, more["key"], labels, on_change)
    more.setdefault("persist_state", "session" if "key" in more else None)
    return st.selectbox(label, options, index, labels.__getitem__, **more)


def select_in_row(label: str, options: Iterable[Option], width: int, **more: Any) -> Any:
    """Draws a select box for a row of controls, and gives the option that is picked.

    Only screen readers are told its `label`. `width` is in pixels, and `options` and `more` are as
    for `select`.
    """
    return select(label, options, **in_row(width), **more)


def in_row(width: int) -> dict[str, Any]:
    """The arguments of a box in a row of controls: `width` pixels wide, with a hidden label."""
    return {"width": width, "label_visibility": "collapsed"}


def select_linked(label: str, labels: Mapping[str, str], name: str, **more: Any) -> str:
    """Draws a select box whose pick the address carries, and gives that pick.

    Args:
        label: The words above the box.
        labels: Each option's label. The first option is the usual one, which links leave out.
        name: The pick's name in the address, and the widget's key.
        more: Further arguments of `select`.
    """
    session = current_session()
    usual = next(iter(labels))
    picked = session.choices[name] if session.choices.get(name) in labels else usual
    choose = partial(session.choose, name, usual=usual)
    select(label, labels, **showing(name, picked, choose), **more)
    return picked


def toggle_linked(label: str, name: str) -> bool:
    """Draws a switch with a `label`, and gives whether it is on.

    While it is on, the address carries it as `name`.
    """
    session = current_session()

    def switch(is_on: bool) -> None:
        session.choose(name, ON if is_on else "", usual="")

    return st.toggle(label, **showing(name, name in session.choices, switch))


def kept(key: str) -> dict[str, Any]:
    """The arguments that give a widget a `key`, and keep its value while it is not shown."""
    return {"key": key, "persist_state": "session"}


def select_several(
    label: str,
    options: Iterable[Option],
    default: list[Option],
    format_func: Callable[[Option], str],
    **more: Any,
) -> list[Option]:
    """Draws a box for picking several options, and gives those that are picked.

    Args:
        label: The words above the box.
        options: What can be picked.
        default: The options that are picked at first.
        format_func: Gives an option's label. Labels that look alike are then numbered.
        more: Further arguments of `st.multiselect`.
    """
    labels = distinct_labels(options, format_func)
    return st.multiselect(label, list(labels), default, labels.__getitem__, **more)


def distinct_labels(
    options: Iterable[Option], name_of: Callable[[Option], str]
) -> dict[Option, str]:
    """A label for each of the `options`: its `name_of`, numbered if it looks like an earlier one.

    The browser reports a pick by its label alone. Of two options with the same label, only the last
    could ever be picked.
    """
    labels = {option: name_of(option) for option in options}
    taken = {_look_of(label) for label in labels.values()}
    seen = set()
    for option, label in labels.items():
        if _look_of(label) in seen:
            numbered = (f"{label} ({number})" for number in count(2))
            labels[option] = next(name for name in numbered if _look_of(name) not in taken)
            taken.add(_look_of(labels[option]))
        seen.add(_look_of(label))
    return labels


def showing(key: str, value: object, on_pick: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show a value, whatever the browser remembers of it.

    On a new page the value is sent again. The browser would otherwise show the widget's first value
    there, and send that back as if the user had picked it.

    Args:
        key: The widget's key.
        value: What the widget is to show.
        on_pick: Called with the new value when the user changes it.
    """
    shown_on = st.session_state.setdefault("shown-on", {})
    page = current_session().page
    is_new_page = shown_on.get(key) != page
    if is_new_page or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
        shown_on[key] = page
    return {"key": key, "on_change": lambda: on_pick(st.session_state[key])}


def _resend_if_relabelled(key: str, labels: Mapping[Any, str]) -> None:
    """Sends a box's value to the browser again if its label has changed.

    The browser would otherwise go on showing the label that the value had when it was picked.

    `key` is the box's key in the session's state, and `labels` gives each option's label.
    """
    shown = st.session_state.setdefault("shown-as", {})
    value = st.session_state.get(key)
    if value in labels and shown.get(key) != labels[value]:
        st.session_state[key] = value
        shown[key] = labels[value]


def _if_listed(key: str, options: Container[Any], on_change: Callable[[], None]) -> None:
    """Calls `on_change` if the box is empty or holds one of its options.

    After the labels have changed, the browser may still send an old one. Streamlit passes that on
    as plain text, which must not count as a pick.
    """
    if st.session_state[key] is None or st.session_state[key] in options:
        on_change()


def _look_of(label: str) -> str:
    """A label as it looks in a browser, where spacing and the coding of accents do not show."""
    return " ".join(unicodedata.normalize("NFC", label).split())

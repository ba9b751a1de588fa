"""Boxes for numbers with decimals.

A browser's own number box drops a comma, so that "59,50" becomes 5950. These are text boxes, and
the server reads them. Whole numbers keep the browser's box, where a comma can only mark thousands.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st

from engine.errors import InputError, shorten
from engine.readers.formats.numbers import parse_number
from engine.scenario import spell
from lockerlab.drawing.wording import as_label
from lockerlab.shell.choosing import showing
from lockerlab.shell.session import current_session


class Wanted(NamedTuple):
    """What a box asks for."""

    label: str
    least: float = -math.inf
    most: float = math.inf
    may_be_empty: bool = False


def read_number(text: str, wanted: Wanted) -> float | None:
    """The number in a `text` that was typed with a decimal point or a decimal comma.

    Returns:
        The number, or None for an empty box that may be empty.

    Raises:
        InputError: The text is no number in the wanted range, or could mean two numbers.
    """
    if wanted.may_be_empty and not text.strip():
        return None
    with_point = parse_number(text, ".")
    with_comma = parse_number(text, ",") if "," in text else None
    if with_point is not None and with_comma is not None:
        raise InputError(
            f"In “{wanted.label}”, {shorten(text)} could mean {spell(with_comma)} or "
            f"{spell(with_point)}. Type the one that you mean."
        )
    number = with_comma if with_point is None else with_point
    if number is None or not wanted.least <= number <= wanted.most:
        raise InputError(f"“{wanted.label}” must be {_allowed(wanted)}, not {shorten(text)}.")
    return number


def as_typed(number: float | None) -> str:
    """The text that a box shows for a `number`. For None it is empty."""
    return "" if number is None else spell(number)


def number_box(
    wanted: Wanted, value: float | None, on_number: Callable[[Any], None], key: str, **more: Any
) -> None:
    """Draws a box for a number. Text that is not a wanted number is refused with a message.

    Args:
        wanted: The box's label and range.
        value: The number to show, or None for an empty box.
        on_number: Called with each new number, or with None when the box is emptied.
        key: The widget's key.
        more: Further arguments of `st.text_input`.
    """

    def read(text: str) -> None:
        """Passes the typed number to `on_number`, or else notes the problem in the session."""
        try:
            on_number(read_number(text, wanted))
        except InputError as error:
            current_session().problems.append(error.message)

    st.text_input(as_label(wanted.label), **showing(key, as_typed(value), read), **more)


def kept_number(wanted: Wanted, key: str, usual: float | None = None, **more: Any) -> Any:
    """Draws a box whose number stays in Streamlit's state under `key`, and gives that number.

    The number starts as `usual`, and is None while the box is empty. `more` are further arguments
    of `st.text_input`.
    """
    value = st.session_state.setdefault(key, usual)

    def keep(number: float | None) -> None:
        st.session_state[key] = number

    number_box(wanted, value, keep, f"{key}-box", **more)
    return value


def _allowed(wanted: Wanted) -> str:
    """What a box accepts, in words, such as "a number from 0 to 100"."""
    if math.isinf(wanted.least):
        return "a number"
    if math.isinf(wanted.most):
        return f"a number of at least {spell(wanted.least)}"
    return f"a number from {spell(wanted.least)} to {spell(wanted.most)}"

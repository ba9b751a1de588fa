"""The controls that say which column of a file has which role, such as latitude or price."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import streamlit as st

from engine.errors import InputError
from engine.readers.roles import Role, RoleMap, RolesError
from lockerlab.drawing.wording import plain
from lockerlab.shell.choosing import select, showing
from lockerlab.shell.session import current_session

_IN_A_ROW = 5
_LONGEST_EXAMPLES = 45
#: An extra key among a file's choices. Its value grows by a "+" whenever roles are remembered or
#: forgotten. The choices then differ from before, so the file is read again.
_REVISION = "revision"


def choices_for(file_key: str) -> dict[str, str]:
    """The columns that the user has chosen so far, by role, for the file with this `file_key`.

    The dictionary is the one that is kept, so changing it changes the controls.
    """
    return st.session_state.setdefault("role-choices", {}).setdefault(file_key, {})


@contextmanager
def controls_beside_errors(file_key: str) -> Iterator[None]:
    """Draws a file's role controls if reading it fails, so that the user can put it right.

    `file_key` tells the file from others. The error is passed on.
    """
    try:
        yield
    except RolesError as error:
        role_controls(error.roles, file_key, is_read=False)
        raise


def role_controls(
    roles: RoleMap, file_key: str, is_read: bool = True, across: int = _IN_A_ROW
) -> None:
    """Draws a box for each role.

    Args:
        roles: The file's roles, with the column that each has so far.
        file_key: Tells the file from others.
        is_read: Whether the file could be read like this, so that the user may confirm it.
        across: How many boxes stand in a row.
    """
    rows = [st.columns(across) for _ in range(0, len(roles.picks), across)]
    cells = [cell for row in rows for cell in row]
    rare_last = sorted(roles.picks, key=lambda role: role.is_rare)
    for cell, role in zip(cells, rare_last, strict=False):
        with cell:
            _role_box(roles, role, file_key)
    with st.container(horizontal=True):
        if is_read:
            st.button(
                "Remember for files like this",
                icon=":material/check:",
                key=f"remember-{file_key}",
                help="The next file with the same columns is then read in the same way.",
                on_click=_confirm,
                args=[roles, file_key, True],
            )
        if roles.recalled:
            st.button(
                "Forget, and guess again",
                type="tertiary",
                key=f"forget-{file_key}",
                on_click=_confirm,
                args=[roles, file_key, False],
            )


def _role_box(roles: RoleMap, role: Role, file_key: str) -> None:
    """Draws the box for a role's column, above some of that column's values."""
    pick = roles.picks[role]
    names = list(roles.candidates[role])
    if pick.column:
        names.append(pick.column)
    labels = {"": "None"} | {name: name for name in names}
    shown = None if pick.question else pick.column or ""
    choose = partial(_choose, file_key, role.key)
    options = showing(f"role-{role.key}-{file_key}", shown, choose)
    select(role.label, labels, None, placeholder="Choose", persist_state=None, **options)
    if examples := roles.examples.get(pick.column or ""):
        st.caption(
            plain(textwrap.shorten(" · ".join(examples), _LONGEST_EXAMPLES, placeholder=" …"))
        )


def _choose(file_key: str, role_key: str, column: str | None) -> None:
    """Keeps the column that the user chose for a role in a file.

    An empty name means that no column has the role. None drops the user's choice.
    """
    choices = choices_for(file_key)
    if column is None:
        choices.pop(role_key, None)
    else:
        choices[role_key] = column


def _confirm(roles: RoleMap, file_key: str, is_kept: bool) -> None:
    """Remembers a file's roles if `is_kept`, or else forgets them, and has the file read again."""
    choices = choices_for(file_key)
    revision = choices.get(_REVISION, "") + "+"
    try:
        if is_kept:
            roles.remember()
        else:
            roles.forget()
            choices.clear()
    except InputError as error:
        current_session().problems.append(error.message)
    choices[_REVISION] = revision

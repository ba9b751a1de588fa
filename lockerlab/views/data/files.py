"""An uploaded file, with the controls that correct how it is read."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.compute.runner import Runner
from engine.readers.formats.source import SeveralPartsError, Source
from engine.readers.formats.table import Table
from engine.readers.places.columns import choose_columns
from engine.readers.places.coordinates import ORDERS, leaves_order_open
from engine.readers.places.filters import parse_filter
from engine.readers.places.lists import Places, extract_places, read_place_table
from lockerlab.drawing.wording import OPTION_LABELS
from lockerlab.shell import show
from lockerlab.shell.choosing import kept, select
from lockerlab.shell.page import Page
from lockerlab.views.data.roles import choices_for, role_controls

Read = TypeVar("Read")

#: How often the user may be asked to pick a part within a part of a file.
_DEEPEST_PART = 3


def read_upload(
    page: Page,
    file: UploadedFile,
    slot: str,
    read: Callable[..., Read],
    *options: Any,
    with_runner: bool = False,
) -> Read:
    """Draws the options for reading an upload, and gives what is read from it.

    The result is kept, so that a rerun does not parse the file again.

    Args:
        page: The page, whose queue does the reading.
        file: The upload.
        slot: A name for what the file is for, such as "log". One result is kept under each.
        read: Called as `read(source, *options)`.
        options: What `read` takes after the source. They become part of the work's key.
        with_runner: Whether `read` also takes a runner, as its last argument.
    """
    with st.popover("Reading options", type="tertiary", icon=":material/settings:"):
        encoding = st.text_input(
            OPTION_LABELS["encoding"],
            placeholder="Detected",
            help="Such as cp1250. As --encoding.",
            **kept(f"encoding-{file.file_id}"),
        )
        decimal = select(
            OPTION_LABELS["decimal"],
            [".", ","],
            None,
            placeholder="Detected",
            key=f"decimal-{file.file_id}",
        )
    source = Source(file.name, file.getvalue(), encoding.strip() or None, decimal)

    def remembered(source: Source, step: str) -> Read:
        """Reads the source, or gives the result kept for this `step` if nothing has changed."""
        key = f"read-{slot}-{step}"
        asked = file.file_id, source.encoding, source.decimal, source.part, options
        last_asked, result = st.session_state.get(key, (None, None))
        if last_asked != asked:
            if with_runner:
                result = page.result(read, source, *options)
            else:
                result = page.result(_read, read, source, options)
            st.session_state[key] = asked, result
        return result

    for depth in range(_DEEPEST_PART):  # a zip file may hold workbooks, and those sheets
        try:
            return remembered(source, str(depth))
        except SeveralPartsError as several:
            key = f"part-{file.file_id}-{source.part}"
            label = f"{several.noun.capitalize()} to read"
            part = select(label, several.names, key=key, help="As --part.")
            source = replace(source, part=part)
    return remembered(source, "last")


def _read(read: Callable[..., Read], source: Source, options: Any, runner: Runner) -> Read:
    """Calls a reader that takes no runner, and has the progress bar shown meanwhile."""
    runner.progress("Working through the file", 0)
    return read(source, *options)


def ask_for_system(file: UploadedFile, table: Table) -> str:
    """Draws the box for the coordinate system of a `file`, and returns what is typed in it."""
    return st.text_input(
        OPTION_LABELS["crs"],
        placeholder="As in the file" if table.crs else "Degrees",
        help="For projected coordinates, a code such as EPSG:32633. Latitude is then the northing. "
        "As --crs.",
        **kept(f"crs-{file.file_id}"),
    ).strip()


def places_from(
    page: Page, file: UploadedFile, slot: str, keep_far: bool, holds: str | None = None
) -> Places:
    """Reads the places in an upload, and shows the guessed columns for the user to correct.

    Args:
        page: The page, whose queue does the reading.
        file: The upload.
        slot: A name for what the file is for, as for `read_upload`.
        keep_far: Whether to keep places that lie far from all the others.
        holds: "home" or "locker", if the file was given as a list of those.
    """
    table = read_upload(page, file, slot, read_place_table)
    key = f"{file.file_id}-{table.source.name}-{table.source.part}-{table.source.encoding}"
    controls = st.container()
    system_cell, filter_cell, _ = st.columns([1, 1, 2])
    with system_cell:
        crs = ask_for_system(file, table)
    where = filter_cell.text_input(
        OPTION_LABELS["where"],
        placeholder="All rows",
        help="Such as status=Operating, type!=shop,kiosk or capacity>20. Join several with a "
        "semicolon. As --where.",
        **kept(f"where-{file.file_id}"),
    )
    columns = choose_columns(table, holds, crs or None, **choices_for(key))
    with controls:
        role_controls(columns.roles, key, is_read=columns.locate, across=4)
    if columns.point in table.columns and leaves_order_open(table, columns.point):
        order = select(
            OPTION_LABELS["order"],
            ORDERS,
            None,
            key=f"order-{key}",
            placeholder="Detected",
            help="As --order.",
            width=220,
        )
        columns = replace(columns, order=order)
    places = extract_places(
        table, columns, crs or None, keep_far, holds=holds, where=parse_filter(where)
    )
    st.caption(f"{len(places.frame):,} places from {places.rows_read:,} rows.")
    show.notes(places.notes)
    return places

"""An uploaded file, with the controls that correct how it is read."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.readers.columns import Columns, guess_columns
from engine.readers.places import Places, extract_places, read_place_table
from engine.readers.source import SeveralPartsError, Source
from lockerlab.drawing.wording import plain

Read = TypeVar("Read")

_ROLES = {
    "lat": "Latitude",
    "lon": "Longitude",
    "point": "Both in one column",
    "kind": "Kind of place",
    "name": "Name",
    "weight": "Demand weight",
    "capacity": "Compartments",
    "rent": "Rent a day",
}


def read_upload(file: UploadedFile, slot: str, read: Callable[..., Read], *options: Any) -> Read:
    """Offers the reading options, and keeps the result, so that a rerun does not parse again."""
    with st.popover("Reading options", type="tertiary", icon=":material/settings:"):
        encoding = st.text_input(
            "Encoding",
            placeholder="Detected",
            key=f"encoding-{file.file_id}",
            help="Such as cp1250.",
        )
        decimal: Any = st.selectbox(
            "Decimal mark", [".", ","], None, placeholder="Detected", key=f"decimal-{file.file_id}"
        )
    source = Source(file.name, file.getvalue(), encoding.strip() or None, decimal)

    def remembered(source: Source, step: str) -> Read:
        asked = file.file_id, source.encoding, source.decimal, source.part, options
        if st.session_state.get(f"read-{slot}-{step}", (None,))[0] != asked:
            st.session_state[f"read-{slot}-{step}"] = asked, read(source, *options)
        return st.session_state[f"read-{slot}-{step}"][1]

    try:
        return remembered(source, "whole")
    except SeveralPartsError as several:
        part = st.selectbox(
            "Sheet, layer or file to read", several.names, key=f"part-{file.file_id}"
        )
        return remembered(replace(source, part=part), "part")


def places_from(file: UploadedFile, slot: str, keep_far: bool) -> Places:
    """Shows the guessed columns for the user to correct."""
    table = read_upload(file, slot, read_place_table)
    guess, picked = asdict(guess_columns(table)), {}
    examples = dict(zip(table.columns, table.rows[0].cells, strict=True))
    columns = [*st.columns(5), *st.columns(5)][: len(_ROLES) + 1]
    for column, (role, label) in zip(columns, _ROLES.items(), strict=False):
        options = [None, *table.columns]
        picked[role] = column.selectbox(
            label,
            options,
            options.index(guess[role]),
            key=f"{role}-{file.file_id}-{table.source.part}-{table.source.encoding}",
            format_func=lambda name: (
                "None"
                if name is None
                else name
                if table.has_header
                else f"{name}: {examples[name][:20]}"
            ),
        )
    crs = columns[-1].text_input(
        "Coordinate system",
        placeholder="As in the file" if table.crs else "Degrees",
        key=f"crs-{file.file_id}",
        help="For projected coordinates, a code such as EPSG:32633. Latitude is then the northing.",
    )
    if picked["lat"] and picked["lon"]:
        picked["point"] = None
    places = extract_places(table, Columns(**picked), crs.strip() or None, keep_far)
    st.caption(
        plain(
            " ".join(
                [f"{len(places.frame):,} places from {places.rows_read:,} rows.", *places.notes]
            )
        )
    )
    return places

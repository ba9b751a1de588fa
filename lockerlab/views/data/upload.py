"""From uploaded lists of places to a saved network, with a preview before anything is used."""

from collections.abc import Iterable
from dataclasses import replace
from io import StringIO
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.network.assemble import assemble_network, parse_depot
from engine.network.coords import is_coords_file, read_coords
from engine.network.doubts import doubts_about
from engine.network.export import SECONDS, with_km
from engine.network.law import describe_law
from engine.network.network import Network
from engine.network.store import save_network
from engine.readers.formats.source import Source
from engine.readers.places.lists import TEMPLATE, Places
from engine.readers.times.detect import read_matrix
from engine.readers.times.matrix import SECONDS_IN, Matrix
from engine.runtime.paths import MAX_NAME
from lockerlab.drawing import parts
from lockerlab.drawing.wording import OPTION_LABELS, plain, with_labels
from lockerlab.shell import show
from lockerlab.shell.choosing import kept, select
from lockerlab.shell.controls import open_view
from lockerlab.shell.page import Page
from lockerlab.shell.uploads import uploader
from lockerlab.views.data.files import places_from, read_upload
from lockerlab.views.data.networks import show_network
from lockerlab.views.data.operation import OPERATION, example_button
from lockerlab.views.data.roads import extract_uploader, on_roads


class _Uploads(NamedTuple):
    """The file in each of the view's uploaders, or None."""

    #: The homes, or all places.
    first: UploadedFile | None
    #: The lockers.
    second: UploadedFile | None
    matrix: UploadedFile | None
    extract: UploadedFile | None


def upload_network(page: Page) -> None:
    """Draws the view that makes a network from files."""
    _introduce(page)
    first, second, matrix, extract = _uploaders()
    if first is None:
        _show_template()
        return
    network: Network | None
    if is_coords_file(first.name):
        network = _from_coords(first, matrix)
    else:
        network = _assemble(page, [file for file in (first, second) if file], matrix)
    if network is None:
        return
    if extract:
        network = on_roads(page, network, extract)
    preview, saving = st.columns([2, 1], gap="medium")
    with preview:
        show_network(network)
    with saving:
        _save_controls(page, network, PurePath(first.name).stem[:MAX_NAME])


def _introduce(page: Page) -> None:
    """Draws the headline, beside the buttons for the example carrier and the template."""
    with st.container(horizontal=True, wrap=False):
        show.headline(
            "Bring your own city",
            "CSV, a spreadsheet, JSON, Parquet, GeoJSON, KML, GeoPackage or a zipped shapefile. "
            "Nothing is used until you save it.",
        )
        example_button(page)
        show.download("Template", lambda: TEMPLATE, "lockerlab-template.csv")


def _uploaders() -> _Uploads:
    """Draws the four upload boxes, and gives what each holds."""
    left, middle, right, last = st.columns(4)
    with left:
        first = uploader(
            "Homes, or all places in one table",
            "first-file",
            "One table needs a column that says depot, home or locker.",
        )
    with middle:
        second = uploader("Lockers, if they are in a second table", "second-file")
    with right:
        matrix = uploader(
            "Travel times (optional)",
            "matrix-file",
            "A square table from row to column, a table with a row for each trip, or a routing "
            "service's answer.",
        )
    with last:
        extract = extract_uploader()
    return _Uploads(first, second, matrix, extract)


def _show_template() -> None:
    st.header("The template")
    st.html(parts.plain_table(pd.read_csv(StringIO(TEMPLATE))))
    st.caption(
        "Without travel times, driving is estimated from straight-line distance. Homes may "
        "have a demand weight, and lockers a number of compartments."
    )


def _from_coords(file: UploadedFile, matrix: UploadedFile | None) -> Network:
    """The network in a *_coords.txt file, with the travel times of any matrix."""
    notes: list[str] = []
    times = Source(matrix.name, matrix.getvalue()) if matrix else None
    network = read_coords(Source(file.name, file.getvalue()), times, notes)
    _tell(notes, doubts_about(network, []))
    return network


def _assemble(
    page: Page, files: list[UploadedFile], matrix_file: UploadedFile | None
) -> Network | None:
    """The network that lists of places make, or None while something is still to be filled in."""
    lists = _read_lists(page, files)
    _report(lists)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        depot = _depot_box(lists)
        st.checkbox("Leave out places far from all the others", **kept("drop-far"))
    if not depot and _needs_depot(lists):
        st.info("Enter the depot's coordinates to see the network.")
        return None
    matrix = _read_times(page, matrix_file) if matrix_file else None
    if matrix_file and matrix is None:
        return None
    notes: list[str] = []
    network = assemble_network("", lists, parse_depot(depot) if depot else None, matrix, notes)
    _tell(notes, doubts_about(network, lists))
    is_export = matrix_file and matrix_file.name.endswith(SECONDS)
    if is_export:
        km_file = uploader("The export's km.csv, if it has one", "km-file")
        if km_file:
            return with_km(network, km_file.name, km_file.getvalue())
    return network


def _tell(notes: list[str], doubts: Iterable[str]) -> None:
    """Shows the notes on how a network was made, and the doubts about it."""
    for note in notes:
        st.caption(plain(with_labels(note)))
    show.cautions(doubts)


def _read_lists(page: Page, files: list[UploadedFile]) -> list[Places]:
    """Reads each list in a box of its own: one file of all places, or homes and then lockers."""
    keep_far = not st.session_state.get("drop-far", False)
    slots = {"Homes": "home", "Lockers": "locker"} if len(files) == 2 else {"Places": None}
    lists = []
    for (slot, holds), file in zip(slots.items(), files, strict=True):
        with st.container(border=True):
            st.header(plain(f"{slot}: {file.name}"))
            lists.append(places_from(page, file, slot, keep_far, holds))
    return lists


def _has_depot(lists: list[Places]) -> bool:
    return any((places.frame["kind"] == "depot").any() for places in lists)


def _needs_depot(lists: list[Places]) -> bool:
    """Whether to ask for the depot's coordinates before going on.

    A single table that gives no kinds of place is not asked for a depot. The error about its
    missing kinds is the more useful one, and comes first.
    """
    return not _has_depot(lists) and (len(lists) == 2 or lists[0].frame["kind"].any())


def _depot_box(lists: list[Places]) -> str:
    """Draws the box for the depot's coordinates, and gives its text."""
    middle = lists[0].frame[["lat", "lon"]].median()
    example = f"For example {middle['lat']:.3f}, {middle['lon']:.3f}"
    hint = "As in the file" if _has_depot(lists) else example
    return st.text_input(
        "Depot: latitude, longitude", width=280, placeholder=hint, **kept("depot")
    ).strip()


def _read_times(page: Page, file: UploadedFile) -> Matrix | None:
    """Asks for the unit of a file of travel times, and reads it. None until the unit is chosen."""
    unit = select(
        OPTION_LABELS["unit"], list(SECONDS_IN), None, width=220, key=f"unit-{file.file_id}"
    )
    if not unit:
        st.info("Choose the unit of the travel times.")
        return None
    return read_upload(page, file, "matrix", read_matrix, unit)


def _report(lists: list[Places]) -> None:
    """Shows the rows that were left out or kept with a warning, if there are any."""
    report = pd.concat([places.report() for places in lists], ignore_index=True)
    if len(report):
        left_out = (report["result"] == "left out").sum()
        with st.expander(
            f"Rows left out: {left_out:,}. Kept with a warning: {len(report) - left_out:,}.",
            expanded=len(report) < 10,
            icon=":material/warning:",
        ):
            show.table("Row by row", parts.plain_table(report), report, "rows-left-out")


def _save_controls(page: Page, network: Network, suggestion: str) -> None:
    """Describes a network, and offers to save and use it. `suggestion` is the name first shown."""
    st.header("Does this look right?")
    st.write(network.describe())
    if law := describe_law(network):
        st.caption(plain(law))
    name = st.text_input(
        "Name of the network", suggestion, MAX_NAME, **kept(f"network-name-{suggestion}")
    ).strip()
    overwrite = st.checkbox("Replace a network of this name")
    if st.button("Save and use", type="primary"):
        save_network(replace(network, name=name), overwrite)
        page.session.change(page.scenario.moving_to(name))
        open_view(OPERATION)
    st.caption("Everyone who uses this server can use a saved network.")

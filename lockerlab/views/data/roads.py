"""Driving times for an uploaded network, from an uploaded OpenStreetMap extract."""

from dataclasses import replace

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.compute.runner import Runner
from engine.network.network import Network
from engine.readers.formats.source import Source
from lockerlab.drawing.wording import plain
from lockerlab.shell.page import Page
from lockerlab.shell.uploads import uploader


def extract_uploader() -> UploadedFile | None:
    """Draws the uploader for an extract, and gives its file."""
    return uploader(
        "Or roads to compute them on",
        "roads-file",
        "An OpenStreetMap extract (*.osm.pbf) that covers the places. It also gives the maps "
        "their roads, water and names.",
    )


def on_roads(page: Page, network: Network, file: UploadedFile) -> Network:
    """The network with driving times on the extract in `file`. Any warnings are shown.

    The tab keeps the result, since it can be too large for the queue to remember.
    """
    asked = file.file_id, network.digest, network.labels
    last_asked, result = st.session_state.get("roads", (None, None))
    if last_asked != asked:
        extract = Source(file.name, file.getvalue())
        result = page.result(_drive, network, extract)
        st.session_state["roads"] = asked, result
    routed, warnings = result
    for warning in warnings:
        st.warning(plain(warning), icon=":material/wrong_location:")
    return replace(routed, name=network.name, rents=network.rents)


def _drive(network: Network, extract: Source, runner: Runner) -> tuple[Network, list[str]]:
    from engine.roads.drive import with_roads  # only now, since its libraries are slow to load

    return with_roads(network, extract, runner.progress)

"""Driving times for an uploaded network, from an uploaded OpenStreetMap extract."""

from dataclasses import replace

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.compute.runner import Progress
from engine.errors import InputError
from engine.network.network import Network
from engine.readers.source import Source
from lockerlab.drawing.wording import plain
from lockerlab.shell.uploads import uploader


def extract_uploader() -> UploadedFile | None:
    return uploader(
        "Or roads to compute them on",
        "roads-file",
        "An OpenStreetMap extract (*.osm.pbf) that covers the places. It also gives the maps "
        "their roads, water and names.",
    )


def on_roads(network: Network, file: UploadedFile, progress: Progress) -> Network:
    """The result is kept, also if it is a refusal, so that a rerun does not drive again."""
    asked = file.file_id, network.digest, network.labels
    if st.session_state.get("roads", (None,))[0] != asked:
        st.session_state["roads"] = asked, _attempt(network, file, progress)
    result = st.session_state["roads"][1]
    if isinstance(result, str):
        raise InputError(result)
    routed, warnings = result
    for warning in warnings:
        st.warning(plain(warning), icon=":material/wrong_location:")
    return replace(routed, name=network.name, rents=network.rents)


def _attempt(
    network: Network, file: UploadedFile, progress: Progress
) -> tuple[Network, list[str]] | str:
    from engine.roads.drive import with_roads  # only now, since its libraries are slow to load

    try:
        return with_roads(network, Source(file.name, file.getvalue()), progress)
    except InputError as error:
        return str(error)

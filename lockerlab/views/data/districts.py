"""Adds a file of districts, and shows the results in each."""

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.basics.words import count
from engine.districts.division import square_grid
from engine.policies import POLICIES
from engine.readers.places.outlines import (
    NAME,
    OUTLINE,
    Outlines,
    district_roles,
    extract_outlines,
    read_outline_table,
)
from lockerlab.drawing import geography, maps, parts
from lockerlab.drawing.districts import district_map, district_verdict
from lockerlab.shell import show
from lockerlab.shell.page import Page
from lockerlab.shell.uploads import uploader
from lockerlab.views.data.files import ask_for_system, read_upload
from lockerlab.views.data.roles import choices_for, role_controls
from lockerlab.views.districts import (
    pick_district_measure,
    results_by_district,
    show_district_table,
)
from lockerlab.work.task import Work


def add_districts(page: Page) -> None:
    """Draws the view that takes a file of districts.

    Without a file, a grid of squares shows what the view does.
    """
    headline = show.headline("Where is the money made?")
    picture, controls = st.columns([5, 2], gap="medium")
    with controls:
        file = uploader(
            "Your districts",
            "districts-file",
            "Any polygons, such as postcodes or boroughs: GeoJSON, TopoJSON, GeoPackage, KML, a "
            "zipped shapefile, or a table with a column of WKT.",
        )
        page.session.districts = None
        outlines = _read(page, file) if file else square_grid(page.network)
        results, notes = results_by_district(page, outlines)
        if file:
            page.session.districts = outlines
            st.caption("Explore now has a map of these districts too.")
        show.notes(notes)
    days = count(page.scenario.episodes, "simulated day")
    context = f"Under {POLICIES[page.scenario.policy].label}, over {days}."
    headline.html(parts.headline(district_verdict(results, page.money), context))
    with picture:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            drawn = district_map(results, page.network, pick_district_measure(), page.money)
            st.html(drawn.legend)
        show.atlas(maps.atlas(page.network, drawn.maps), "district-map")
        st.caption(geography.credit(page.network))
    show_district_table(page, results)


def _read(page: Page, file: UploadedFile) -> Outlines:
    """Reads the districts in an upload, and draws the controls that correct how it is read."""
    table = read_upload(page, file, "districts", read_outline_table)
    source = table.source
    file_key = f"{file.file_id}-{source.encoding}-{source.part}"
    choices = choices_for(file_key)
    roles = district_roles(table, choices.get(NAME.key), choices.get(OUTLINE.key))
    role_controls(roles, file_key, across=1)
    crs = ask_for_system(file, table) or None
    key = file_key, tuple(roles.picks.values()), bool(roles.recalled), crs
    return page.result_of(Work(key, lambda runner: extract_outlines(table, roles, crs)))

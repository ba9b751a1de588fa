"""The saved networks, and the two public ones."""

import streamlit as st

from engine.basics.gazetteer import whereabouts
from engine.basics.geometry import great_circle_km
from engine.network.download import CREDIT, PUBLIC_NETWORKS, download_network
from engine.network.export import zipped_network
from engine.network.load import network_names
from engine.network.network import Network
from lockerlab.drawing import geography, maps, parts
from lockerlab.drawing.wording import network_label, plain
from lockerlab.shell import show
from lockerlab.shell.controls import choice_widget, wants_street_map
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page


def saved_networks(page: Page) -> None:
    """Draws the view in which a network is picked, exported or downloaded."""
    show.headline(
        "Which city?",
        "The network in use applies to every page. Its models are trained when first needed.",
    )
    preview, controls = st.columns([2, 1], gap="medium")
    with controls:
        choice_widget(
            "Network in use",
            network_names(),
            page.scenario.network,
            network_label,
            lambda picked: page.session.change(page.scenario.moving_to(picked)),
            "On the command line: --network NAME",
        )
        with problems_shown():
            st.write(plain(f"{page.network.describe()} {page.network.credit}"))
            _export_buttons(page.network)
        st.header("Public networks")
        st.caption(f"{CREDIT} A download comes from GitHub.")
        _download_buttons(page)
    with preview:
        show_network(page.network)


def show_network(network: Network) -> None:
    """Shows a network's map, and says where on the globe it lies."""
    entries = (
        ("Depot", "depot", ""),
        ("Home, sized by demand", "home", "small"),
        ("Locker", "active", ""),
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.html(parts.legend(*entries))
        street_map = wants_street_map()
    show.atlas(maps.atlas(network, [maps.network_map(network)], street_map), "network")
    across = great_circle_km(*geography.extent(network.points))
    st.caption(
        f"About {across:,.0f} km across, {plain(whereabouts(network.points))}. "
        f"{geography.credit(network, street_map)}"
    )


def _export_buttons(network: Network) -> None:
    """Draws the buttons that download a network's places, or the whole network as a zip file."""
    files = "the places as CSV, GeoJSON and GeoPackage"
    if network.seconds is not None:
        files += ", and the travel times"
    with st.container(horizontal=True):
        show.download_csv("Its places", network.table, "places")
        show.download(
            "Whole network",
            lambda: zipped_network(network),
            "lockerlab-network.zip",
            help=f"A zip file with {files}. On the command line: lockerlab export",
        )


def _download_buttons(page: Page) -> None:
    """Draws a button for each public network, which fetches it and moves the scenario onto it."""
    with st.container(horizontal=True):
        pressed = [
            city
            for city, public in PUBLIC_NETWORKS.items()
            if st.button(f"Download {public.city}", icon=":material/cloud_download:")
        ]
    for city in pressed:
        with problems_shown():
            with st.spinner("Downloading and checking…"):
                page.session.change(page.scenario.moving_to(download_network(city).name))
            st.rerun()

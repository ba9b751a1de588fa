"""The parts of the results by district that Data and Explore share."""

from typing import TYPE_CHECKING

import streamlit as st

from engine.compute.runner import Runner
from engine.districts.division import divide
from engine.districts.results import DISTRICT_OUTCOMES, district_results, districts_file
from engine.network.network import Network
from engine.outcomes import OUTCOMES
from engine.readers.places.outlines import Outlines
from engine.scenario import Scenario
from lockerlab.drawing.districts import district_table
from lockerlab.shell import show
from lockerlab.shell.choosing import in_row, select_linked
from lockerlab.shell.page import Page

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def results_by_district(page: Page, outlines: Outlines) -> tuple["GeoDataFrame", list[str]]:
    """The results of the scenario's policy in each district, and notes on the division."""
    return page.result(_simulate, page.scenario, page.network, outlines)


def _simulate(
    scenario: Scenario, network: Network, outlines: Outlines, runner: Runner
) -> tuple["GeoDataFrame", list[str]]:
    """The scenario's results for each district of the outlines, and the notes on the division."""
    division = divide(network, outlines)
    return district_results(scenario, division, runner), division.notes


def pick_district_measure() -> str:
    """Draws the choice of the outcome that colours the districts, and gives its key."""
    labels = {key: OUTCOMES[key].label for key in DISTRICT_OUTCOMES}
    labels["locker_pct"] = "Locker share"
    return select_linked("Colour districts by", labels, "district-measure", **in_row(190))


def show_district_table(page: Page, results: "GeoDataFrame") -> None:
    """Shows the table of `results` by district, folded, with its downloads."""
    with st.expander("Every district"):
        with st.container(horizontal=True):
            show.download("CSV", lambda: districts_file(results, ".csv"), "lockerlab-districts.csv")
            show.download_shapes(lambda suffix: districts_file(results, suffix), "districts")
        st.html(district_table(results, page.money))
        st.caption(
            "Revenue and fulfillment count where the customer lives, and rent where the locker "
            "stands. A route's cost is shared among its stops, so a district's profit is not what "
            "leaving it would lose."
        )

"""Explore's maps: one day, all days, the difference that the policy makes, and the customers."""

import streamlit as st

from engine.basics.words import count
from engine.compute.runner import Runner
from engine.experiment.evaluation import Evaluation
from engine.model.lockers.runs import can_fill
from engine.network.network import Network
from engine.replay.optimise import Optimised, optimise_routes
from engine.replay.recording import Recording, record
from engine.runtime.memo import digest
from engine.scenario import Scenario
from lockerlab.drawing import geography, maps, parts, summary_maps
from lockerlab.drawing.districts import district_map
from lockerlab.drawing.summary_maps import HOME_MEASURES, Drawn
from lockerlab.drawing.wording import plain
from lockerlab.shell import show
from lockerlab.shell.choosing import in_row, select_linked, toggle_linked
from lockerlab.shell.controls import pick_view, wants_street_map
from lockerlab.shell.days import pick_day
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page
from lockerlab.shell.session import ON
from lockerlab.views.districts import (
    pick_district_measure,
    results_by_district,
    show_district_table,
)

VIEWS = "One day", "All days", "Occupancy", "Difference", "Customers", "Districts"
ONE_DAY, ALL_DAYS, OCCUPANCY, DIFFERENCE, CUSTOMERS, DISTRICTS = VIEWS


def where_things_happen(page: Page, evaluation: Evaluation) -> None:
    """Draws the maps, with the switch between them."""
    policy = page.scenario.policy
    policies = list(dict.fromkeys([policy, evaluation.baseline]))
    caption = f"Means over {count(page.scenario.episodes, 'simulated day')}."
    outlines = page.session.districts
    by_district = None
    applies = {
        DIFFERENCE: policy != evaluation.baseline,
        OCCUPANCY: can_fill(page.scenario, page.network),
        DISTRICTS: outlines is not None,
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        view = pick_view([view for view in VIEWS if applies.get(view, True)], "Map")
        st.space("stretch")
        if view == ALL_DAYS:
            drawn = summary_maps.all_days(evaluation, policies)
        elif view == OCCUPANCY:
            drawn = summary_maps.occupancy(evaluation, policies)
        elif view == DIFFERENCE:
            drawn = summary_maps.difference(evaluation, policy)
        elif view == CUSTOMERS:
            measure = select_linked("Colour homes by", HOME_MEASURES, "home-measure", **in_row(190))
            drawn = summary_maps.customers(evaluation, policies, measure)
        elif view == DISTRICTS and outlines:
            by_district, _ = results_by_district(page, outlines)
            drawn = district_map(by_district, page.network, pick_district_measure(), page.money)
        else:
            episode = pick_day(evaluation, policy)
            recordings = [page.record(shown, episode) for shown in policies]
            drawn = _one_day(page, recordings)
            caption = ", ".join(filter(None, [f"Day {episode + 1}", recordings[0].date]))
            caption += ", with the same customers." if len(policies) > 1 else "."
        street_map = wants_street_map()
    st.html(drawn.legend)
    show.atlas(maps.atlas(page.network, drawn.maps, street_map), "maps")
    st.caption(
        plain(f"{caption} {page.network.credit} {geography.credit(page.network, street_map)}")
    )
    if by_district is not None:
        show_district_table(page, by_district)


def _one_day(page: Page, recordings: list[Recording]) -> Drawn:
    """Draws the controls of one day's maps, and gives a map for each recording."""
    episode = recordings[0].episode
    # The button stores this digest of the scenario and the day. Optimised routes are shown only
    # while the digest still matches.
    this_day = digest([page.scenario.model_dump(), page.network.digest, episode])[:8]
    st.button(
        "Optimise these routes",
        icon=":material/route:",
        on_click=page.session.choices.update,
        kwargs={"routes": ON, "optimised": this_day},
        help="Re-solves this day's routes with PyVRP, under the same windows and capacities.",
    )
    with_routes = toggle_linked("Routes", "routes")
    with_trips = toggle_linked("Trips", "trips")
    optimised = None
    if page.session.choices.get("optimised") == this_day:
        policies = [recording.policy.id for recording in recordings]
        with problems_shown():
            optimised = page.result(_optimise, page.scenario, page.network, policies, episode)
    heaviest = max(recording.lockers["parcels"].max() for recording in recordings)
    drawn = []
    for side, recording in enumerate(recordings):
        better = optimised[side] if optimised else None
        drawn.append(maps.day_map(recording, with_routes, better, with_trips, heaviest))
    first = recordings[0]
    shared = first.scenario.fleet.is_shared
    return Drawn(drawn, parts.day_legend(with_routes, first.can_fill, with_trips, shared))


def _optimise(
    scenario: Scenario, network: Network, policies: list[str], episode: int, runner: Runner
) -> list[Optimised]:
    """The re-solved routes of one day, for each policy."""
    recordings = [record(scenario, network, policy, episode, runner) for policy in policies]
    return [
        optimise_routes(recording, runner.part(number, len(recordings)).progress)
        for number, recording in enumerate(recordings)
    ]

"""One simulated day: picking it, and its two maps."""

import streamlit as st

from engine.experiment.evaluation import Evaluation
from engine.policies import BASELINE
from engine.replay.optimise import Optimised, optimise_routes
from engine.replay.recording import Recording
from ui import geography, maps, parts, show
from ui.controls import wants_street_map
from ui.frame import Page, problems_shown
from ui.wording import plain

_BY_NUMBER = "number"
_DAYS = {
    "typical": "Typical day",
    "best": "Best day",
    "worst": "Worst day",
    _BY_NUMBER: "Day by number",
}


def pick_day(evaluation: Evaluation, policy: str) -> int:
    """The episode's index. People count days from 1."""
    notable = evaluation.notable_episodes(policy)
    which = st.selectbox(
        "Day",
        list(_DAYS),
        format_func=_DAYS.__getitem__,
        key="day",
        width=150,
        label_visibility="collapsed",
        persist_state="session",
    )
    if which != _BY_NUMBER:
        return notable[which]
    number = st.number_input(
        "Day number",
        1,
        10_000,
        key="day-number",
        width=130,
        label_visibility="collapsed",
        persist_state="session",
    )
    return number - 1


def day_maps(page: Page, evaluation: Evaluation) -> None:
    policy = page.scenario.policy
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Where the parcels go", width="stretch")
        episode = pick_day(evaluation, policy)
        with_routes = st.toggle("Routes", key="routes", persist_state="session")
        street_map = wants_street_map()
        pressed = st.button(
            "Optimise these routes",
            icon=":material/route:",
            on_click=st.session_state.update,
            kwargs={"routes": True},
            help="Re-solves this day's routes with PyVRP, under the same windows and capacities.",
        )
    recordings = [page.record(each, episode) for each in (policy, BASELINE)]
    optimised = _optimised(page, recordings, pressed)
    st.html(parts.day_legend(with_routes))
    drawn = [
        maps.day_map(recording, with_routes, optimised[side] if optimised else None)
        for side, recording in enumerate(recordings)
    ]
    show.atlas(maps.atlas(page.network, drawn, street_map), "maps")
    credit = geography.credit(page.network, street_map)
    st.caption(
        plain(
            f"Both maps show day {episode + 1}, with the same customers. {page.network.credit} "
            f"{credit}"
        )
    )


def _optimised(page: Page, recordings: list[Recording], pressed: bool) -> list[Optimised] | None:
    """Kept for as long as the same day of the same scenario is shown."""
    shown = page.scenario, page.network.digest, recordings[0].episode
    if pressed:
        with problems_shown():
            results = [
                optimise_routes(each, page.runner.part(at, 2).progress)
                for at, each in enumerate(recordings)
            ]
            st.session_state["optimised"] = shown, results
    kept_for, results = st.session_state.get("optimised", (None, None))
    return results if kept_for == shown else None

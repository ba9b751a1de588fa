"""One simulated day: picking it, and its two maps."""

import streamlit as st

from engine.experiment.evaluation import Evaluation
from engine.policies import BASELINE
from engine.replay.optimise import Optimised, optimise_routes
from engine.replay.recording import Recording
from ui import geography, maps, parts
from ui.controls import pick_backdrop
from ui.frame import Page, problems_shown
from ui.wording import count, money, plain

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
        backdrop = pick_backdrop()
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
    for side, (column, recording) in enumerate(zip(st.columns(2), recordings, strict=True)):
        with column:
            st.markdown(_caption(recording, optimised[side] if optimised else None))
            routes = (optimised[side] if optimised else recording).routes * with_routes
            st.pydeck_chart(
                maps.day_map(recording, routes, backdrop),
                height=maps.HEIGHT,
                key=f"map-{side}-{page.network.digest}",
            )
    credit = geography.CREDIT if geography.has_backdrop(page.network) else ""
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


def _caption(recording: Recording, optimised: Optimised | None) -> str:
    totals = recording.totals
    caption = (
        f"**{recording.policy.label}** · {count(totals['active_lockers'], 'active locker')}, "
        f"{count(totals['singleton_lockers'], 'singleton')} · profit {money(totals['profit'])}"
    )
    if optimised:
        saved = (
            f"**{money(optimised.saving)}** in cost and {optimised.hours_saved:.1f} h of driving"
        )
        caption += f"  \nPyVRP saves {saved} over Clarke–Wright."
    return caption

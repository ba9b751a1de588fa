"""The controls that say what a plan may choose from, and what it must keep to."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from engine.planning.gathering import MAX_AREAS
from engine.planning.request import Request
from engine.planning.sites import Sites
from engine.readers.places.candidates import Status, candidates_in
from engine.runtime.memo import digest
from lockerlab.drawing import parts
from lockerlab.drawing.wording import as_label
from lockerlab.shell.choosing import kept, select_several
from lockerlab.shell.numbers import Wanted, kept_number
from lockerlab.shell.page import Page
from lockerlab.shell.plans import CANDIDATES, PICKED, candidates_as_json, picks_among, request_from
from lockerlab.shell.uploads import uploader
from lockerlab.views.data.files import places_from

_MOST_LOCKERS = 20_000
_PROMISED_KM = Wanted("Promise: a locker within (km)", 0.05, 500, may_be_empty=True)
_PROMISED_PCT = Wanted("for this share of homes (%)", 1, 100)


def ask_for_a_plan(page: Page) -> Request:
    """Draws the controls, and gives what they ask for."""
    with st.expander("Limits, sizes and candidate sites"):
        _limits(page)
        left, right = st.columns([3, 1], gap="medium")
        with left:
            _candidates(page)
        right.number_input(
            "Areas to propose",
            0,
            MAX_AREAS,
            step=10,
            help="Centres of demand, where a site would be worth looking for.",
            **kept("plan-areas"),
        )
        request = request_from(page, page.scenario, st.session_state)
        _pickers(request.sites)
    return request


def cycle_status(sites: Sites, site: int) -> None:
    """Takes the site numbered `site` to its next status: free, locked in, ruled out, and free."""
    if 0 <= site < sites.count:
        next_status = Status((sites.status[site] + 1) % len(Status))
        _pick(sites, {site: next_status})


def _limits(page: Page) -> None:
    """Draws the boxes for the plan's limits and sizes."""
    optional: dict[str, Any] = {"value": None, "placeholder": "No limit"}
    columns = st.columns(6, vertical_alignment="bottom")
    columns[0].number_input("Exactly this many", 1, _MOST_LOCKERS, **optional, **kept("plan-keep"))
    columns[1].number_input("At most this many", 1, _MOST_LOCKERS, **optional, **kept("plan-most"))
    with columns[2]:
        budget = Wanted(page.money.labelled("Rent a day at most"), 0, may_be_empty=True)
        kept_number(budget, "plan-budget", placeholder="No limit")
    with columns[3]:
        km = kept_number(_PROMISED_KM, "plan-km", placeholder="No limit")
    with columns[4]:
        kept_number(_PROMISED_PCT, "plan-pct", 90.0, disabled=not km)
    columns[5].text_input(
        "Sizes to choose from",
        placeholder="Such as 20, 40, 80",
        help="In compartments. Without any, each site keeps its own.",
        **kept("plan-sizes"),
    )


def _candidates(page: Page) -> None:
    """Asks for a file of candidate sites, and keeps them in Streamlit's state.

    Candidates that came with a link have no file to remove, so a button drops them.
    """
    forget = partial(st.session_state.pop, CANDIDATES, None)
    hint = "A list of places. It may have a rent, a capacity, and a status: locked or ruled out."
    file = uploader("Candidate sites", "candidates-file", hint, forget)
    if file is not None:
        places = places_from(page, file, "candidates", keep_far=True)
        report = places.report()
        if len(report):
            st.html(parts.plain_table(report))
        st.session_state[CANDIDATES] = file.name, candidates_as_json(candidates_in(places))
        return
    name, _ = st.session_state.get(CANDIDATES, ("", ""))
    if name:
        st.button(as_label(f"Drop the candidates of {name}"), on_click=forget)


def _pick(sites: Sites, statuses: Mapping[int, Status]) -> None:
    """Gives some sites new statuses, by their numbers, and keeps the other picks."""
    picks = picks_among(sites, st.session_state) | dict(statuses)
    pairs = [[site, int(status)] for site, status in picks.items()]
    st.session_state[PICKED] = sites.network.digest, pairs


def _pickers(sites: Sites) -> None:
    """Draws the boxes that lock sites in or rule them out, as clicks on the map do."""
    labels = [f"{name} (no. {site + 1})" for site, name in enumerate(sites.names)]

    def adopt(key: str, status: Status) -> None:
        """Gives `status` to the sites in the box `key`, and frees those that were taken out."""
        before = np.flatnonzero(sites.status == status).tolist()
        freed = dict.fromkeys(before, Status.FREE)
        _pick(sites, freed | dict.fromkeys(st.session_state[key], status))

    wanted = {Status.LOCKED: "Locked in", Status.RULED_OUT: "Ruled out"}
    for column, (status, label) in zip(st.columns(2, gap="medium"), wanted.items(), strict=True):
        chosen = np.flatnonzero(sites.status == status).tolist()
        # The chosen sites are part of the key, so that a click on the map resets the box to them.
        key = f"plan-{status.name}-{digest([sites.network.digest, chosen])}"
        with column:
            select_several(
                label,
                range(sites.count),
                chosen,
                labels.__getitem__,
                key=key,
                placeholder="Choose here, or click on the map",
                on_change=adopt,
                args=(key, status),
            )

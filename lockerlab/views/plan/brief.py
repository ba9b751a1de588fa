"""The controls that say what a plan may choose from, and what it must keep to."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.memo import digest
from engine.planning.gathering import MAX_AREAS, gather_sites
from engine.planning.limits import Limits, Promise, parse_sizes
from engine.planning.request import Request
from engine.planning.sites import Sites
from engine.readers.candidates import Status, candidates_in
from lockerlab.drawing import parts
from lockerlab.drawing.wording import plain
from lockerlab.shell.choosing import select_several
from lockerlab.shell.frame import Page
from lockerlab.views.data.files import places_from

_KEPT: dict[str, Any] = {"persist_state": "session"}
_PICKED, _CANDIDATES = "plan-picked", "plan-candidates"
_LIMITS = ("keep", "most", "budget", "km", "pct", "sizes", "areas")
#: The keys of all that a plan is asked for with.
CONTROLS = (_PICKED, _CANDIDATES, *(f"plan-{name}" for name in _LIMITS))


def ask_for_a_plan(page: Page) -> Request:
    with st.expander("Limits, sizes and candidate sites"):
        limits = _limits(page)
        left, right = st.columns([3, 1], gap="medium")
        with left:
            candidates = _candidates()
        areas = right.number_input(
            "Areas to propose",
            0,
            MAX_AREAS,
            step=10,
            key="plan-areas",
            help="Centres of demand, where a site would be worth looking for.",
            **_KEPT,
        )
        sites = _with_picks(gather_sites(page.network, candidates, areas))
        _pickers(sites)
    return Request(page.scenario, sites, limits)


def cycle_status(sites: Sites, site: int) -> None:
    """Free, locked in, ruled out, and free again."""
    if 0 <= site < sites.count:
        _picks(sites)[site] = Status((sites.status[site] + 1) % len(Status))


def _limits(page: Page) -> Limits:
    optional: dict[str, Any] = {"value": None, "placeholder": "No limit", **_KEPT}
    columns = st.columns(6, vertical_alignment="bottom")
    keep = columns[0].number_input("Exactly this many", 1, 20_000, key="plan-keep", **optional)
    most = columns[1].number_input("At most this many", 1, 20_000, key="plan-most", **optional)
    budget = columns[2].number_input(
        plain(page.money.labelled("Rent a day at most")),
        0.0,
        format="%g",
        key="plan-budget",
        **optional,
    )
    km = columns[3].number_input(
        "Promise: a locker within (km)",
        0.05,
        500.0,
        step=0.5,
        format="%g",
        key="plan-km",
        **optional,
    )
    st.session_state.setdefault("plan-pct", 90.0)
    pct = columns[4].number_input(
        "for this share of homes (%)",
        1.0,
        100.0,
        step=5.0,
        format="%g",
        key="plan-pct",
        disabled=not km,
        **_KEPT,
    )
    sizes = columns[5].text_input(
        "Sizes to choose from",
        placeholder="Such as 20, 40, 80",
        key="plan-sizes",
        help="In compartments. Without any, each site keeps its own.",
        **_KEPT,
    )
    return Limits(keep, most, budget, Promise(pct, km) if km else None, parse_sizes(sizes))


def _candidates() -> pd.DataFrame | None:
    """They stay when the page is left, though its uploader forgets the file."""
    file = st.file_uploader(
        "Candidate sites",
        key="candidates-file",
        help="A list of places. It may have a rent, a capacity, and a status: locked or ruled out.",
        on_change=st.session_state.pop,
        args=[_CANDIDATES, None],
    )
    if file is not None:
        places = places_from(file, "candidates", keep_far=True)
        if len(report := places.report()):
            st.html(parts.plain_table(report))
        st.session_state[_CANDIDATES] = file.name, candidates_in(places)
    name, candidates = st.session_state.get(_CANDIDATES, (None, None))
    if file is None and name:
        st.button(
            plain(f"Drop the candidates of {name}"),
            on_click=st.session_state.pop,
            args=[_CANDIDATES, None],
        )
    return candidates


def _picks(sites: Sites) -> dict[int, Status]:
    """Site numbers hold only for the same list of sites."""
    if st.session_state.get(_PICKED, (None,))[0] != sites.network.digest:
        st.session_state[_PICKED] = sites.network.digest, {}
    return st.session_state[_PICKED][1]


def _with_picks(sites: Sites) -> Sites:
    status = sites.status.copy()
    for site, picked in _picks(sites).items():
        status[site] = picked
    return replace(sites, status=status)


def _pickers(sites: Sites) -> None:
    """The map's clicks, for the keyboard."""
    labels = [f"{name} (no. {site + 1})" for site, name in enumerate(sites.names)]

    def adopt(key: str, status: Status) -> None:
        before = np.flatnonzero(sites.status == status).tolist()
        _picks(sites).update(
            dict.fromkeys(before, Status.FREE) | dict.fromkeys(st.session_state[key], status)
        )

    wanted = {Status.LOCKED: "Locked in", Status.RULED_OUT: "Ruled out"}
    for column, (status, label) in zip(st.columns(2, gap="medium"), wanted.items(), strict=True):
        chosen = np.flatnonzero(sites.status == status).tolist()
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

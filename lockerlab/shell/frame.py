"""What every page starts with: styles, navigation, the sidebar, progress and error messages.

A deep link to a fresh server runs a page without app.py, so each page sets all of this up itself.
"""

import base64
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.booking import rehearsal
from engine.errors import InputError
from engine.messages import Message
from engine.runtime.paths import ASSETS, asset_text
from engine.stepping.policy_files import OFFERED
from lockerlab.drawing.parts import INTERVALS
from lockerlab.drawing.wording import plain, with_labels
from lockerlab.shell import show
from lockerlab.shell.address import session_on, write_address
from lockerlab.shell.carriers import return_to_the_carrier
from lockerlab.shell.page import Page
from lockerlab.shell.preloading import preload_plotly
from lockerlab.shell.session import Session
from lockerlab.shell.sharing import deliver_briefing
from lockerlab.shell.sidebar import draw_sidebar
from lockerlab.shell.waiting import StoppedError, Waiter

#: By its title, each page's script and the name of its Material icon.
PAGES = {
    "Explore": ("app.py", "map"),
    "Advice": ("pages/advice.py", "lightbulb"),
    "Compare": ("pages/compare.py", "balance"),
    "Tune": ("pages/tune.py", "tune"),
    "Plan": ("pages/plan.py", "add_location_alt"),
    "Replay": ("pages/replay.py", "play_circle"),
    "Data": ("pages/data.py", "upload_file"),
    "Method": ("pages/method.py", "menu_book"),
}
_WITH_INTERVALS = ("Explore", "Advice", "Compare", "Tune", "Plan")
_LED_BY_CHARTS = ("Compare", "Tune")
_LOGO = ASSETS / "logo.svg"
_SIDEBAR_PIXELS = 290


@contextmanager
def open_page(title: str) -> Iterator[Page]:
    """Draws the frame around a page, and shows bad input within it as a message.

    `title` is the page's key in `PAGES`.
    """
    st.set_page_config(
        f"{title} · Lockerlab", str(_LOGO), layout="wide", initial_sidebar_state=_SIDEBAR_PIXELS
    )
    st.html(f"<style>{asset_text('app.css', 'parts.css')}</style>")
    if title in _LED_BY_CHARTS:
        preload_plotly()
    rehearsal.compile_in_the_background()
    problems = _read_own_policies()
    session = session_on(title, return_to_the_carrier)
    session.problems += problems
    with st.sidebar:
        logo = base64.b64encode(_LOGO.read_bytes()).decode()
        st.html(
            f'<div class="brand"><img alt="" src="data:image/svg+xml;base64,{logo}">Lockerlab</div>'
        )
        draw_sidebar(session)
    write_address(session)
    _navigation(title, session)
    page = Page(session, Waiter(session))
    notices = st.container(key="problems")  # always there, so the rest keeps its place
    with notices:
        while session.problems:
            show_problem(session.problems.pop(0))
        show.cautions(dict.fromkeys(session.cautions))
        session.cautions.clear()
    try:
        with problems_shown():
            yield page
        if title in _WITH_INTERVALS:
            st.caption(INTERVALS)
    except StoppedError:
        page.ahead = None
        _offer_to_go_on(notices, session)
    with notices, problems_shown():
        deliver_briefing(page)
    page.waiter.finish(page.ahead)


@contextmanager
def problems_shown() -> Iterator[None]:
    """Ends the block with a message on bad input, and lets the rest of the page go on."""
    try:
        yield
    except InputError as error:
        show_problem(error.message)


def show_problem(message: str) -> None:
    """Shows an error `message`, with settings and options named by their labels."""
    st.error(plain(with_labels(message)), icon=":material/error:")


def _read_own_policies() -> list[str]:
    """Takes up any edit to the files of policies, and says what is wrong with them."""
    problems: list[str] = []
    for file in OFFERED:
        try:
            file.refresh()
        except InputError as error:
            problems.append(
                Message(error.message, " The results below are for its last working version.")
            )
    return problems


def _offer_to_go_on(notices: DeltaGenerator, session: Session) -> None:
    with notices.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.info("You stopped the work, so this page is incomplete.", icon=":material/pause:")
        st.button("Go on", type="primary", on_click=session.stopped.clear)


def _navigation(current: str, session: Session) -> None:
    """Draws the links to all pages, each of which carries the session.

    `current` is the title of the page that is open.
    """
    with st.container(horizontal=True, key="navigation", gap="xsmall"):
        for title, (script, icon) in PAGES.items():
            with st.container(key="current-page" if title == current else None, width="content"):
                st.page_link(
                    script,
                    label=title,
                    icon=f":material/{icon}:",
                    query_params=session.query(title),
                )

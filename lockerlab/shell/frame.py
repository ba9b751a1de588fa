"""What every page starts with: styles, navigation, the sidebar, progress and error messages.

A deep link to a fresh server runs a page without app.py, so each page sets all of this up itself.
"""

import base64
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import streamlit as st

from engine.compute import warming
from engine.compute.runner import COMPILING, Runner, if_known
from engine.errors import InputError
from engine.experiment.cautions import sweep_cautions
from engine.experiment.evaluation import Evaluation, evaluate
from engine.experiment.growing import growing_evaluation
from engine.experiment.sweep import Cell
from engine.money import Money
from engine.network.load import named_network
from engine.network.network import Network
from engine.paths import ASSETS, asset_text
from engine.policies import find_policies
from engine.replay.recording import Recording, record
from engine.scenario import Scenario
from engine.training.models import Models
from lockerlab.drawing.wording import plain
from lockerlab.shell.address import session_on, write_address
from lockerlab.shell.session import Session
from lockerlab.shell.sidebar import draw_sidebar

PAGES = {
    "Explore": ("app.py", "map"),
    "Compare": ("pages/compare.py", "balance"),
    "Tune": ("pages/tune.py", "tune"),
    "Plan": ("pages/plan.py", "add_location_alt"),
    "Replay": ("pages/replay.py", "play_circle"),
    "Data": ("pages/data.py", "upload_file"),
    "Method": ("pages/method.py", "menu_book"),
}
FIRST_CUSTOMERS = 7000
Result = TypeVar("Result")
_LOGO = ASSETS / "logo.svg"


class Stage(NamedTuple):
    evaluation: Evaluation
    #: The policies that are still being trained.
    pending: list[str]
    #: For the keys of what is drawn: a run of a page may use each key only once.
    key: str


@dataclass
class Page:
    session: Session
    runner: Runner
    #: Long work that waits until the whole page is drawn.
    afterwards: list[Callable[[], None]] = field(default_factory=list)

    @property
    def scenario(self) -> Scenario:
        return self.session.applied

    @property
    def money(self) -> Money:
        return self.scenario.money

    @cached_property
    def network(self) -> Network:
        return named_network(self.scenario.network)

    def evaluate(self, policies: Iterable[str] | None = None) -> Evaluation:
        return evaluate(self.scenario, self.network, policies, self.runner)

    def growing(self, policies: Sequence[str]) -> Iterator[Evaluation]:
        return growing_evaluation(self.scenario, self.network, policies, self.runner)

    def evaluations(self, policies: Iterable[str] | None = None) -> Iterator[Stage]:
        """The first days first. A policy that needs long training holds up no other."""
        models, wanted = Models(self.scenario, self.network, self.runner), find_policies(policies)
        slow = [policy.id for policy in wanted if models.needs_long_training(policy)]
        quick = [policy.id for policy in wanted if policy.id not in slow]
        for number, evaluation in enumerate(self.growing(quick) if quick else ()):
            is_last = not slow and not evaluation.is_provisional
            yield Stage(evaluation, slow, "last" if is_last else str(number))
        if slow:
            yield Stage(self.evaluate([policy.id for policy in wanted]), [], "last")

    def sampled(self, work: Callable[[Scenario, Runner], Result]) -> Iterator[tuple[Result, int]]:
        """A long piece of work on a few days, and then on all: each result with its days."""
        scenario, few = self.scenario, max(2, FIRST_CUSTOMERS // self.scenario.arrivals)
        if (known := if_known(partial(work, scenario))) is not None:
            yield known, scenario.episodes
            return
        if 3 * few < scenario.episodes:
            yield work(scenario.replace({"episodes": few}), self.runner), few
        yield work(scenario, self.runner), scenario.episodes

    def cautions(self, cells: Sequence[Cell]) -> list[str]:
        return sweep_cautions(cells, self.network, self.runner)

    def record(self, policy: str, episode: int) -> Recording:
        return record(self.scenario, self.network, policy, episode, self.runner)


class ProgressBar:
    """Each update is also the point at which Streamlit abandons a run for a newer one."""

    QUIET_SECONDS = 0.25

    def __init__(self) -> None:
        self._slot = st.container(key="progress").empty()
        self._updated = time.monotonic()

    def __call__(self, message: str, done: float) -> None:
        if message == COMPILING or time.monotonic() - self._updated > self.QUIET_SECONDS:
            self._slot.progress(min(done, 1.0), f"{message}…")
            self._updated = time.monotonic()

    def clear(self) -> None:
        self._slot.empty()


@contextmanager
def open_page(title: str) -> Iterator[Page]:
    st.set_page_config(f"{title} · Lockerlab", str(_LOGO), layout="wide", initial_sidebar_state=290)
    st.html(f"<style>{asset_text('app.css', 'parts.css')}</style>")
    warming.start()
    session = session_on(title)
    with st.sidebar:
        logo = base64.b64encode(_LOGO.read_bytes()).decode()
        st.html(
            f'<div class="brand"><img alt="" src="data:image/svg+xml;base64,{logo}">Lockerlab</div>'
        )
        draw_sidebar(session)
    write_address(session)
    _navigation(title, session)
    progress = ProgressBar()
    with st.container(key="problems"):  # always there, so that what follows keeps its place
        while session.problems:
            show_problem(session.problems.pop(0))
    with problems_shown():
        yield (page := Page(session, Runner(progress=progress)))
        for work in page.afterwards:
            work()
    progress.clear()


@contextmanager
def problems_shown() -> Iterator[None]:
    """Bad input ends the block with a message, and the rest of the page goes on."""
    try:
        yield
    except InputError as error:
        show_problem(str(error))


def show_problem(message: str) -> None:
    st.error(plain(message), icon=":material/error:")


def _navigation(current: str, session: Session) -> None:
    with st.container(horizontal=True, key="navigation", gap="xsmall"):
        for title, (script, icon) in PAGES.items():
            with st.container(key="current-page" if title == current else None, width="content"):
                st.page_link(
                    script,
                    label=title,
                    icon=f":material/{icon}:",
                    query_params=session.query(title),
                )

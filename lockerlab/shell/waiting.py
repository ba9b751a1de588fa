"""How a page gets long work done: it asks the server's queue, and shows progress while it waits.

The page's script computes nothing, so Streamlit can end it at any click without losing any work.
"""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, Generic, NamedTuple, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.scenario import Scenario
from lockerlab.shell.session import Session
from lockerlab.work.queue import QUEUE
from lockerlab.work.task import Task, Urgency, Work

Result = TypeVar("Result")
#: A function that is called with the result so far, or None, when the user stops the work.
OnStop = Callable[[Any], None]

#: A shorter wait is not worth a progress bar, or a provisional result.
QUIET_SECONDS = 0.3
#: The pause between provisional results doubles each time, up to this, since drawing takes time.
LONGEST_PAUSE_SECONDS = 4.0
#: The pause between updates of the progress bar grows too, up to this.
SLOWEST_BAR_SECONDS = 1.5
#: After a tab's first page, work for the sliders' next steps waits this much longer. The browser is
#: still loading its drawing libraries, and often runs on the same machine as the server.
FIRST_PAGE_SECONDS = 1.5
#: The purpose of the work that is done for the sliders' next steps.
_AHEAD = "ahead"


@dataclass(frozen=True)
class Stage(Generic[Result]):
    """The result of some work, or its result so far."""

    result: Result
    is_last: bool
    #: Goes into the keys of what is drawn for this stage, since a run may use each key only once.
    key: str


class StoppedError(Exception):
    """The page needs work that its user has stopped."""


class _View(NamedTuple):
    """The purpose of the work that a view needs in order to be drawn."""

    page: str
    view: str
    scenario: Scenario


class _Tab:
    """A browser tab, as the queue's client."""

    def __init__(self) -> None:
        context = get_script_run_ctx()
        self._session_id = context.session_id if context else ""
        self.has_drawn_a_page = False

    @property
    def is_present(self) -> bool:
        """Whether the tab is connected. One that connects again in time gets its session back."""
        return not runtime.exists() or runtime.get_instance().is_active_session(self._session_id)


def _current_tab() -> _Tab:
    return st.session_state.setdefault("tab", _Tab())


class Waiter:
    """Asks the queue for the work that one run of a page needs, and waits for it."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._tab = _current_tab()
        self._view = _View(session.page, session.views.get(session.page, ""), session.applied)
        self._bar = _ProgressBar(self._stop)
        self._awaited: dict[Task, OnStop | None] = {}
        self._drawings = count()
        QUEUE.stir()
        QUEUE.revise(self._tab, self._urgency_from_now)
        for token in session.order_tokens():
            QUEUE.join(self._tab, token, Urgency.ORDERED)

    def stages(
        self, work: Work, token: str | None = None, on_stop: OnStop | None = None
    ) -> Iterator[Stage[Any]]:
        """Yields the work's results so far, skipping any that come too fast, then the final one.

        Args:
            work: What to have done.
            token: An order's token. With one, the work is wanted for as long as the session has
                that order.
            on_stop: Called if the user stops the work. Without it, the session notes the work as
                stopped.

        Raises:
            StoppedError: The user has stopped this work. Any result so far is yielded first.
        """
        if work.key in self._session.stopped and not _is_finished(QUEUE.find(work)):
            so_far = self._session.stopped[work.key]
            if so_far is not None:
                yield Stage(so_far, is_last=False, key="last")
            raise StoppedError
        task = QUEUE.ask(work, self._tab, token or self._view, Urgency.IN_SIGHT)
        self._awaited[task] = on_stop
        yield from self._until_finished(task)
        del self._awaited[task]
        QUEUE.stir()
        yield Stage(task.result(), is_last=True, key="last")

    def start(self, work: Work, token: str) -> None:
        """Has the queue begin the work of the order with this `token`, without waiting for it."""
        QUEUE.ask(work, self._tab, token, Urgency.ORDERED)

    def finish(self, ahead: Work | None) -> None:
        """Ends the waiting once the page is drawn.

        The work `ahead` is then done if the server has nothing better to do.
        """
        self._bar.clear()
        QUEUE.stir(0 if self._tab.has_drawn_a_page else FIRST_PAGE_SECONDS)
        self._tab.has_drawn_a_page = True
        if ahead:
            QUEUE.ask(ahead, self._tab, _AHEAD, Urgency.AHEAD)

    def _until_finished(self, task: Task) -> Iterator[Stage[Any]]:
        """Shows a task's progress and yields its results so far, until it has finished.

        Work that is only being read from a cache reports no progress, and shows none.
        """
        start = time.monotonic()
        results_drawn = 0
        pause = QUIET_SECONDS
        due = start + pause
        while not QUEUE.wait(task):
            if not task.message or time.monotonic() < start + QUIET_SECONDS:
                continue
            self._bar.show(task.message, task.done)
            if task.results > results_drawn and time.monotonic() > due:
                results_drawn = task.results
                pause = min(2 * pause, LONGEST_PAUSE_SECONDS)
                yield Stage(task.latest, is_last=False, key=str(next(self._drawings)))
                due = time.monotonic() + pause

    def _urgency_from_now(self, purpose: Hashable) -> Urgency:
        """How urgent the work that an earlier run asked for still is, by its purpose.

        Work for one of the session's orders stays wanted. Work for another view of the same
        scenario goes on at low urgency. All other work is given up, including this view's own,
        since this run asks again for what it needs.
        """
        if purpose in self._session.order_tokens():
            return Urgency.ORDERED
        if isinstance(purpose, _View) and purpose.scenario == self._view.scenario:
            return Urgency.UNWANTED if purpose == self._view else Urgency.OUT_OF_SIGHT
        return Urgency.UNWANTED

    def _stop(self) -> None:
        """Stops all the work that is awaited.

        Streamlit calls this before the next run, which then does not ask for the work.
        """
        self._session.stopped = {}
        for task, on_stop in list(self._awaited.items()):
            if on_stop:
                on_stop(task.latest)
            else:
                self._session.stopped[task.key] = task.latest


class _ProgressBar:
    """A progress bar with a Stop button, which floats over the page.

    Each update is also a point at which Streamlit can end the run.
    """

    def __init__(self, on_stop: Callable[[], None]) -> None:
        self._slot = st.container(key="progress").empty()
        self._on_stop = on_stop
        self._bar: Any = None
        self._due = 0.0
        self._pause = QUIET_SECONDS

    def show(self, message: str, done: float) -> None:
        """Draws the bar at the share `done`, from 0 to 1. It is redrawn ever less often."""
        if self._bar is None:
            with self._slot.container(
                horizontal=True, wrap=False, vertical_alignment="center", key="waiting"
            ):
                self._bar = st.empty()
                st.button("Stop", key="stop-waiting", on_click=self._on_stop)
        if time.monotonic() > self._due:
            self._bar.progress(min(done, 1.0), f"{message}…")
            self._due = time.monotonic() + self._pause
            self._pause = min(self._pause + QUIET_SECONDS, SLOWEST_BAR_SECONDS)

    def clear(self) -> None:
        self._slot.empty()


def _is_finished(task: Task | None) -> bool:
    return task is not None and task.is_finished

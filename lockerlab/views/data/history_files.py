"""The parcel log of the Data page: opening it, and taking it into the scenario."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.carrier.history.actuals import History
from engine.carrier.history.adopting import NEEDS_HOMES, Adoption, adopt, network_of_log
from engine.carrier.history.example import example_log
from engine.carrier.history.opening import Period, open_history
from engine.compute.runner import Runner
from engine.network.network import Network
from engine.network.store import require_free_name, save_network
from engine.readers.formats.source import Source
from engine.runtime.paths import MAX_NAME
from engine.scenario import BUILT_IN_NETWORK, Scenario
from lockerlab.drawing.wording import network_label, plain, with_labels
from lockerlab.shell import show
from lockerlab.shell.carriers import keep_what_was_measured
from lockerlab.shell.choosing import kept
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page
from lockerlab.shell.uploads import uploader
from lockerlab.views.data.files import read_upload
from lockerlab.views.data.pairing import pair_lockers
from lockerlab.views.data.roles import choices_for, controls_beside_errors, role_controls
from lockerlab.work.task import Work

EXAMPLE = "Synthetic example log"
#: Keys in Streamlit's state: whether the example was asked for, and whether a log is being adopted.
_WANTS_EXAMPLE = "history-example"
_ADOPTING = "history-adopting"


@dataclass(frozen=True)
class OpenedLog:
    """A log in the memory of one tab."""

    name: str
    #: Stands for the log, as it was read, in the keys of work.
    identity: Hashable
    history: History
    #: A row for each locker.
    table: pd.DataFrame

    def result(self, page: Page, function: Callable[..., Any], *arguments: Hashable) -> Any:
        """Has the queue call `function` with the history, `arguments` and a runner.

        Returns:
            What the function returns.
        """
        key = Work.of(function, self.identity, *arguments).key
        run = partial(function, self.history, *arguments)
        return page.result_of(Work(key, run))


def open_log(page: Page, beside: DeltaGenerator) -> OpenedLog | None:
    """Draws the log's controls, and gives the upload, or else the example, or else None.

    The button that asks for the example goes into the place `beside`.
    """
    beside.button(
        "Try an example log",
        icon=":material/science:",
        on_click=st.session_state.update,
        kwargs={_WANTS_EXAMPLE: True},
        help="Two synthetic years of twelve lockers. It shows while no file is added.",
    )
    left, right = st.columns(2, gap="large")
    with left:
        file = uploader(
            "Parcel log", "history-file", "Any table: CSV, a spreadsheet, Parquet or JSON."
        )
    if file is None:
        return page.result(_open_example) if st.session_state.get(_WANTS_EXAMPLE) else None
    with right:
        choices = tuple((choices_for(file.file_id) | _writing(file.file_id)).items())
    network = None if page.scenario.network == BUILT_IN_NETWORK else _todays_network(page)
    with controls_beside_errors(file.file_id):
        log = read_upload(page, file, "history", _open, choices, network, with_runner=True)
    st.markdown(plain(log.history.log.one_parcel()))
    role_controls(log.history.log.roles, file.file_id)
    return log


def offer_to_adopt(page: Page, log: OpenedLog, usual_size: int | None) -> None:
    """Draws "Use this history" with its controls, and adopts the log once that is pressed.

    The scenario then takes the log's calendar, its days until pickup and its parcel sizes. If the
    log's lockers are in the network or have positions, a network is saved too. In it, each locker
    has an *appeal*: how much customers like it, apart from price and distance.

    `usual_size` is the number of compartments that the page assumes for a locker of unknown size.
    """
    st.header("Take it into the scenario")
    pairs = {}
    if log.name != EXAMPLE and page.scenario.network != BUILT_IN_NETWORK:
        pairs = pair_lockers(log.history, _todays_network(page), log.name)
    # A locker's site is its number in the network, and is negative if the network lacks it.
    is_matched = bool(pairs) or (log.history.lockers["site"] >= 0).any()
    has_network = is_matched or log.history.lockers["lat"].notna().any()
    usual = f"{network_label(page.scenario.network)} with history" if is_matched else log.name
    if has_network and not is_matched and page.scenario.network != BUILT_IN_NETWORK:
        in_use = network_label(page.scenario.network)
        show.cautions(
            [
                f"None of the log's lockers is in “{in_use}”, so the scenario would switch to a "
                "new network that has only the log's lockers and customers."
            ]
        )
    settings = "the calendar, the stays, the sizes and, if the log can tell, the customers a day"
    undoing = "A saved carrier keeps them." if page.scenario.carrier.answers else "Back undoes it."
    st.caption(f"This sets {settings}. {undoing}")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = None
        may_replace = False
        if has_network:
            name = st.text_input(
                "Save its lockers as", usual[:MAX_NAME], MAX_NAME, width=300
            ).strip()
            may_replace = st.checkbox("Replace a network of this name")
        st.button(
            "Use this history",
            type="primary",
            on_click=st.session_state.update,
            kwargs={_ADOPTING: True},
        )
    if not is_matched and "home_lat" not in log.history.log.parcels:
        st.caption(plain(with_labels(NEEDS_HOMES)))
    if st.session_state.get(_ADOPTING):
        with problems_shown():
            _adopt(page, log, name, may_replace, usual_size, pairs)
        st.session_state[_ADOPTING] = False


def _adopt(
    page: Page,
    log: OpenedLog,
    name: str | None,
    may_replace: bool,
    usual_size: int | None,
    pairs: dict[str, str],
) -> None:
    """Takes a log into the scenario, saves its lockers under any `name`, and opens Explore.

    `may_replace` allows overwriting a network of that name. `usual_size` is the compartments of a
    locker whose size is unknown. `pairs` gives the network's names for some of the log's lockers.
    """
    if name is not None:
        require_free_name(name, may_replace)
    network = _todays_network(page)
    has_network = name is not None
    adoption: Adoption = log.result(
        page, _adoption, page.scenario, network, has_network, tuple(pairs.items())
    )
    changes = dict(adoption.settings)
    if usual_size:
        changes["lockers.compartments"] = usual_size
    if name and adoption.network:
        save_network(replace(adoption.network, name=name), may_replace)
        changes |= page.scenario.moving_to(name)
    page.session.change(changes)
    page.session.cautions += adoption.notes
    keep_what_was_measured(page.session)
    st.session_state[_ADOPTING] = False
    st.switch_page("app.py", query_params=page.session.query())


def _todays_network(page: Page) -> Network:
    return page.network.today or page.network


def _adoption(
    history: History,
    scenario: Scenario,
    network: Network,
    has_network: bool,
    pairs: tuple[tuple[str, str], ...],
    runner: Runner,
) -> Adoption:
    """Works out what adopting a log changes.

    Without `has_network`, only settings change. Otherwise the log's lockers are matched to
    `network`, with the user's `pairs` of names. If none matches, a network is made from the log
    itself.
    """
    if not has_network:
        return adopt(history, scenario, None, runner)
    if pairs:
        history = History.of(history.log, network, dict(pairs))
    if (history.lockers["site"] < 0).all():
        network = network_of_log(history, "")
        history = History.of(history.log, network)
    return adopt(history, scenario, network, runner)


def _writing(file_id: str) -> dict[str, str]:
    """Draws the boxes for how the log writes its times, and gives what is typed in them.

    `file_id` goes into the boxes' keys, so that each uploaded file has boxes of its own.
    """
    boxes = {
        "dates": ("Dates", "dmy or mdy for the order of day and month, or a format: %d.%m. %H:%M"),
        "year": ("Year", "That of the first date, if the dates have none."),
        "zone": (
            "Time zone",
            "The lockers', such as Europe/Vienna, for times that are in another.",
        ),
    }
    typed = {}
    for column, (key, (label, hint)) in zip(st.columns([3, 2, 3]), boxes.items(), strict=True):
        options = kept(f"history-{key}-{file_id}")
        typed[key] = column.text_input(label, placeholder="As written", help=hint, **options)
    return {key: text.strip() for key, text in typed.items() if text.strip()}


def _open(
    source: Source, choices: tuple[tuple[str, str], ...], network: Network | None, runner: Runner
) -> OpenedLog:
    """Reads a parcel log, and works out its table of lockers.

    `choices` holds the user's choices of columns and of how times are written, as (key, value).
    """
    history = open_history(source, dict(choices), Period(), network, runner.span(0, 0.7))
    identity = source.identity, choices, network.identity if network else None
    return OpenedLog(source.name, identity, history, history.table(runner.span(0.7, 1).progress))


def _open_example(runner: Runner) -> OpenedLog:
    runner.progress("Simulating the example", 0)
    return _open(Source(EXAMPLE, example_log()), (), None, runner)

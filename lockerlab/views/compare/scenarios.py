"""Pinned scenarios side by side, and scenarios as files."""

from functools import partial
from itertools import count

import pandas as pd
import streamlit as st

from engine.errors import InputError
from engine.experiment.evaluation import evaluate
from engine.messages import Message
from engine.network.load import named_network
from engine.network.opening import network_for
from engine.scenario import SETTINGS, Scenario, scenario_to_toml
from engine.scenario.files import read_scenario_file
from lockerlab.drawing import parts
from lockerlab.drawing.wording import dagger_note, plain, setting_value
from lockerlab.shell import show
from lockerlab.shell.frame import problems_shown
from lockerlab.shell.page import Page
from lockerlab.shell.session import MAX_PINS, Session
from lockerlab.shell.sharing import hand_over

_CURRENT = "(in the sidebar)"


def compare_scenarios(page: Page) -> None:
    """Draws the view that compares pinned scenarios."""
    session = page.session
    show.headline(
        "Which scenario is best?",
        "Pin the sidebar's scenario, change it, and compare. The page's address keeps the pins.",
    )
    if session.has_waiting_changes():
        st.warning("Your latest changes have not been run, so Pin and Save leave them out.")
    pinning, files = st.columns([3, 2], gap="large")
    with pinning:
        _pin_controls(session)
    with files:
        st.file_uploader(
            "Load a scenario file",
            key="scenario-file",
            on_change=_load,
            args=[session],
            max_upload_size=1,
        )
    scenarios = dict(session.pins)
    if _pinned_as(session) is None:
        scenarios[_CURRENT] = session.applied
    _results(page, scenarios)
    _differences(scenarios)
    if note := dagger_note(scenario.policy for scenario in scenarios.values()):
        st.caption(note)


def _pin_controls(session: Session) -> None:
    """Draws the controls that pin or save the sidebar's scenario, and a row for each pin.

    Pin and Save share a form, so that either gets the name as it stands in the box.
    """
    with st.form("pin", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input(
            "Name for this scenario",
            key="pin-name",
            max_chars=100,
            placeholder=_own_name(session) or _unused_name(session),
        )
        st.form_submit_button(
            "Pin", icon=":material/push_pin:", type="primary", on_click=_pin, args=[session]
        )
        is_saving = st.form_submit_button(
            "Save this scenario",
            icon=":material/download:",
            help="The same file runs on the command line: lockerlab run scenario.toml",
        )
    if is_saving:
        name = st.session_state["pin-name"].strip() or _own_name(session)
        hand_over("scenario.toml", scenario_to_toml(session.applied.replace({"name": name})))
    for number, (name, pin) in enumerate(session.pins.items()):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(name, width="stretch")
            st.button(
                "Open", key=f"open-{number}", type="tertiary", on_click=_open, args=[session, pin]
            )
            unpin = partial(_unpin, session, name)
            st.button("Unpin", key=f"unpin-{number}", type="tertiary", on_click=unpin)


def _pinned_as(session: Session) -> str | None:
    """The name of a pin that has the sidebar's settings, or None."""
    for name, pin in session.pins.items():
        if pin == session.applied.replace({"name": name}):
            return name
    return None


def _own_name(session: Session) -> str:
    """The name of the sidebar's scenario, or "" if it has none.

    If a pin has the same settings, this is that pin's name. Otherwise it is the scenario's own
    name, unless a pin with other settings has taken that.
    """
    name = session.applied.name
    return _pinned_as(session) or ("" if name in session.pins else name)


def _unused_name(session: Session) -> str:
    names = (f"Scenario {number}" for number in count(len(session.pins) + 1))
    return next(name for name in names if name not in session.pins)


def _open(session: Session, pin: Scenario) -> None:
    """Adopts a pin's settings without its name, which pages would go on showing after a change."""
    session.adopt(pin.replace({"name": ""}))


def _pin(session: Session) -> None:
    """Pins the sidebar's scenario under the name in the box, or notes why it cannot."""
    name = st.session_state["pin-name"].strip() or _own_name(session) or _unused_name(session)
    if session.pins.get(name) == session.applied.replace({"name": name}):
        st.session_state["pin-name"] = ""  # it is pinned already, as after a double click
        return
    if name in session.pins or name == _CURRENT:
        session.problems.append(
            f"A scenario named {name} is pinned already. Choose another name, or unpin it."
        )
    elif len(session.pins) == MAX_PINS:
        session.problems.append(f"At most {MAX_PINS} scenarios can be pinned. Unpin one first.")
    else:
        session.pins[name] = session.applied.replace({"name": name})
        st.session_state["pin-name"] = ""


def _unpin(session: Session, name: str) -> None:
    session.pins.pop(name, None)


def _load(session: Session) -> None:
    """Adopts the scenario in the uploaded file, or notes why it cannot."""
    file = st.session_state["scenario-file"]
    if file is None:
        return
    try:
        scenario, cautions = read_scenario_file(file.getvalue(), file.name)
        network_for(scenario, named_network)
    except InputError as error:
        session.problems.append(f"{error} The scenario is unchanged.")
    else:
        session.adopt(scenario)
        session.cautions += cautions
        st.session_state["pin-name"] = ""
        st.toast(plain(f"Loaded {file.name}."))


def _results(page: Page, scenarios: dict[str, Scenario]) -> None:
    """Shows a row of results for each scenario, under its own policy."""
    tables = {}
    for name, scenario in scenarios.items():
        with problems_shown():
            network = network_for(scenario, named_network)
            evaluation = page.result(evaluate, scenario, network, [scenario.policy])
            tables[name] = evaluation.table()
            show.cautions(Message(f"{name}: ", caution) for caution in evaluation.cautions())
    if tables:
        results = pd.concat(tables, names=["scenario"]).reset_index("scenario")
        currencies = {scenario.currency for scenario in scenarios.values()}
        shared_currency = currencies.pop() if len(currencies) == 1 else ""
        money = page.money._replace(currency=shared_currency)
        columns = (*parts.PROFIT_COLUMNS, "active_lockers")
        show.results("Results", results, columns, "scenarios", money)


def _differences(scenarios: dict[str, Scenario]) -> None:
    """Shows the settings in which the scenarios differ, if there are any."""
    rows = []
    for key, setting in SETTINGS.items():
        if key != "name" and len({scenario[key] for scenario in scenarios.values()}) > 1:
            values = [setting_value(scenario, key) for scenario in scenarios.values()]
            rows.append([setting.label, *values])
    if rows:
        table = pd.DataFrame(rows, columns=["Setting", *scenarios])
        columns = [parts.Column(name, cells.tolist()) for name, cells in table.items()]
        show.table("Where they differ", parts.table(columns), table, "differences")

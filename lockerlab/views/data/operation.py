"""Asks a carrier about its operation, and derives the scenario."""

from dataclasses import asdict
from itertools import count
from typing import Any

import streamlit as st

from engine.carrier.describe import Description, describe
from engine.carrier.operation import EXAMPLE, QUESTIONS, Operation, kept_operation, logged_answers
from engine.carrier.origins import Line
from engine.runtime.paths import MAX_NAME
from engine.scenario import Scenario, kept
from lockerlab.drawing import parts
from lockerlab.drawing.wording import as_label, cost_check, network_label, plain
from lockerlab.shell import show
from lockerlab.shell.carriers import save_as_it_is
from lockerlab.shell.choosing import select
from lockerlab.shell.numbers import Wanted, as_typed, read_number
from lockerlab.shell.page import Page
from lockerlab.shell.sharing import briefing_button

OPERATION = "Describe your operation"
_ADVICE = "pages/advice.py"
_EXAMPLE_NAME = "Synthetic example carrier"
#: The names of the questions in each row of the form: those in sight, and those folded away.
_ROWS = (
    ("currency", "parcels", "home_price", "locker_price", "locker_pct"),
    ("locker_km", "windows", "van_parcels", "van_hour", "door_minutes"),
)
_FOLDED = (
    ("lockers_shown", "sets_prices", "price_by_address", "live_cost", "optout_pct"),
    ("shared_vans", "shift_hours", "van_day", "stop_tariff", "parcel_tariff"),
    ("parcel_cost", "revenue", "locker_revenue", "price_sensitivity", "failed_pct"),
    ("locker_minutes", "parcel_minutes", "rent", "closing_cost", "opening_cost"),
    ("payback_days",),
)
#: Keys in Streamlit's state: the answers that the user last submitted, and the scenario's record of
#: answers from which the form was last filled.
_SENT = "operation"
_FILLED_FROM = "operation-source"


def describe_operation(page: Page) -> None:
    """Draws the questions, and the scenario that the answers give."""
    network = page.network.today or page.network
    with st.container(horizontal=True, wrap=False):
        show.headline(
            "How do you deliver today?",
            f"Your answers describe a carrier on {network_label(network.name)}. "
            "Nothing changes until you use them.",
        )
        example_button(page)
        query = page.session.query()
        st.page_link(
            "app.py", label="Skip to the results", icon=":material/map:", query_params=query
        )
    _fill_in_from(page.scenario)
    answers = _answers()
    if answers is None:
        return
    operation = Operation(**answers)
    description: Description = page.result(describe, operation, page.scenario, page.network)
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        show.headline(*cost_check(description, operation.parcel_cost), level=2)
        _offer_to_use(page, description, is_example=operation == EXAMPLE)
    show.notes(description.notes)
    if description.profit < 0 and operation.revenue is None:
        loss = description.scenario.money.total(-description.profit)
        st.warning(
            plain(
                f"With the assumed earnings you would lose {loss} a day, so losing customers could "
                "look like a gain. Give your own under “If you know them”."
            )
        )
    answered, assumed = st.columns(2, gap="large")
    answered.header("From your answers")
    answered.html(_table([line for line in description.lines if not line.is_assumed]))
    assumed.header("Still assumed")
    assumed.html(_table([line for line in description.lines if line.is_assumed]))
    st.caption(
        "Shares cannot reveal the price sensitivity. Advice shows what happens if the guesses are "
        "wrong, and the sidebar's More settings changes any of these."
    )


def _offer_to_use(page: Page, description: Description, is_example: bool) -> None:
    """Draws the button that uses the figures and saves the carrier.

    Once that is done, the briefing and a link to Advice take its place.

    `is_example` says that the answers are the example carrier's. It then suggests the example's
    name, and may replace a carrier saved under that name.
    """
    if description.scenario == page.scenario and kept.is_saved(page.scenario.name):
        briefing_button(page, type="primary")
        query = page.session.query("Advice")
        st.page_link(
            _ADVICE, label="See the advice", icon=":material/lightbulb:", query_params=query
        )
        return
    name_in_use = page.scenario.name if page.scenario.carrier.answers else ""
    usual = _EXAMPLE_NAME if is_example else _usual_name(page.scenario)
    name = st.text_input("Save it as", usual, MAX_NAME, width=220).strip()
    if st.button("Use these figures", type="primary"):
        described = description.scenario.replace({"name": name})
        may_replace = name == name_in_use or (is_example and name == usual)
        save_as_it_is(described, may_replace)
        page.session.change(described.differences_from(page.scenario))
        st.switch_page(_ADVICE, query_params=page.session.query("Advice"))


def _usual_name(scenario: Scenario) -> str:
    """The name of the carrier in use, or else one that is free."""
    if scenario.carrier.answers and scenario.name not in ("", _EXAMPLE_NAME):
        return scenario.name
    names = (f"My carrier {number}".removesuffix(" 1") for number in count(1))
    return next(name for name in names if not kept.is_saved(name))


def example_button(page: Page) -> None:
    """Draws the button that fills in an invented carrier's answers, on the built-in network."""

    def fill_in() -> None:
        if page.scenario.carrier != Scenario().carrier:  # nothing of another carrier may stay
            page.session.adopt(Scenario())
        page.session.change(page.session.applied.moving_to(Scenario().network))
        _fill_in_from(page.session.applied)
        _fill_in(asdict(EXAMPLE))
        st.session_state[_SENT] = asdict(EXAMPLE)
        page.session.views[page.session.page] = OPERATION

    st.button(
        "Try an example carrier",
        on_click=fill_in,
        icon=":material/local_shipping:",
        help="A synthetic carrier on Synthetic Seattle. It replaces the answers typed so far.",
    )


def _fill_in_from(scenario: Scenario) -> None:
    """Fills the form from a scenario, unless it was last filled from the same answers.

    The form gets the carrier's answers, or else those that its parcel log gives, or else is
    emptied.
    """
    source = scenario.carrier.answers or scenario.carrier.logged
    if st.session_state.get(_FILLED_FROM, "") == source:
        return
    st.session_state[_FILLED_FROM] = source
    if operation := kept_operation(scenario):
        _fill_in(asdict(operation))
        st.session_state[_SENT] = asdict(operation)
    else:
        _fill_in(logged_answers(scenario) if source else dict.fromkeys(QUESTIONS))
        st.session_state.pop(_SENT, None)


def _fill_in(answers: dict[str, Any]) -> None:
    """Puts answers into the form's boxes, by the questions' names."""
    for name, answer in answers.items():
        st.session_state[f"operation-{name}"] = _text(name, answer)


def _answers() -> dict[str, Any] | None:
    """Draws the form, and gives the answers that were last submitted, or None.

    Submitted answers are kept while the user visits another page.
    """
    sent = st.session_state.get(_SENT)
    typed = {}

    def ask(names: tuple[str, ...]) -> None:
        for column, name in zip(st.columns(len(_ROWS[0])), names, strict=False):
            with column:
                typed[name] = _box(name, sent[name] if sent else None)

    with st.form("operation-form"):
        for row in _ROWS:
            ask(row)
        with st.container(horizontal=True, wrap=False):
            with st.expander("If you know them: your checkout, vans, earnings and lockers"):
                for folded in _FOLDED:
                    ask(folded)
            if st.form_submit_button("Work it out", type="secondary" if sent else "primary"):
                st.session_state[_SENT] = {name: _read(name, typed[name]) for name in typed}
                st.rerun()
    return sent


def _box(name: str, sent: Any) -> str:
    """Draws a question's box, which at first shows the answer `sent`, and gives its text."""
    question = QUESTIONS[name]
    key = f"operation-{name}"
    st.session_state.setdefault(key, _text(name, sent))
    if question.either:
        options = {"": question.hint} | {answer: answer for answer in question.either}
        return select(question.label, options, key=key, help=question.explanation)
    return st.text_input(
        as_label(question.label),
        max_chars=200,
        key=key,
        help=question.explanation,
        placeholder=question.hint,
    )


def _text(name: str, answer: str | float | None) -> str:
    """An answer as its question's box shows it."""
    either = QUESTIONS[name].either
    if either and answer is not None:
        no, yes = either
        return yes if answer else no
    return answer if isinstance(answer, str) else as_typed(answer)


def _read(name: str, text: str) -> bool | str | float | None:
    """The yes or no, text or number in a question's box. `Operation` checks its range.

    Raises:
        InputError: If the question needs a number, and the text is none.
    """
    question = QUESTIONS[name]
    if question.either:
        _, yes = question.either
        return text == yes if text else None
    if question.between is None:
        return text.strip()
    return read_number(text, Wanted(question.label, may_be_empty=True))


def _table(lines: list[Line]) -> str:
    """The HTML table of some figures, each with its value and where it is from."""
    columns = {
        "Figure": [line.what for line in lines],
        "Value": [line.value for line in lines],
        "Why": [line.origin for line in lines],
    }
    return parts.table([parts.Column(heading, cells) for heading, cells in columns.items()])

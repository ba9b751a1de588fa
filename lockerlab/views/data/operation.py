"""Asks a carrier about its operation, and derives the scenario."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from engine.carrier.describe import Description, Line, describe
from engine.carrier.operation import EXAMPLE, QUESTIONS, Operation
from engine.scenario import Scenario
from lockerlab.drawing import parts
from lockerlab.drawing.wording import as_label, cost_check, network_label, plain
from lockerlab.shell import show
from lockerlab.shell.choosing import select
from lockerlab.shell.numbers import Wanted, as_typed, read_number
from lockerlab.shell.page import Page
from lockerlab.shell.sharing import briefing_button

OPERATION = "Describe your operation"
_ADVICE = "pages/advice.py"
_EXAMPLE_NAME = "Synthetic example carrier"
_ROWS = (
    ("currency", "parcels", "home_price", "locker_price", "locker_pct"),
    ("locker_km", "windows", "van_parcels", "van_hour", "door_minutes"),
)
_FOLDED = (
    ("shared_vans", "shift_hours", "van_day", "stop_tariff", "parcel_tariff"),
    ("parcel_cost", "revenue", "locker_revenue", "optout_pct", "price_sensitivity"),
    ("parcel_minutes", "failed_pct", "closing_cost", "opening_cost", "payback_days"),
)


def describe_operation(page: Page) -> None:
    """Draws the questions, and the scenario that the answers give."""
    with st.container(horizontal=True, wrap=False):
        show.headline(
            "How do you deliver today?",
            f"Your answers replace the paper's carrier on {network_label(page.scenario.network)}. "
            "Nothing changes until you use them.",
        )
        example_button(page)
        query = page.session.query()
        st.page_link(
            "app.py", label="Skip to the results", icon=":material/map:", query_params=query
        )
    if (answers := _answers()) is None:
        return
    operation = Operation(**answers)
    description = _remembered(page, operation)
    is_in_use = page.scenario == page.scenario.replace(description.settings)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        show.headline(*cost_check(description, operation.parcel_cost), level=2)
        if is_in_use:
            briefing_button(page, type="primary")
            query = page.session.query("Advice")
            st.page_link(
                _ADVICE, label="See the advice", icon=":material/lightbulb:", query_params=query
            )
        elif st.button("Use these figures", type="primary"):
            page.session.change(description.settings)
            if page.scenario.name == _EXAMPLE_NAME and operation != EXAMPLE:
                page.session.change({"name": ""})
            st.switch_page(_ADVICE, query_params=page.session.query("Advice"))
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


def example_button(page: Page) -> None:
    """Fills in the answers of an invented carrier on the built-in network, and shows them."""

    def fill_in() -> None:
        answers = st.session_state["operation"] = asdict(EXAMPLE)
        st.session_state.update(
            {f"operation-{name}": _text(name, answers[name]) for name in QUESTIONS}
        )
        page.session.change({"network": Scenario().network, "name": _EXAMPLE_NAME})
        page.session.views[page.session.page] = OPERATION

    st.button(
        "Try an example carrier",
        on_click=fill_in,
        icon=":material/local_shipping:",
        help="A synthetic carrier on Synthetic Seattle. It replaces the answers typed so far.",
    )


def _answers() -> dict[str, Any] | None:
    """The last that were sent. They outlast a visit to another page."""
    sent = st.session_state.get("operation")
    typed = {}
    for name, answer in st.session_state.pop("operation-from-log", {}).items():
        st.session_state[f"operation-{name}"] = _text(name, float(answer))

    def ask(names: tuple[str, ...]) -> None:
        for column, name in zip(st.columns(len(names)), names, strict=True):
            with column:
                typed[name] = _box(name, sent and sent[name])

    with st.form("operation-form"):
        for row in _ROWS:
            ask(row)
        with st.container(horizontal=True, wrap=False):
            with st.expander("If you know them: shared vans, shifts, a day rate, earnings, costs"):
                for folded in _FOLDED:
                    ask(folded)
            if st.form_submit_button("Work it out", type="secondary" if sent else "primary"):
                st.session_state["operation"] = {name: _read(name, typed[name]) for name in typed}
                st.rerun()
    return sent


def _box(name: str, sent: Any) -> str:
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
    if (either := QUESTIONS[name].either) and answer is not None:
        return either[bool(answer)]
    return answer if isinstance(answer, str) else as_typed(answer)


def _read(name: str, text: str) -> str | float | None:
    """`Operation` checks the ranges."""
    question = QUESTIONS[name]
    if question.either:
        return text == question.either[True] if text else None
    if question.between is None:
        return text.strip()
    return read_number(text, Wanted(question.label, may_be_empty=True))


def _remembered(page: Page, operation: Operation) -> Description:
    """Derived afresh if the answers change, or a setting that they do not replace."""

    def inputs(description: Description) -> tuple[object, ...]:
        return operation, page.network.digest, page.scenario.replace(description.settings)

    known, description = st.session_state.get("description", (None, None))
    if description is None or known != inputs(description):
        description = page.result(describe, operation, page.scenario, page.network)
        st.session_state["description"] = inputs(description), description
    return description


def _table(lines: list[Line]) -> str:
    what, value, origin, _ = zip(*lines, strict=True)
    columns = {"Figure": what, "Value": value, "Why": origin}
    return parts.table([parts.Column(heading, cells) for heading, cells in columns.items()])

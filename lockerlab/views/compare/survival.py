"""What is left of each policy's lift as the paper's world is made more real."""

import pandas as pd
import streamlit as st

from engine.basics.money import Money
from engine.experiment.cautions import sweep_cautions
from engine.experiment.growing import sampled
from engine.experiment.survival import DYNAMIC, stages, survival
from engine.experiment.sweep import Cell
from engine.outcomes import outcomes_in
from engine.policies import POLICIES
from lockerlab.drawing import parts
from lockerlab.drawing.charts.beyond import survival_waterfall
from lockerlab.drawing.wording import dagger_note, provisional
from lockerlab.shell import show
from lockerlab.shell.page import Page

_METHOD = (
    "Each step adds to those before it. The policy is trained anew for each, and set against "
    "current practice in the same world. Whiskers are 95% intervals."
)


def does_the_gain_survive(page: Page) -> None:
    """Draws each dynamic policy's lift, from the paper's world to a real city."""
    headline = show.headline("Does the gain survive?", _METHOD)
    policies = DYNAMIC[::-1]
    policies.sort(key=lambda policy: policy != page.scenario.policy)  # the sidebar's comes first
    tables = {}
    for slot, policy in zip(show.grid(len(policies)), policies, strict=True):
        for stage in page.stages(sampled, survival, page.scenario, (page.network, policy)):
            rows, days = stage.result
            tables[policy] = rows
            is_whole = days == page.scenario.episodes
            figure = survival_waterfall(rows, page.money)
            if not is_whole:
                figure.layout.title.text += f", provisional after {days} days"
            if policy == policies[0]:
                context = _METHOD if is_whole else provisional(days, page.scenario)
                headline.html(parts.headline(_verdict(rows, page.money), context))
            with slot:
                show.chart(figure, key=f"survival-{policy}-{stage.key}")
    results = pd.concat(tables.values(), ignore_index=True)
    show.cautions(_cautions(page, policies))
    with st.expander("Every step"):
        show.table(
            "Lifts with their 95% intervals", _table(results, page.money), results, "survival"
        )
    st.caption(f"{_sources(page)} {dagger_note(policies)}")


def _cautions(page: Page, policies: list[str]) -> list[str]:
    """The cautions about all the steps, each once."""
    cautions = []
    for step in stages(page.scenario, page.network):
        cell = Cell({"step": step.name}, step.scenario, tuple(policies))
        cautions += page.result(sweep_cautions, [cell], step.network)
    return list(dict.fromkeys(cautions))


def _verdict(rows: pd.DataFrame, money: Money) -> str:
    """Says how one policy's lift and profit change from the first step to the last."""
    first = rows.iloc[0]
    last = rows.iloc[-1]
    noise = "" if last["lift_low"] > 0 or last["lift_high"] < 0 else ", which is within noise"
    return (
        f"The lift of {POLICIES[first['policy']].label} goes from "
        f"{money.total(first['lift'], signed=True)} a day in the paper's world to "
        f"{money.total(last['lift'], signed=True)}{noise}. Its profit before rent goes from "
        f"{money.total(first['profit'])} to {money.total(last['profit'])}."
    )


def _table(results: pd.DataFrame, money: Money) -> str:
    """The lifts in HTML, with a row for each policy and a column for each step."""
    write = outcomes_in(money)["lift"].format_intervals
    columns = [parts.policy_column(results["policy"].unique().tolist())]
    for stage, rows in results.groupby("stage", sort=False):
        columns.append(parts.Column(str(stage), write(rows), is_number=True))
    return parts.table(columns)


def _sources(page: Page) -> str:
    """Says which steps borrow their figures from a preset."""
    borrowed = [
        step.name.lower() for step in stages(page.scenario, page.network) if step.is_borrowed
    ]
    if not borrowed:
        return "Every step has the scenario's own figures."
    return (
        f"The scenario has no figures for {', '.join(borrowed)}, so those of the preset City "
        "carrier stand in. Most of them are assumptions."
    )

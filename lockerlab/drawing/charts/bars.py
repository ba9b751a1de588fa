"""Bar charts: the demand mix, lifts, where a gain comes from, and how it stands up to stress."""

from itertools import accumulate

import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.experiment.evaluation import Evaluation
from engine.experiment.stress import FACTORS
from engine.outcomes import OUTCOMES, PARTS_OF_PROFIT, parts_to_show
from engine.policies import BASELINE, POLICIES, TODAY
from engine.scenario import PRESETS
from engine.scenario.sections.costs import LINES
from lockerlab.drawing.charts.style import lift_error_bars, remembered, styled, with_margins
from lockerlab.drawing.palette import (
    BETTER,
    FAINT,
    LOWER_AND_HIGHER,
    MIX_COLOURS,
    NEUTRAL,
    WORSE,
    colour_of,
)

#: A share below this percentage gets no label, since its bar is too narrow for one.
_LEAST_LABELLED_PCT = 3


@remembered
def demand_mix(results: pd.DataFrame, title: str = "What customers choose") -> Figure:
    """Stacked bars, under a `title`, of what customers choose in each row of the `results`."""
    figure = Figure()
    for key, colour in MIX_COLOURS.items():
        if results[key].any():
            figure.add_bar(
                x=results[key],
                y=_labels(results),
                orientation="h",
                name=OUTCOMES[key].label,
                marker_color=colour,
                text=[
                    f"{share:.0f}" if share >= _LEAST_LABELLED_PCT else "" for share in results[key]
                ],
                textposition="inside",
                textangle=0,
                insidetextanchor="middle",
                constraintext="none",
                textfont={
                    "color": "#1d2730" if key in ("home_pct", "optout_pct") else "white",
                    "size": 11,
                },
                hovertemplate="%{y}: %{x:.1f}%",
            )
    figure.update_layout(barmode="stack", bargap=0.3).update_yaxes(autorange="reversed")
    figure.update_xaxes(range=[0, 100], ticksuffix="%", showgrid=False)
    figure = with_margins(styled(figure, title, legend=True), left=105, bottom=70)
    below = {"xref": "paper", "yref": "paper", "y": -0.12, "yanchor": "top"}
    return figure.update_layout(legend=below)


def lifts(results: pd.DataFrame, money: Money) -> Figure:
    """A bar for the lift of each policy in the `results`, with its interval."""
    # Static-uniform is usually current practice itself, with a lift of 0, and then gets no bar. It
    # has a lift, and so a bar, only if the scenario's lockers or menu differ from today's.
    rows = results[(results["policy"] != BASELINE) | (results["lift"] != 0)]
    figure = Figure().add_bar(
        x=rows["lift"],
        y=_labels(rows),
        orientation="h",
        error_x=lift_error_bars(rows) | {"color": NEUTRAL},
        marker_color=[colour_of(policy) for policy in rows["policy"]],
        hovertext=[money.total(lift, signed=True) for lift in rows["lift"]],
        hoverinfo="text",
    )
    figure.update_layout(bargap=0.35).update_yaxes(autorange="reversed").update_xaxes(showgrid=True)
    return styled(
        figure,
        "Lift over current practice, with 95% intervals",
        x=money.labelled("Profit a day"),
        height=330,
    )


def bars_by_setting(results: pd.DataFrame, column: str, title: str, money: Money) -> Figure:
    """Bars of each policy's lift, grouped by preset. A policy whose lifts are all 0 is left out.

    Args:
        results: A row for each `setting`, which names a preset, and each `policy`.
        column: The lift to draw, such as "total_lift". Its interval must have columns too.
        title: Stands above the chart.
        money: How to write amounts.
    """
    figure = Figure()
    for policy, rows in results.groupby("policy", sort=False):
        if rows[column].any():
            figure.add_bar(
                x=[PRESETS[name].label for name in rows["setting"]],
                y=rows[column],
                name=POLICIES[str(policy)].label,
                marker_color=colour_of(str(policy)),
                error_y=lift_error_bars(rows, column) | {"color": NEUTRAL},
                hovertext=[money.total(lift, signed=True) for lift in rows[column]],
                hoverinfo="text+name",
            )
    return styled(figure, title, y=money.labelled("Profit a day"), height=400, legend=True)


def waterfall(evaluation: Evaluation, policy: str) -> Figure:
    """Bars of how the changes in revenue and in each cost add up to a `policy`'s lift."""
    money = evaluation.scenario.money
    changes = {
        key: evaluation.mean(policy, key) - evaluation.mean(TODAY, key) for key in PARTS_OF_PROFIT
    }
    # `parts_to_show` drops a cost whose amount is 0. Give it what the policy pays, or else the
    # change, so that a cost which is paid but does not change still gets a bar.
    paid = {line.key: evaluation.mean(policy, line.key) or changes[line.key] for line in LINES}
    parts = parts_to_show(changes | paid)
    gains = [OUTCOMES[key].better * changes[key] for key in parts]
    figure = Figure().add_waterfall(
        x=[*parts.values(), "Lift"],
        y=[*gains, 0],
        measure=["relative"] * len(gains) + ["total"],
        text=[money.total(gain, signed=True) for gain in [*gains, sum(gains)]],
        textposition="outside",
        cliponaxis=False,
        increasing={"marker": {"color": BETTER}},
        decreasing={"marker": {"color": WORSE}},
        totals={"marker": {"color": NEUTRAL}},
        connector={"line": {"color": FAINT}},
        hoverinfo="skip",
    )
    levels = list(accumulate(gains, initial=0.0))
    room_for_labels = 0.12 * (max(levels) - min(levels)) or 1
    figure.update_yaxes(range=[min(levels) - room_for_labels, max(levels) + room_for_labels])
    return styled(
        figure,
        f"Where the lift of {POLICIES[policy].label} comes from",
        y=money.labelled("Profit a day"),
        height=330,
    )


def tornado(stress: pd.DataFrame, policy: str, money: Money) -> Figure:
    """Bars of how far a `policy`'s lift moves as each assumption about customers is changed.

    `stress` is the table of `stress_test`, whose first case has customers as assumed.
    """
    rows = stress[stress["policy"] == policy]
    usual = rows["lift"].iloc[0]
    shifted = rows.iloc[1:]

    def width_of_bars(lifts: pd.Series) -> float:
        return max(usual, *lifts) - min(usual, *lifts)

    widths = shifted.groupby("factor")["lift"].agg(width_of_bars)
    figure = Figure()
    for (change, cases), colour in zip(shifted.groupby("change"), LOWER_AND_HIGHER, strict=True):
        figure.add_bar(
            y=[FACTORS[factor] for factor in cases["factor"]],
            x=cases["lift"] - usual,
            base=usual,
            orientation="h",
            name=f"{abs(change):.0%} {'higher' if change > 0 else 'lower'} than assumed",
            marker_color=colour,
            text=[money.total(lift, signed=True) for lift in cases["lift"]],
            textposition="outside",
            cliponaxis=False,
            hovertemplate="%{y}: lift %{text}",
        )
    room = 0.15 * (rows["lift"].max() - rows["lift"].min()) or 1
    figure.add_vline(
        usual,
        line={"color": NEUTRAL},
        annotation_text=f"as assumed: {money.total(usual, signed=True)}",
        annotation_position="top",
    )
    figure.update_yaxes(
        categoryorder="array", categoryarray=[FACTORS[name] for name in widths.sort_values().index]
    )
    figure.update_xaxes(range=[rows["lift"].min() - room, rows["lift"].max() + room])
    title = f"Lift of {POLICIES[policy].label} when customers are not as assumed"
    styled(figure, title, x=money.labelled("Lift over current practice, a day"), legend=True)
    return figure.update_layout(margin={"t": 64})


def _labels(results: pd.DataFrame) -> list[str]:
    return [POLICIES[policy].label for policy in results["policy"]]

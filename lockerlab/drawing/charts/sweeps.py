"""Charts of an outcome against one setting or two."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from engine.basics.money import Money
from engine.experiment.evaluation import Evaluation
from engine.outcomes import Outcome, outcomes_in
from engine.policies import BASELINE, POLICIES
from engine.scenario import SETTINGS, spell
from lockerlab.drawing.charts.style import CLEAR, add_guide, lift_error_bars, policy_look, styled
from lockerlab.drawing.palette import colour_of

_DIVERGING = [[0, "#e8853d"], [0.5, "#f4f4f0"], [1, "#2fb891"]]
_SEQUENTIAL = [[0, "#f4f4f0"], [1, "#2fb891"]]
INK = "#1d2730"  # cells are light in both themes
#: The quantiles at which a box has its whiskers, its edges and its middle.
_BOX = {"lowerfence": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 1}
_ETA_AXIS = (-0.1, 1.1)
_DISTRIBUTIONS = ("profit", "revenue", "fulfillment", "home_pct", "locker_pct", "optout_pct")


def heatmap(
    rows: pd.DataFrame,
    axes: Mapping[str, Sequence[Any]],
    outcome: Outcome,
    title: str,
    scale: pd.Series,
    money: Money,
) -> Figure:
    """One policy's rows on a grid: the first axis runs up, the second across.

    `scale` holds the values that the colours must span.
    """
    (y_key, y_values), (x_key, x_values) = (
        (key, list(map(spell, each))) for key, each in axes.items()
    )
    x, y = (
        [listed.index(spell(value)) for value in rows[key].tolist()]
        for key, listed in ((x_key, x_values), (y_key, y_values))
    )
    grid = np.full((len(y_values), len(x_values)), np.nan)
    grid[y, x] = rows[outcome.key]
    figure = Figure().add_heatmap(
        z=grid, xgap=3, ygap=3, showscale=False, hoverinfo="skip", **colour_scale(outcome, scale)
    )
    texts = [outcome.format(value, signed=outcome.key == "lift") for value in rows[outcome.key]]
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        marker={"symbol": "square", "size": 60, "color": CLEAR},
        text=texts,
        textfont={"color": INK, "size": 14 if len(x_values) < 9 else 10},
        hovertext=_hover(rows, outcomes_in(money)["lift"]),
        hoverinfo="text",
    )
    number_the_axes(figure, x_values, y_values)
    return styled(figure, title, SETTINGS[x_key].label, SETTINGS[y_key].label, height=400)


def number_the_axes(figure: Figure, across: Sequence[str], up: Sequence[str]) -> None:
    """Labels the columns and rows of a heatmap."""
    for update, labels in ((figure.update_xaxes, across), (figure.update_yaxes, up)):
        update(
            tickvals=list(range(len(labels))),
            ticktext=labels,
            range=[-0.5, len(labels) - 0.5],
            showgrid=False,
            zeroline=False,
        )


def lines(results: pd.DataFrame, key: str, outcome: Outcome) -> Figure:
    """A line for each policy, of an outcome against one setting."""
    figure = Figure()
    is_numeric = pd.api.types.is_numeric_dtype(results[key])
    for policy, rows in results.groupby("policy", sort=False):
        rows = rows.sort_values(key) if is_numeric else rows
        figure.add_scatter(
            x=rows[key],
            y=rows[outcome.key],
            mode="lines+markers",
            **policy_look(str(policy), 9),
            error_y=lift_error_bars(rows) if outcome.key == "lift" else None,
            hovertemplate=f"%{{x}}: %{{y:,.{outcome.decimals}f}}",
        )
    figure.update_xaxes(type="linear" if is_numeric else "category")
    label = SETTINGS[key].label
    return styled(
        figure,
        f"{outcome.label} against {label[0].lower()}{label[1:]}",
        label,
        outcome.heading,
        420,
        legend=True,
    )


def eta_distributions(
    evaluations: Sequence[Evaluation], policy: str, beside: Sequence[str]
) -> Figure:
    """A box of the days' results for each η, against the means of policies that ignore η."""
    outcomes = outcomes_in(evaluations[0].scenario.money)
    figure = make_subplots(
        2,
        3,
        subplot_titles=[outcomes[key].heading for key in _DISTRIBUTIONS],
        vertical_spacing=0.17,
        horizontal_spacing=0.07,
    )
    etas = [each.scenario.pricing.eta for each in evaluations]
    for number, key in enumerate(_DISTRIBUTIONS):
        where: dict[str, Any] = {
            "row": 1 + number // 3,
            "col": 1 + number % 3,
            "showlegend": number == 0,
        }
        days = np.array([each.values(policy, key).ravel() for each in evaluations])
        fences = {name: np.quantile(days, share, axis=1) for name, share in _BOX.items()}
        figure.add_box(
            x=etas,
            **fences,
            name=POLICIES[policy].label,
            marker_color=colour_of(policy),
            line_width=1.3,
            yhoverformat=",.1f",
            **where,
        )
        for other in beside:
            dash = "dash" if other == BASELINE else "dot"
            line = {"color": colour_of(other), "dash": dash, "width": 1.8}
            means = [evaluations[0].mean(other, key)] * 2
            add_guide(figure, _ETA_AXIS, means, line, name=POLICIES[other].label, **where)
    figure.update_annotations(font_size=13)
    figure.update_xaxes(tickvals=etas, range=_ETA_AXIS, zeroline=False)
    figure = styled(
        figure, "Daily results as the learned cost gets more weight", height=540, legend=True
    )
    return figure.update_xaxes(title="η", row=2).update_layout(margin={"t": 70})


def colour_scale(outcome: Outcome, scale: pd.Series) -> dict[str, Any]:
    """The colours of a heatmap that spans these values. Green is better, and a loss is orange."""
    if outcome.key == "lift" and scale.min() < 0:
        reach = max(scale.max(), -scale.min() / 3) or 1
        return {"colorscale": _DIVERGING, "zmin": -reach, "zmax": reach}
    return {
        "colorscale": _SEQUENTIAL,
        "reversescale": outcome.better < 0,
        "zmin": scale.min(),
        "zmax": scale.max(),
    }


def _hover(rows: pd.DataFrame, outcome: Outcome) -> list[str]:
    lifts = outcome.format_intervals(rows)
    return [
        f"{outcome.heading} {lift}<br>Home {home:.1f}%, opt-out {optout:.1f}%"
        for lift, home, optout in zip(lifts, rows["home_pct"], rows["optout_pct"], strict=True)
    ]

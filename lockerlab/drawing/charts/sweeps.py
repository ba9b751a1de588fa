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
    """A heatmap of one policy's outcome over two settings.

    Args:
        rows: The policy's results, with a column for each of the two settings.
        axes: The values of each setting, by its key. The first runs up, and the second across.
        outcome: What the colours and the figures show.
        title: Stands above the chart.
        scale: The values that the colours must span.
        money: How to write amounts.
    """
    y_key, x_key = axes
    x_labels = [spell(value) for value in axes[x_key]]
    y_labels = [spell(value) for value in axes[y_key]]
    x = [x_labels.index(spell(value)) for value in rows[x_key].tolist()]
    y = [y_labels.index(spell(value)) for value in rows[y_key].tolist()]
    grid = np.full((len(y_labels), len(x_labels)), np.nan)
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
        textfont={"color": INK, "size": 14 if len(x_labels) < 9 else 10},
        hovertext=_hover(rows, outcomes_in(money)["lift"]),
        hoverinfo="text",
    )
    number_the_axes(figure, x_labels, y_labels)
    return styled(figure, title, SETTINGS[x_key].label, SETTINGS[y_key].label, height=400)


def number_the_axes(figure: Figure, across: Sequence[str], up: Sequence[str]) -> None:
    """Labels the columns of a heatmap's `figure` with `across`, and its rows with `up`."""
    for update, labels in ((figure.update_xaxes, across), (figure.update_yaxes, up)):
        update(
            tickvals=list(range(len(labels))),
            ticktext=labels,
            range=[-0.5, len(labels) - 0.5],
            showgrid=False,
            zeroline=False,
        )


def lines(results: pd.DataFrame, key: str, outcome: Outcome) -> Figure:
    """A line for each policy in the `results`, of an outcome against the setting `key`."""
    figure = Figure()
    is_numeric = pd.api.types.is_numeric_dtype(results[key])
    for policy, rows in results.groupby("policy", sort=False):
        if is_numeric:
            rows = rows.sort_values(key)
        figure.add_scatter(
            x=rows[key],
            y=rows[outcome.key],
            mode="lines+markers",
            **policy_look(str(policy), size=9),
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
        height=420,
        legend=True,
    )


def eta_distributions(
    evaluations: Sequence[Evaluation], policy: str, beside: Sequence[str]
) -> Figure:
    """Box plots of a policy's daily results for each η, with a small chart for each outcome.

    Args:
        evaluations: One for each value of η.
        policy: The id of the policy that the boxes show.
        beside: The ids of policies that ignore η, whose means are drawn as level lines.
    """
    outcomes = outcomes_in(evaluations[0].scenario.money)
    figure = make_subplots(
        rows=2,
        cols=3,
        subplot_titles=[outcomes[key].heading for key in _DISTRIBUTIONS],
        vertical_spacing=0.17,
        horizontal_spacing=0.07,
    )
    etas = [evaluation.scenario.pricing.eta for evaluation in evaluations]
    for number, key in enumerate(_DISTRIBUTIONS):
        where: dict[str, Any] = {
            "row": 1 + number // 3,
            "col": 1 + number % 3,
            "showlegend": number == 0,
        }
        days = np.array([evaluation.values(policy, key).ravel() for evaluation in evaluations])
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
    """The options that make a heatmap's colours span the values in `scale`.

    Green is better, and a negative lift is orange.
    """
    if outcome.key == "lift" and scale.min() < 0:
        # The scale is symmetric, so that 0 is neutral. It ends at the largest gain, or at a third
        # of the largest loss if that is more, so that one deep loss does not pale all the gains.
        reach = max(scale.max(), -scale.min() / 3) or 1
        return {"colorscale": _DIVERGING, "zmin": -reach, "zmax": reach}
    return {
        "colorscale": _SEQUENTIAL,
        "reversescale": outcome.better < 0,
        "zmin": scale.min(),
        "zmax": scale.max(),
    }


def _hover(rows: pd.DataFrame, outcome: Outcome) -> list[str]:
    """Each row's tooltip: the lift with its interval, and the home and opt-out shares."""
    lifts = outcome.format_intervals(rows)
    return [
        f"{outcome.heading} {lift}<br>Home {home:.1f}%, opt-out {optout:.1f}%"
        for lift, home, optout in zip(lifts, rows["home_pct"], rows["optout_pct"], strict=True)
    ]

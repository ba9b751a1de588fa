"""The revenue–fulfillment frontier.

Revenue is drawn net of opt-out penalties, so that the diagonals are exactly lines of equal profit.
"""

import math
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.policies import POLICIES
from engine.runtime.jit import Array
from lockerlab.drawing.charts.style import add_guide, policy_look, remembered, styled, with_margins
from lockerlab.drawing.palette import FAINT, NEUTRAL, look_of

_AXES = "Fulfillment cost a day", "Revenue less penalties"
#: The ways in which a label may lie from its point, the best first.
_WAYS = np.array([(1, 0), (0, 1), (0, -1), (-1, 0), (1, -1), (-1, 1), (1, 1), (-1, -1)])
#: As shares of the plot: a letter's width, a line's height, and half a marker's width and height.
_LETTER = 0.016
_LINE = 0.055
_MARKER = np.array([0.022, 0.031])
#: Where points crowd, a label moves away by this many lines, and a thin line leads to its point.
_GAPS = (0, 1, 2, 3)
#: The area that a label would rather cover than move one line further away.
_COST_OF_A_GAP = 0.02 * _LETTER * _LINE
#: Later rounds make room for the labels that came last.
_ROUNDS = 3
_DIGIT_PIXELS = 6


@remembered
def frontier(results: pd.DataFrame, money: Money, chosen: str | None = None) -> Figure:
    """Each policy as a point of revenue against cost."""
    points = _points(results)
    corners = _corners(points, margin=0.2)
    figure = _with_equal_profit(corners, money)
    policies = results["policy"].tolist()
    _add_labels(figure, points, corners, policies, chosen)
    colours, symbols = zip(*(look_of(policy) for policy in policies), strict=True)
    sizes = [15 if policy == chosen else 11 for policy in policies]
    figure.add_scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="markers",
        marker={"color": colours, "symbol": symbols, "size": sizes, "opacity": 1, "line_width": 0},
        hovertext=[
            f"<b>{POLICIES[policy].label}</b><br>{_hover(cost, revenue, money)}"
            for policy, (cost, revenue) in zip(policies, points, strict=True)
        ],
        hoverinfo="text",
        cliponaxis=False,
    )
    figure = styled(figure, "Revenue and cost: up and left is best", *_axes(results, money))
    widest = max(len(f"{revenue:,.{money.total_decimals + 1}f}") for revenue in corners[:, 1])
    return with_margins(figure, left=40 + _DIGIT_PIXELS * widest, bottom=60)


def _add_labels(
    figure: Figure, points: Array, corners: Array, policies: list[str], chosen: str | None
) -> None:
    """Each policy's name, and a line from its point to the nearest part of that name."""
    spans = np.ptp(corners, axis=0)
    labels = [POLICIES[policy].label for policy in policies]
    boxes = corners[0] + spans * label_boxes((points - corners[0]) / spans, labels)
    ends = points.clip(boxes[:, 0], boxes[:, 1])
    _add_segments(figure, points, ends, {"color": NEUTRAL, "width": 0.7})
    weights = [700 if policy == chosen else 400 for policy in policies]
    _add_texts(figure, boxes.mean(axis=1), labels, {"size": 12, "weight": weights})


def _add_segments(figure: Figure, starts: Array, ends: Array, line: dict[str, Any]) -> None:
    """One trace, which Plotly draws many times faster than a shape or an arrow for each."""
    gaps = np.full_like(starts, np.nan)
    x, y = np.stack([starts, ends, gaps], axis=1).reshape(-1, 2).T
    add_guide(figure, x, y, line, showlegend=False)


def _add_texts(
    figure: Figure,
    places: Array,
    texts: list[str],
    font: dict[str, Any],
    side: str = "middle center",
) -> None:
    figure.add_scatter(
        x=places[:, 0],
        y=places[:, 1],
        mode="text",
        text=texts,
        textfont=font,
        textposition=side,
        cliponaxis=False,
        hoverinfo="skip",
        showlegend=False,
    )


def gamma_frontier(results: pd.DataFrame, money: Money) -> Figure:
    """Each policy's path across revenue and cost, as γ grows."""
    figure = _with_equal_profit(_corners(_points(results), margin=0.08), money)
    for number, (policy, rows) in enumerate(results.groupby("policy", sort=False)):
        cost, revenue = _points(rows).T
        figure.add_scatter(
            x=cost,
            y=revenue,
            text=[f"γ = {gamma:g}" for gamma in rows["costs.gamma"]],
            textposition="bottom center",
            mode="lines+markers" if number else "lines+markers+text",
            **policy_look(str(policy), 10),
            line_width=1.3,
            hovertext=[_hover(x, y, money) for x, y in _points(rows)],
            hoverinfo="text+name",
        )
    return styled(
        figure,
        "The frontier as delivery gets dearer, from γ = 1 at the left",
        *_axes(results, money),
        height=460,
        legend=True,
    )


def _axes(results: pd.DataFrame, money: Money) -> tuple[str, str]:
    cost = "Fulfillment and rent a day" if results["rent"].any() else _AXES[0]
    return money.labelled(cost), money.labelled(_AXES[1])


def _hover(cost: float, revenue: float, money: Money) -> str:
    amounts = {_AXES[1]: revenue, "Cost": cost, "Profit": revenue - cost}
    return "<br>".join(f"{label} {money.total(amount)}" for label, amount in amounts.items())


def _points(results: pd.DataFrame) -> Array:
    cost = results["fulfillment"] + results["rent"]
    return np.column_stack([cost, results["revenue"] - results["penalties"]])


def _corners(points: Array, margin: float) -> Array:
    room = np.maximum(margin * np.ptp(points, axis=0), 0.0005 * np.abs(points).max() or 1)
    return np.array([points.min(axis=0) - room, points.max(axis=0) + room])


def _with_equal_profit(corners: Array, money: Money) -> Figure:
    (left, bottom), (right, top) = corners
    figure = Figure()
    rough = (top - left - bottom + right) / 7
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * size for size in (1, 2, 5, 10) if unit * size >= rough)
    profits = np.arange(math.ceil((bottom - right) / step) * step, top - left, step)
    starts = np.column_stack([np.full_like(profits, left), left + profits])
    _add_segments(
        figure, starts, starts + right - left, {"color": FAINT, "dash": "dot", "width": 1.5}
    )
    exits = top - profits
    is_named = (left + 0.15 * (right - left) < exits) & (exits < right)
    places = np.column_stack([exits, np.full_like(exits, top)])[is_named]
    names = [f"profit {money.total(profit)}" for profit in profits[is_named]]
    # Above the plot, they are clear of the policies' labels.
    _add_texts(figure, places, names, {"size": 11, "color": NEUTRAL}, "top left")
    return figure.update_xaxes(range=[left, right], showgrid=False).update_yaxes(
        range=[bottom, top], showgrid=False
    )


def label_boxes(points: Array, labels: list[str]) -> Array:
    """The corners of each label: where it covers least of the points and of the other labels."""
    boxes = np.stack([points, points], axis=1)
    markers = np.stack([points - _MARKER, points + _MARKER], axis=1)
    gaps = np.repeat(_GAPS, len(_WAYS))[:, None]
    for _, at in product(range(_ROUNDS), range(len(labels))):
        half = np.array([_LETTER * len(labels[at]), _LINE]) / 2
        centres = points[at] + np.tile(_WAYS, (len(_GAPS), 1)) * (half + _MARKER + _LINE * gaps)
        tried = np.stack([centres - half, centres + half], axis=1)
        others = np.concatenate([markers, np.delete(boxes, at, axis=0)])
        low = tried[:, None, 0]
        high = tried[:, None, 1]
        shared = (np.minimum(high, others[:, 1]) - np.maximum(low, others[:, 0])).clip(0)
        outside = _LINE * np.abs(tried - tried.clip(0, 1)).sum(axis=(1, 2))
        costs = shared.prod(axis=2).sum(axis=1) + outside + _COST_OF_A_GAP * gaps[:, 0]
        boxes[at] = tried[costs.argmin()]
    return boxes

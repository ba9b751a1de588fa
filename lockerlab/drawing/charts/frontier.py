"""The revenue–fulfillment frontier.

Revenue is drawn net of opt-out penalties, so that the diagonals are exactly lines of equal profit.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.policies import POLICIES
from engine.runtime.jit import Array
from lockerlab.drawing.charts.style import add_guide, policy_look, remembered, styled, with_margins
from lockerlab.drawing.palette import FAINT, NEUTRAL, look_of

_REVENUE = "Revenue less penalties"
#: The directions, as (x, y), in which a label may lie from its point, with the preferred first.
_WAYS = np.array([(1, 0), (0, 1), (0, -1), (-1, 0), (1, -1), (-1, 1), (1, 1), (-1, -1)])
#: As shares of the plot: a letter's width, a line's height, and half a marker's width and height.
_LETTER = 0.016
_LINE = 0.055
_MARKER = np.array([0.022, 0.031])
#: The gaps that are tried between a label and its point, in lines of text. Where points crowd, a
#: label moves away, and a thin line leads to its point.
_GAPS = (0, 1, 2, 3)
#: Each line of gap counts like covering this much area, so a label stays close unless it overlaps.
_COST_OF_A_GAP = 0.02 * _LETTER * _LINE
#: Every label is placed so many times. Later rounds make room for the labels that came last.
_ROUNDS = 3
#: At most so many lines of equal profit cross the plot.
_MOST_DIAGONALS = 7
#: The width of a digit on an axis.
_DIGIT_PIXELS = 6


@remembered
def frontier(results: pd.DataFrame, money: Money, chosen: str | None = None) -> Figure:
    """Each policy of the `results` as a point of revenue against cost. `chosen` stands out."""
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
    """Draws each policy's name, and a line from its point to the nearest part of that name.

    `points` has a row (x, y) for each of the `policies`, and `corners` has the plot's lower left
    and upper right. The `chosen` policy's name is bold.
    """
    origin = corners[0]
    spans = np.ptp(corners, axis=0)
    labels = [POLICIES[policy].label for policy in policies]
    boxes = origin + spans * label_boxes((points - origin) / spans, labels)
    ends = points.clip(min=boxes[:, 0], max=boxes[:, 1])
    _add_segments(figure, points, ends, {"color": NEUTRAL, "width": 0.7})
    weights = [700 if policy == chosen else 400 for policy in policies]
    _add_texts(figure, boxes.mean(axis=1), labels, {"size": 12, "weight": weights})


def _add_segments(figure: Figure, starts: Array, ends: Array, line: dict[str, Any]) -> None:
    """Draws a straight line from each start to its end.

    All lines form one trace, with NaN between them. Plotly draws that many times faster than a
    shape or an arrow for each line.
    """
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
    """Writes each text at its row (x, y) of `places`. `side` is Plotly's `textposition`."""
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
    """Each policy's path across revenue and cost, as γ grows.

    `results` has a row for each policy and each value of `costs.gamma`.
    """
    figure = _with_equal_profit(_corners(_points(results), margin=0.08), money)
    for number, (policy, rows) in enumerate(results.groupby("policy", sort=False)):
        cost, revenue = _points(rows).T
        figure.add_scatter(
            x=cost,
            y=revenue,
            text=[f"γ = {gamma:g}" for gamma in rows["costs.gamma"]],
            textposition="bottom center",
            mode="lines+markers+text" if number == 0 else "lines+markers",
            **policy_look(str(policy), size=10),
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
    """The titles of the axis of cost and the axis of revenue."""
    cost = "Fulfillment and rent a day" if results["rent"].any() else "Fulfillment cost a day"
    return money.labelled(cost), money.labelled(_REVENUE)


def _hover(cost: float, revenue: float, money: Money) -> str:
    amounts = {_REVENUE: revenue, "Cost": cost, "Profit": revenue - cost}
    return "<br>".join(f"{label} {money.total(amount)}" for label, amount in amounts.items())


def _points(results: pd.DataFrame) -> Array:
    """For each row of results, its cost with rent and its revenue less penalties."""
    cost = results["fulfillment"] + results["rent"]
    return np.column_stack([cost, results["revenue"] - results["penalties"]])


def _corners(points: Array, margin: float) -> Array:
    """The plot's lower left and upper right corner. `margin` is a share of the points' span."""
    # Points that coincide have no span, so leave a little room anyway.
    least_room = 0.0005 * np.abs(points).max() or 1
    room = np.maximum(margin * np.ptp(points, axis=0), least_room)
    return np.array([points.min(axis=0) - room, points.max(axis=0) + room])


def _with_equal_profit(corners: Array, money: Money) -> Figure:
    """A new chart between these corners, with diagonal lines of equal profit."""
    (left, bottom), (right, top) = corners
    figure = Figure()
    step = _round_step((top - left - bottom + right) / _MOST_DIAGONALS)
    # The round profits between the least, at the lower right, and the most, at the upper left.
    profits = np.arange(math.ceil((bottom - right) / step) * step, top - left, step)
    starts = np.column_stack([np.full_like(profits, left), left + profits])
    _add_segments(
        figure, starts, starts + right - left, {"color": FAINT, "dash": "dot", "width": 1.5}
    )
    # Label each line where it crosses the top edge, which is clear of the policies' labels. Skip
    # crossings in the leftmost 15%, where the label would stick out of the plot.
    exits = top - profits
    is_named = (left + 0.15 * (right - left) < exits) & (exits < right)
    places = np.column_stack([exits, np.full_like(exits, top)])[is_named]
    names = [f"profit {money.total(profit)}" for profit in profits[is_named]]
    _add_texts(figure, places, names, {"size": 11, "color": NEUTRAL}, "top left")
    figure.update_xaxes(range=[left, right], showgrid=False)
    return figure.update_yaxes(range=[bottom, top], showgrid=False)


def _round_step(least: float) -> float:
    """The smallest step of at least this size that is 1, 2 or 5 times a power of ten."""
    unit = 10 ** math.floor(math.log10(least))
    return next(unit * size for size in (1, 2, 5, 10) if unit * size >= least)


def label_boxes(points: Array, labels: list[str]) -> Array:
    """Places each label near its point, where it covers least of the markers and other labels.

    Args:
        points: A row of x and y for each marker, as shares of the plot from 0 to 1.
        labels: The text for each point.

    Returns:
        Each label's lower left and upper right corner, as [label, corner, axis], in shares too.
    """
    boxes = np.stack([points, points], axis=1)
    markers = np.stack([points - _MARKER, points + _MARKER], axis=1)
    # The places that are tried: every way, at every gap.
    ways = np.tile(_WAYS, (len(_GAPS), 1))
    gaps = np.repeat(_GAPS, len(_WAYS))
    for _ in range(_ROUNDS):
        for number, label in enumerate(labels):
            half_size = np.array([_LETTER * len(label), _LINE]) / 2
            centres = points[number] + ways * (half_size + _MARKER + _LINE * gaps[:, None])
            tried = np.stack([centres - half_size, centres + half_size], axis=1)
            others = np.concatenate([markers, np.delete(boxes, number, axis=0)])
            # A place costs the area that it covers, plus penalties for leaving the plot and for its
            # gap.
            outside = _LINE * np.abs(tried - tried.clip(0, 1)).sum(axis=(1, 2))
            costs = _area_covered(tried, others) + outside + _COST_OF_A_GAP * gaps
            boxes[number] = tried[costs.argmin()]
    return boxes


def _area_covered(boxes: Array, others: Array) -> Array:
    """How much of the `others` each of the `boxes` covers. Both are [box, corner, axis]."""
    lower_left = np.maximum(boxes[:, None, 0], others[:, 0])
    upper_right = np.minimum(boxes[:, None, 1], others[:, 1])
    sides = (upper_right - lower_left).clip(0)
    return sides.prod(axis=2).sum(axis=1)

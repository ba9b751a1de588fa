"""The revenue–fulfillment frontier.

Revenue is drawn net of opt-out penalties, so that the diagonals are exactly lines of equal profit.
"""

import math
from itertools import product

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.policies import POLICIES
from engine.runtime.jit import Array
from lockerlab.drawing.charts.style import policy_look, styled
from lockerlab.drawing.palette import FAINT, NEUTRAL, POLICY_COLOURS

_AXES = "Fulfillment cost a day", "Revenue less penalties"
#: The ways in which a label may lie from its point, the best first.
_WAYS = np.array([(1, 0), (0, 1), (0, -1), (-1, 0), (1, -1), (-1, 1), (1, 1), (-1, -1)])
#: As shares of the plot: a letter's width, a line's height, and half a marker's width and height.
_LETTER, _LINE, _MARKER = 0.016, 0.055, np.array([0.022, 0.031])
#: Where points crowd, a label moves away by this many lines, and a thin line leads to its point.
_GAPS = (0, 1, 2, 3)
#: The area that a label would rather cover than move one line further away.
_COST_OF_A_GAP = 0.02 * _LETTER * _LINE
#: Later rounds make room for the labels that came last.
_ROUNDS = 3


def frontier(results: pd.DataFrame, money: Money, chosen: str | None = None) -> Figure:
    """Each policy as a point of revenue against cost."""
    points = _points(results)
    corners = _corners(points, margin=0.2)
    figure, spans = _with_equal_profit(corners, money), np.ptp(corners, axis=0)
    labels = [POLICIES[policy].label for policy in results["policy"]]
    boxes = label_boxes((points - corners[0]) / spans, labels)
    for policy, point, label, box in zip(results["policy"], points, labels, boxes, strict=True):
        (cost, revenue), (x, y) = point, corners[0] + spans * box.mean(axis=0)
        figure.add_scatter(
            x=[cost],
            y=[revenue],
            mode="markers",
            **policy_look(policy, 15 if policy == chosen else 11),
            hovertext=_hover(cost, revenue, money),
            hoverinfo="text+name",
            cliponaxis=False,
        )
        figure.add_annotation(
            {"x": cost, "y": revenue, "ax": x, "ay": y, "axref": "x", "ayref": "y", "text": label},
            font={"weight": 700 if policy == chosen else 400, "size": 12},
            arrowcolor=POLICY_COLOURS[policy],
            arrowwidth=1,
            standoff=7,
        )
    return styled(figure, "Revenue and cost: up and left is best", *_axes(results, money))


def gamma_frontier(results: pd.DataFrame, money: Money) -> Figure:
    """Each policy's path across revenue and cost, as γ grows."""
    figure = _with_equal_profit(_corners(_points(results), margin=0.08), money)
    for policy, rows in results.groupby("policy", sort=False):
        cost, revenue = _points(rows).T
        figure.add_scatter(
            x=cost,
            y=revenue,
            text=[f"γ = {gamma:g}" for gamma in rows["costs.gamma"]],
            textposition="bottom center",
            mode="lines+markers" if figure.data else "lines+markers+text",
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
    figure, rough = Figure(), (top - left - bottom + right) / 7
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * size for size in (1, 2, 5, 10) if unit * size >= rough)
    for profit in np.arange(math.ceil((bottom - right) / step) * step, top - left, step):
        line = {"color": FAINT, "dash": "dot", "width": 1.5}
        figure.add_shape(
            type="line",
            x0=left,
            y0=left + profit,
            x1=right,
            y1=right + profit,
            line=line,
            layer="below",
        )
        if left + 0.15 * (right - left) < top - profit < right:
            figure.add_annotation(
                x=top - profit,
                y=top,
                text=f"profit {money.total(profit)}",
                showarrow=False,
                xanchor="right",
                yanchor="bottom",  # above the plot, clear of the policies' labels
                font={"size": 11, "color": NEUTRAL},
            )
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
        low, high = tried[:, None, 0], tried[:, None, 1]
        shared = (np.minimum(high, others[:, 1]) - np.maximum(low, others[:, 0])).clip(0)
        outside = _LINE * np.abs(tried - tried.clip(0, 1)).sum(axis=(1, 2))
        costs = shared.prod(axis=2).sum(axis=1) + outside + _COST_OF_A_GAP * gaps[:, 0]
        boxes[at] = tried[costs.argmin()]
    return boxes

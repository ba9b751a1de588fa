"""The revenue–fulfillment frontier.

Revenue is drawn net of opt-out penalties, so that the diagonals are exactly lines of equal profit.
"""

import math

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.policies import POLICIES
from engine.runtime.jit import Array
from lockerlab.drawing.charts.style import policy_marker, styled
from lockerlab.drawing.palette import FAINT, NEUTRAL, POLICY_COLOURS

_AXES = "Fulfillment cost a day", "Revenue less penalties"
#: A label's offset from its point, in half label sizes, and the size as a share of the plot.
_SIDES = {
    "middle right": (1, 0),
    "top center": (0, 1),
    "bottom center": (0, -1),
    "middle left": (-1, 0),
    "bottom right": (1, -1),
    "top left": (-1, 1),
    "top right": (1, 1),
    "bottom left": (-1, -1),
}
_LETTER, _LINE, _MARKER = 0.016, 0.055, 0.022


def frontier(results: pd.DataFrame, money: Money, chosen: str | None = None) -> Figure:
    points = _points(results)
    corners = _corners(points, margin=0.2)
    figure, labels = (
        _with_equal_profit(corners, money),
        [POLICIES[policy].label for policy in results["policy"]],
    )
    sides = _label_sides((points - corners[0]) / np.ptp(corners, axis=0), labels)
    for row, (cost, revenue), label, side in zip(
        results.itertuples(), points, labels, sides, strict=True
    ):
        policy = str(row.policy)
        figure.add_scatter(
            x=[cost],
            y=[revenue],
            name=label,
            text=[label],
            mode="markers+text",
            marker=policy_marker(policy, 15 if policy == chosen else 11),
            textposition=side,
            textfont={"weight": 700 if policy == chosen else 400, "size": 12},
            hovertext=_hover(cost, revenue, money),
            hoverinfo="text+name",
            cliponaxis=False,
        )
    return styled(figure, "Revenue and cost: up and left is best", *_axes(results, money))


def gamma_frontier(results: pd.DataFrame, money: Money) -> Figure:
    figure = _with_equal_profit(_corners(_points(results), margin=0.08), money)
    for policy, rows in results.groupby("policy", sort=False):
        cost, revenue = _points(rows).T
        figure.add_scatter(
            x=cost,
            y=revenue,
            name=POLICIES[str(policy)].label,
            text=[f"γ = {gamma:g}" for gamma in rows["costs.gamma"]],
            textposition="bottom center",
            mode="lines+markers" if figure.data else "lines+markers+text",
            marker=policy_marker(str(policy), 10),
            line={"color": POLICY_COLOURS[str(policy)], "width": 1.3},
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
                yanchor="top",
                font={"size": 11, "color": NEUTRAL},
            )
    return figure.update_xaxes(range=[left, right], showgrid=False).update_yaxes(
        range=[bottom, top], showgrid=False
    )


def _label_sides(points: Array, labels: list[str]) -> list[str]:
    """Puts each label, in turn, where it covers least of the points and the other labels."""
    marker = np.array([_MARKER, _MARKER * 1.4])
    taken = {
        ("point", at): np.array([point - marker, point + marker]) for at, point in enumerate(points)
    }
    sides = [""] * len(labels)

    def overlap(box: Array, own: int) -> float:
        others = np.array([other for key, other in taken.items() if key[1] != own]).reshape(
            -1, 2, 2
        )
        shared = (np.minimum(box[1], others[:, 1]) - np.maximum(box[0], others[:, 0])).clip(0)
        return shared.prod(axis=1).sum() + _LINE * np.abs(box - box.clip(0, 1)).sum()

    for at in 3 * list(range(len(labels))):  # later rounds make room for labels that came last
        half = np.array([_LETTER * len(labels[at]), _LINE]) / 2
        centres = {
            side: points[at] + np.array(way) * (half + marker) for side, way in _SIDES.items()
        }
        boxes = {side: np.array([centre - half, centre + half]) for side, centre in centres.items()}
        sides[at] = min(boxes, key=lambda side: overlap(boxes[side], at))
        taken["label", at] = boxes[sides[at]]
    return sides

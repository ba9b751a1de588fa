"""A locker's stock through time, the calendar, the stays and the backtest."""

from collections.abc import Sequence

import pandas as pd
from plotly.graph_objects import Figure

from engine.runtime.jit import Array
from lockerlab.drawing.charts.style import add_guide, styled, with_diagonal
from lockerlab.drawing.palette import MAP_COLOURS, NEUTRAL

_COLOUR = MAP_COLOURS["active"]


def stock_through_time(
    fullest: pd.Series, size: float | None, size_99: int, is_supposed: bool
) -> Figure:
    """A locker's stock against its size. `fullest` has the most parcels inside on each day."""
    figure = Figure().add_bar(
        x=fullest.index.strftime("%Y-%m-%d").tolist(),
        y=fullest.tolist(),
        marker={"color": _COLOUR, "line": {"width": 0}, "opacity": 0.55},
        hovertemplate="%{x|%a %d %b %Y}: %{y} parcels<extra></extra>",
        showlegend=False,
    )
    lines = {f"Size that takes 99%: {size_99:,}": (size_99, NEUTRAL, "dot")}
    if size:
        whose = "Supposed" if is_supposed else "Its"
        lines[f"{whose} size: {size:,.0f}"] = (int(size), MAP_COLOURS["full"], "solid")
    ends = fullest.index[[0, -1]].strftime("%Y-%m-%d").tolist()
    for name, (level, colour, dash) in lines.items():
        line = {"color": colour, "dash": dash, "width": 2}
        add_guide(figure, ends, [level] * 2, line, name=name)
    figure.update_layout(bargap=0)
    return styled(
        figure, "The most parcels inside on each day", y="Parcels", height=420, legend=True
    )


def shares(title: str, labels: Sequence[str], values: Array, unit: str, x: str = "") -> Figure:
    """One bar for each label."""
    hover = f"%{{x}}: %{{y:.0f}}{unit}<extra></extra>"
    figure = Figure().add_bar(
        x=list(labels), y=values.tolist(), marker_color=_COLOUR, hovertemplate=hover
    )
    figure.update_xaxes(type="category", showgrid=False).update_yaxes(ticksuffix=unit)
    return styled(figure, title, x, height=240)


def predicted_against_real(table: pd.DataFrame) -> Figure:
    """Each locker's `size_99` in a backtest. Points on the diagonal were predicted exactly."""
    top = 1.1 * table[["size_99", "size_99_high"]].max().max()
    figure = with_diagonal(0, top).add_scatter(
        x=table["size_99"].tolist(),
        y=table["size_99_predicted"].tolist(),
        mode="markers",
        name="Simulator, with its range",
        marker={"color": _COLOUR, "size": 10, "opacity": 0.8},
        error_y={
            "array": (table["size_99_high"] - table["size_99_predicted"]).tolist(),
            "arrayminus": (table["size_99_predicted"] - table["size_99_low"]).tolist(),
            "color": _COLOUR,
            "thickness": 1,
            "width": 0,
        },
        hovertemplate="Real %{x}, predicted %{y}<extra></extra>",
    )
    figure.add_scatter(
        x=table["size_99"].tolist(),
        y=table["size_99_scaled"].tolist(),
        mode="markers",
        name="The past, scaled",
        marker={"color": NEUTRAL, "size": 7, "symbol": "x"},
        hovertemplate="Real %{x}, scaled %{y}<extra></extra>",
    )
    title = "Compartments that take 99%, for each locker"
    return styled(figure, title, "Real", "Predicted", 360, legend=True)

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
    """Bars of a locker's stock on each day, against its size.

    Args:
        fullest: The most parcels inside, indexed by day.
        size: The locker's compartments, or None to draw no line for them.
        size_99: The compartments that would take 99% of its parcels.
        is_supposed: Whether `size` is only supposed, since the log gives none.
    """
    figure = Figure().add_bar(
        x=fullest.index.strftime("%Y-%m-%d").tolist(),
        y=fullest.tolist(),
        marker={"color": _COLOUR, "line": {"width": 0}, "opacity": 0.55},
        hovertemplate="%{x|%a %d %b %Y}: %{y} parcels<extra></extra>",
        showlegend=False,
    )
    ends = fullest.index[[0, -1]].strftime("%Y-%m-%d").tolist()
    dotted = {"color": NEUTRAL, "dash": "dot", "width": 2}
    add_guide(figure, ends, [size_99] * 2, dotted, name=f"Size that takes 99%: {size_99:,}")
    if size:
        whose = "Supposed" if is_supposed else "Its"
        solid = {"color": MAP_COLOURS["full"], "dash": "solid", "width": 2}
        add_guide(figure, ends, [int(size)] * 2, solid, name=f"{whose} size: {size:,.0f}")
    figure.update_layout(bargap=0)
    return styled(
        figure, "The most parcels inside on each day", y="Parcels", height=420, legend=True
    )


def shares(title: str, labels: Sequence[str], values: Array, unit: str, x: str = "") -> Figure:
    """A small chart with one bar for each label.

    Args:
        title: Stands above the chart.
        labels: The text under each bar.
        values: The height of each bar.
        unit: Follows each number, such as "%".
        x: The title of the horizontal axis.
    """
    hover = f"%{{x}}: %{{y:.0f}}{unit}<extra></extra>"
    figure = Figure().add_bar(
        x=list(labels), y=values.tolist(), marker_color=_COLOUR, hovertemplate=hover
    )
    figure.update_xaxes(type="category", showgrid=False).update_yaxes(ticksuffix=unit)
    return styled(figure, title, x, height=240)


def predicted_against_real(table: pd.DataFrame) -> Figure:
    """Points of each locker's predicted size against its real one, from a backtest's `table`.

    The size is `size_99`. Points on the diagonal were predicted exactly.
    """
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
    return styled(figure, title, "Real", "Predicted", height=360, legend=True)

"""What all charts have in common."""

import hashlib
import pickle
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

from plotly.graph_objects import Figure

from engine.policies import POLICIES
from engine.runtime.memo import Memo
from lockerlab.drawing.palette import FAINT, NEUTRAL, look_of

PLOTLY_CONFIG = {"displayModeBar": False, "responsive": True}
CLEAR = "rgba(0,0,0,0)"

Inputs = ParamSpec("Inputs")
#: Roughly the memory that a figure takes.
_FIGURE_BYTES = 300_000
_FIGURES: Memo[Figure] = Memo(20, lambda figure: _FIGURE_BYTES)


def remembered(chart: Callable[Inputs, Figure]) -> Callable[Inputs, Figure]:
    """Caches a `chart` function's figures by its arguments, since sliders often return to a value.

    The cached figures are shared, so callers must not change them.
    """

    @wraps(chart)
    def recall(*arguments: Inputs.args, **options: Inputs.kwargs) -> Figure:
        key = chart, hashlib.sha256(pickle.dumps((arguments, options))).digest()
        return _FIGURES.get_or_build(key, lambda: chart(*arguments, **options))

    return recall


def styled(
    figure: Figure, title: str, x: str = "", y: str = "", height: int = 380, legend: bool = False
) -> Figure:
    """Gives a chart its titles and our look. Text colours are left to the page and its theme.

    Args:
        figure: The chart, which is changed in place and returned.
        title: Stands above the chart.
        x: The title of the horizontal axis, or "" for none.
        y: The title of the vertical axis, or "" for none.
        height: In pixels.
        legend: Whether to show a legend below the chart.
    """
    figure.update_layout(
        template="none",
        title={
            "text": title,
            "x": 0,
            "xref": "container",
            "xanchor": "left",
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 8, "l": 1},
            "font": {"size": 15, "weight": 600},
        },
        height=height,
        margin={"l": 10, "r": 14, "t": 44, "b": 10},
        showlegend=legend,
        legend={
            "orientation": "h",
            "x": 0,
            "xref": "container",
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "traceorder": "normal",
            "title": None,
        },
        paper_bgcolor=CLEAR,
        plot_bgcolor=CLEAR,
        dragmode=False,
        hoverlabel={"namelength": -1},
    )
    axis = {
        "automargin": True,
        "gridcolor": FAINT,
        "zerolinecolor": FAINT,
        "fixedrange": True,
        "ticklabelstandoff": 3,
        "separatethousands": True,
        "exponentformat": "none",
    }
    figure.update_xaxes(title=x or None, **axis).update_yaxes(title=y or None, **axis)
    return figure


def with_margins(figure: Figure, left: int, bottom: int) -> Figure:
    """Fixes the room for the axes' labels at the `left` and the `bottom`, in pixels.

    To find that room itself, Plotly would draw the `figure` twice.
    """
    fixed = {"automargin": False}
    return figure.update_layout(margin={"l": left, "b": bottom}, xaxis=fixed, yaxis=fixed)


def add_guide(figure: Figure, x: Any, y: Any, line: dict[str, Any], **more: Any) -> Figure:
    """Draws a line that only guides the eye, and so has no tooltip.

    Args:
        figure: The chart, which is changed in place and returned.
        x: The horizontal positions of the line's points.
        y: Their vertical positions.
        line: Plotly's style for it, such as its colour and width.
        **more: Further options of `Figure.add_scatter`.
    """
    return figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", **more)


def with_diagonal(low: float, high: float) -> Figure:
    """A new chart with the line from `low` to `high` on which a prediction would be exact."""
    line = {"color": NEUTRAL, "dash": "dot", "width": 1}
    return add_guide(Figure(), [low, high], [low, high], line, showlegend=False)


def policy_look(policy: str, size: int) -> dict[str, Any]:
    """The options that give a trace a `policy`'s name, colour and symbol, of `size` pixels."""
    colour, symbol = look_of(policy)
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"name": POLICIES[policy].label, "marker": marker, "line_color": colour}


def lift_error_bars(rows: Any, column: str = "lift") -> dict[str, Any]:
    """Plotly's error bars for the 95% intervals of one `column` in some `rows` of results."""
    return {"array": (rows[f"{column}_high"] - rows[column]).tolist(), "thickness": 1.2, "width": 3}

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
_FIGURES: Memo[Figure] = Memo(20, lambda figure: 300_000)


def remembered(chart: Callable[Inputs, Figure]) -> Callable[Inputs, Figure]:
    """For a chart that sliders often bring back. Its callers must not change the figure."""

    @wraps(chart)
    def recall(*arguments: Inputs.args, **options: Inputs.kwargs) -> Figure:
        key = chart, hashlib.sha256(pickle.dumps((arguments, options))).digest()
        return _FIGURES.get_or_build(key, lambda: chart(*arguments, **options))

    return recall


def styled(
    figure: Figure, title: str, x: str = "", y: str = "", height: int = 380, legend: bool = False
) -> Figure:
    """Gives a chart its titles and our look.

    Text colours are left to the page, which knows its theme.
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
    """Fixes the room for the axes' labels, in pixels. To find it, Plotly would draw all twice."""
    fixed = {"automargin": False}
    return figure.update_layout(margin={"l": left, "b": bottom}, xaxis=fixed, yaxis=fixed)


def add_guide(figure: Figure, x: Any, y: Any, line: dict[str, Any], **more: Any) -> Figure:
    """Draws a line that only guides the eye, and so has no tooltip."""
    return figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", **more)


def with_diagonal(low: float, high: float) -> Figure:
    """A new chart with the line on which a prediction would be exact."""
    line = {"color": NEUTRAL, "dash": "dot", "width": 1}
    return add_guide(Figure(), [low, high], [low, high], line, showlegend=False)


def policy_look(policy: str, size: int) -> dict[str, Any]:
    """The options that give a trace a policy's name, colour and symbol."""
    colour, symbol = look_of(policy)
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"name": POLICIES[policy].label, "marker": marker, "line_color": colour}


def lift_error_bars(rows: Any, column: str = "lift") -> dict[str, Any]:
    """Plotly's error bars for a column's 95% intervals."""
    return {"array": (rows[f"{column}_high"] - rows[column]).tolist(), "thickness": 1.2, "width": 3}

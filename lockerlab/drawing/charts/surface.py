"""The trust surface, a policy's results for each pair of radii, as a clickable heatmap."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.experiment.surface import HOME, LOCKER
from engine.outcomes import Outcome, outcomes_in
from engine.scenario import SETTINGS, spell
from lockerlab.drawing.charts.style import CLEAR, remembered, styled
from lockerlab.drawing.charts.sweeps import INK, colour_scale, number_the_axes

BEST = "★"
NARROWEST = "◆"
AS_GOOD = "≈"
#: With more columns than this, a cell has room for its mark but not for its figure.
_MOST_WITH_FIGURES = 9
_HIDDEN = "display: none;"
_RULED_OUT = "rgba(128,136,146,0.35)"


def marks(cells: pd.DataFrame) -> list[str]:
    """The sign for each of the `cells`, which are rows of `Surface.judged`. It may be empty."""
    cases = [cells["is_best"], cells["is_narrowest"], cells["as_good_as_best"]]
    return np.select(cases, [BEST, NARROWEST, AS_GOOD], "").tolist()


@remembered
def surface_chart(
    cells: pd.DataFrame, outcome: Outcome, title: str, scale: pd.Series, money: Money
) -> Figure:
    """A heatmap over both radii: τh runs up, and τℓ across.

    Each point of the last trace has its cell's radii as its custom data. One cell has an outline,
    which `outline_style` moves.

    Args:
        cells: The rows of `Surface.judged`. Those that are not allowed are grey.
        outcome: What the colours and the figures show.
        title: Stands above the chart.
        scale: The values that the colours must span.
        money: How to write amounts.
    """
    rows, homes = pd.factorize(cells[HOME], sort=True)
    columns, lockers = pd.factorize(cells[LOCKER], sort=True)
    shown = np.full((len(homes), len(lockers)), np.nan)
    shown[rows, columns] = cells[outcome.key].where(cells["allowed"])
    ruled_out = np.full_like(shown, np.nan)
    ruled_out[rows, columns] = np.where(cells["allowed"], np.nan, 1)
    common = {"xgap": 1.5, "ygap": 1.5, "hoverinfo": "skip"}
    bar = {"thickness": 10, "outlinewidth": 0, "xpad": 4, "ypad": 0, "separatethousands": True}
    figure = Figure().add_heatmap(z=shown, colorbar=bar, **common, **colour_scale(outcome, scale))
    figure.add_heatmap(z=ruled_out, colorscale=[_RULED_OUT] * 2, showscale=False, **common)
    texts = marks(cells)
    if len(lockers) <= _MOST_WITH_FIGURES:
        values = (outcome.format(value, outcome.key == "lift") for value in cells[outcome.key])
        texts = [f"{value} {mark}".strip() for value, mark in zip(values, texts, strict=True)]
    # A heatmap's own cells cannot be selected, so unseen markers lie over them.
    unchanged = {"marker": {"opacity": 1}, "textfont": {"color": INK}}
    figure.add_scatter(
        x=columns,
        y=rows,
        mode="markers+text",
        marker={"symbol": "square", "size": 300 / len(homes), "color": CLEAR},
        text=texts,
        textfont={"color": INK, "size": 12},
        selected=unchanged,
        unselected=unchanged,
        customdata=cells[[HOME, LOCKER]].to_numpy().tolist(),
        hovertext=_hover(cells, outcome, money),
        hoverinfo="text",
    )
    first_cell = {"x0": -0.5, "x1": 0.5, "y0": -0.5, "y1": 0.5}
    figure.add_shape(type="rect", line={"color": INK, "width": 2.5}, fillcolor=CLEAR, **first_cell)
    across = [spell(radius) for radius in lockers.tolist()]
    up = [spell(radius) for radius in homes.tolist()]
    number_the_axes(figure, across, up)
    return styled(figure, title, SETTINGS[LOCKER].label, SETTINGS[HOME].label, height=430)


def outline_style(cells: pd.DataFrame, radii: Sequence[float] | None) -> str:
    """The CSS that moves the chart's outline to the cell of these radii, or hides it.

    Streamlit draws a chart anew if anything in its figure changes, which takes half a second. So
    the figure always outlines its first cell, and CSS moves that outline.

    Args:
        cells: The rows that `surface_chart` was given.
        radii: The home radius and the locker radius, or None to hide the outline.
    """
    homes = sorted(set(cells[HOME]))
    lockers = sorted(set(cells[LOCKER]))
    if radii is None:
        return _HIDDEN
    # The chart's largest radius allows every price on the grid, so any larger radius gets its cell.
    home_radius, locker_radius = radii
    home = min(home_radius, homes[-1])
    locker = min(locker_radius, lockers[-1])
    if home not in homes or locker not in lockers:
        return _HIDDEN
    move = f"translate({100 * lockers.index(locker)}%, {-100 * homes.index(home)}%)"
    return f"transform-box: fill-box; transform: {move}; clip-path: none;"


def _hover(cells: pd.DataFrame, outcome: Outcome, money: Money) -> list[str]:
    """The tooltip of each cell: its radii, its lift, its opt-out and the outcome on show."""
    outcomes = outcomes_in(money)
    others = [outcomes[key] for key in dict.fromkeys(["optout_pct", outcome.key]) if key != "lift"]
    texts = []
    for cell in cells.to_dict("records"):
        lift = outcomes["lift"].format_interval(cell["lift"], cell["lift_low"], cell["lift_high"])
        lines = [f"<b>τh {cell[HOME]:g}, τℓ {cell[LOCKER]:g}</b>", f"Lift {lift}"]
        lines += [f"{other.label} {other.with_unit(cell[other.key])}" for other in others]
        if not cell["allowed"]:
            lines.append("Breaks a limit")
        texts.append("<br>".join(lines))
    return texts

"""Each slot's and tier's grid, anchor and band, and the prices offered through the day."""

import math
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from engine.basics.money import Money
from engine.experiment.prices import PARTS, Offers
from lockerlab.drawing.binding import edges_of
from lockerlab.drawing.charts.style import CLEAR, add_guide, remembered, styled, with_margins
from lockerlab.drawing.palette import BETTER, FAINT, MIX_COLOURS, NEUTRAL, rgb

COLUMNS = 3
ROW_HEIGHT = 250
BRIEF_ROW_HEIGHT = 38
_MOST_TICKS = 4
_MOST_GRID_LINES = 40


def price_bands(offers: Offers, step: float, money: Money) -> Figure:
    """A small chart for each slot and tier, of the prices offered through the day.

    Home slots fill the upper rows, and the tiers have the last. `step` is that of the price grid.
    """
    slots = int((offers.bands["mode"] == "home").sum())
    rows = math.ceil(slots / COLUMNS) + 1
    last_row = range(COLUMNS * (rows - 1), COLUMNS * rows)
    cells = [*range(slots), *last_row]
    titles = dict(zip(cells, map(_title, offers.bands.itertuples()), strict=True))
    figure = make_subplots(
        rows,
        COLUMNS,
        subplot_titles=[titles.get(cell, "") for cell in range(COLUMNS * rows)],
        vertical_spacing=0.38 / rows,
        horizontal_spacing=0.05,
    )
    figure = styled(
        figure, "Prices on offer through the booking day", height=ROW_HEIGHT * rows + 70
    )
    for cell, band in zip(cells, offers.bands.itertuples(), strict=True):
        spread = offers.spread[offers.spread["price_class"] == band.Index]
        _panel(figure, band, spread, step, {"row": 1 + cell // COLUMNS, "col": 1 + cell % COLUMNS})
    figure.update_xaxes(
        range=[0, PARTS],
        tickvals=[0.6, PARTS - 0.6],
        ticktext=["first", "last"],
        showgrid=False,
        zeroline=False,
    )
    figure.update_xaxes(title="Customers, in order of booking", row=rows, col=2)
    figure.update_yaxes(title=money.labelled("Price"), col=1)
    return figure.update_annotations(font_size=12.5).update_layout(margin={"t": 80})


@remembered
def bands_in_brief(offers: Offers, title: str, step: float, money: Money) -> Figure:
    """A row for each slot and tier, on one axis of price: its grid, band, anchor and offers.

    Args:
        offers: What a policy has offered.
        title: Stands above the chart.
        step: The gap between two prices of the grid.
        money: How to write amounts.
    """
    bands = offers.bands
    rows = bands.index.to_numpy()
    over_the_day = offers.spread.groupby(["price_class", "price"])["share"].sum()
    dots = (over_the_day / over_the_day.groupby("price_class").transform("sum")).reset_index()
    figure = Figure()

    def add_spans(lowest: pd.Series, highest: pd.Series, width: float, marker: Any) -> None:
        """Draws a bar in each row from `lowest` to `highest`, plus half a step at each end.

        `width` is the bar's thickness, as a share of its row.
        """
        figure.add_bar(
            y=rows,
            orientation="h",
            width=width,
            marker=marker,
            hoverinfo="skip",
            base=lowest - step / 2,
            x=highest - lowest + step,
        )

    outlined = {"color": CLEAR, "line": {"color": NEUTRAL, "width": 1.5}}
    add_spans(bands["floor"], bands["ceiling"], width=0.04, marker={"color": FAINT})
    add_spans(bands["lowest"], bands["highest"], width=0.62, marker=outlined)
    anchor = {"symbol": "line-ns", "size": 30, "line": {"color": BETTER, "width": 2}}
    figure.add_scatter(x=bands["anchor"], y=rows, mode="markers", marker=anchor, hoverinfo="skip")
    figure.add_scatter(
        x=dots["price"],
        y=dots["price_class"],
        mode="markers",
        marker={
            "size": 3 + 14 * dots["share"] ** 0.5,
            "color": [MIX_COLOURS[f"{mode}_pct"] for mode in bands["mode"][dots["price_class"]]],
            "opacity": 1,
            "line": {"width": 0},
        },
        customdata=dots["share"],
        hovertemplate="Price %{x}: %{customdata:.0%} of offers<extra></extra>",
    )
    height = 95 + BRIEF_ROW_HEIGHT * len(bands)
    figure = styled(figure, title, money.labelled("Price"), height=height)
    figure = with_margins(figure, left=130, bottom=52)
    labels = [f"<b>{band.name}</b><br>{edges_of(band)[0]}" for band in bands.itertuples()]
    figure.update_yaxes(tickvals=rows, ticktext=labels, range=[len(rows) - 0.5, -0.5])
    figure.update_yaxes(showgrid=False, zeroline=False, tickfont_size=11)
    return figure.update_xaxes(zeroline=False).update_layout(barmode="overlay")


def _title(band: Any) -> str:
    return f"<b>{band.name}</b><br>{', '.join(edges_of(band))}"


def _panel(figure: Figure, band: Any, spread: pd.DataFrame, step: float, where: Any) -> None:
    """Draws one band's offers, box and anchor, in the subplot that `where` names.

    `step` is the distance between two prices of the grid.
    """
    red, green, blue = rgb(MIX_COLOURS[f"{band.mode}_pct"])
    opacities = [0.1 + 0.9 * share for share in spread["share"]]
    figure.add_bar(
        x=spread["part"] + 0.5,
        y=[0.9 * step] * len(spread),
        base=spread["price"] - 0.45 * step,
        width=0.92,
        marker_color=[f"rgba({red},{green},{blue},{opacity:.2f})" for opacity in opacities],
        customdata=spread[["price", "share"]],
        hovertemplate="Price %{customdata[0]}: %{customdata[1]:.0%} of offers<extra></extra>",
        **where,
    )
    low = band.lowest - step / 2
    high = band.highest + step / 2
    box_x = [0, PARTS, PARTS, 0, 0]
    box_y = [low, low, high, high, low]
    add_guide(figure, box_x, box_y, {"color": NEUTRAL, "width": 1.5}, cliponaxis=False, **where)
    anchor = {"color": BETTER, "dash": "dash", "width": 2}
    add_guide(figure, [0, PARTS], [band.anchor] * 2, anchor, **where)
    is_coarse = (band.ceiling - band.floor) / step <= _MOST_GRID_LINES
    figure.update_yaxes(
        range=[
            min(band.floor, band.lowest) - 0.7 * step,
            max(band.ceiling, band.highest) + 0.7 * step,
        ],
        zeroline=False,
        showgrid=True,
        **_ticks_on_the_grid(band, step),
        minor={"tick0": band.floor, "dtick": step, "showgrid": is_coarse, "gridcolor": FAINT},
        **where,
    )
    figure.update_layout(barmode="overlay")


def _ticks_on_the_grid(band: Any, step: float) -> dict[str, float]:
    """The options that put an axis's ticks on prices of the grid.

    Plotly's own ticks fall on round numbers. With grid prices such as 3.95, each tick's line would
    run just beside a line of the grid.
    """
    steps = max(1, math.ceil((band.ceiling - band.floor) / step / _MOST_TICKS))
    return {"tick0": band.ceiling, "dtick": steps * step}

"""Profit, and customers' trips, against the number of lockers."""

import pandas as pd
from plotly.graph_objects import Figure

from engine.planning.plan import Plan
from lockerlab.drawing.charts.style import styled
from lockerlab.drawing.palette import MAP_COLOURS, NEUTRAL, colour_of

#: The name and the colour of the line for each column of the curve.
_TRIPS = {
    "locker_km_p90": ("To the chosen locker, 9 in 10", MAP_COLOURS["singleton"]),
    "locker_km": ("Mean", MAP_COLOURS["active"]),
    "nearest_km": ("To the nearest", NEUTRAL),
}
_TICKS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000]


def profit_curve(plan: Plan, curve: pd.DataFrame) -> Figure:
    """A line of profit against the number of lockers, and a mark for today.

    `curve` is the table of `profit_by_count`. The first trace has one point for each of its rows.
    Hollow points break the limits.
    """
    money = plan.planned.scenario.money
    colour = colour_of(plan.policy)
    figure = Figure().add_scatter(
        x=curve["lockers"].tolist(),
        y=curve["profit"].tolist(),
        name="Best with that many",
        mode="lines+markers",
        line={"color": colour, "width": 1.5},
        marker={
            "size": 9,
            "symbol": ["circle" if allowed else "circle-open" for allowed in curve["allowed"]],
        },
        unselected={"marker": {"opacity": 1}},
        hovertext=[
            f"{row.lockers:,} lockers: {money.total(row.profit)}<br>Opt-out {row.optout_pct:.1f}%"
            for row in curve.itertuples()
        ],
        hoverinfo="text",
    )
    today = plan.current.mean(plan.baseline)
    figure.add_scatter(
        x=[plan.current.network_of(plan.baseline).lockers],
        y=[today],
        name="Today",
        mode="markers",
        marker={"color": MAP_COLOURS["home"], "symbol": "diamond", "size": 12},
        unselected={"marker": {"opacity": 1}},
        hovertext=f"Today: {money.total(today)}",
        hoverinfo="text",
    )
    return _by_lockers(
        figure, plan, "Profit against the number of lockers", money.labelled("Profit a day")
    )


def trips_curve(plan: Plan, curve: pd.DataFrame) -> Figure:
    """Lines of how far customers go to a locker, along the `curve` of `profit_by_count`."""
    figure = Figure()
    for key, (name, colour) in _TRIPS.items():
        figure.add_scatter(
            x=curve["lockers"],
            y=curve[key],
            name=name,
            mode="lines",
            line={"color": colour},
            hovertemplate="%{x} lockers: %{y:.1f} km",
        )
    figure.update_yaxes(rangemode="tozero")
    return _by_lockers(figure, plan, "What it costs customers", "Straight line (km)")


def _by_lockers(figure: Figure, plan: Plan, title: str, y: str) -> Figure:
    """Styles a chart whose horizontal axis counts lockers, and marks the plan's number.

    `y` is the title of the vertical axis.
    """
    figure.add_vline(plan.choice.lockers, line={"color": NEUTRAL, "dash": "dot", "width": 1})
    figure.update_xaxes(type="log", tickvals=_TICKS)
    return styled(figure, title, "Lockers", y, height=320, legend=True)

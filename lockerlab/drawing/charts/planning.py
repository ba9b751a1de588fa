"""Profit, and customers' trips, against the number of lockers."""

import pandas as pd
from plotly.graph_objects import Figure

from engine.planning.plan import Plan
from lockerlab.drawing.charts.style import styled
from lockerlab.drawing.palette import MAP_COLOURS, NEUTRAL, colour_of

_TRIPS = {
    "locker_km_p90": ("To the chosen locker, 9 in 10", MAP_COLOURS["singleton"]),
    "locker_km": ("Mean", MAP_COLOURS["active"]),
    "nearest_km": ("To the nearest", NEUTRAL),
}
_TICKS = [digit * 10**power for power in range(5) for digit in (1, 2, 5)]


def profit_curve(plan: Plan, curve: pd.DataFrame) -> Figure:
    """Profit against the number of lockers.

    Its first trace has one point for each row of the curve. Hollow ones break the limits.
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
            "symbol": ["circle" if each else "circle-open" for each in curve["allowed"]],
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
    """How far customers go to their locker, for each row of the curve."""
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
    figure.add_vline(plan.choice.lockers, line={"color": NEUTRAL, "dash": "dot", "width": 1})
    figure.update_xaxes(type="log", tickvals=_TICKS)
    return styled(figure, title, "Lockers", y, height=320, legend=True)

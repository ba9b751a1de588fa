"""Charts of the world beyond the paper: what survives of a lift, and emissions."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.policies import POLICIES
from lockerlab.drawing.charts.style import add_guide, styled
from lockerlab.drawing.palette import BETTER, EMISSION_COLOURS, NEUTRAL, TOTAL, WORSE


def survival_waterfall(rows: pd.DataFrame, money: Money) -> Figure:
    """Bars of a policy's lift in the paper's world, its change at each stage, and what is left.

    `rows` is the table of `survival`. Each bar has its 95% interval.
    """
    policy = rows["policy"].iloc[0]
    last = rows.iloc[-1]
    # Each name breaks after its first word, so that it fits under its bar.
    names = [name.replace(" ", "<br>", 1) for name in ["Paper's world", *rows["stage"][1:]]]
    names.append("What<br>is left")
    ends = np.append(rows["lift"], last["lift"])
    heights = np.append(rows["change"], last["lift"])
    errors = np.nan_to_num(np.append(rows["change_high"], last["lift_high"]) - heights)
    steps = [BETTER if change > 0 else WORSE for change in heights[1:-1]]
    figure = Figure().add_bar(
        x=names,
        y=heights,
        base=ends - heights,
        marker_color=[TOTAL, *steps, TOTAL],
        hoverinfo="skip",
    )
    whiskers = {"array": errors, "color": NEUTRAL, "thickness": 1.2, "width": 3}
    stairs = {"color": NEUTRAL, "width": 0.7, "shape": "hv"}
    add_guide(figure, names, ends, stairs, error_y=whiskers)
    tops = np.maximum(ends + errors, ends - heights)
    for name, top, height in zip(names, tops, heights, strict=True):
        figure.add_annotation(
            x=name, y=top, text=money.total(height, signed=True), yshift=10, showarrow=False
        )
    figure.update_layout(bargap=0.3).update_xaxes(tickangle=0, showgrid=False)
    return styled(figure, POLICIES[policy].label, y=money.labelled("Lift a day"), height=320)


def emissions(results: pd.DataFrame) -> Figure:
    """Stacked bars of what the vans and the pickups emit under each policy of the `results`."""
    figure = Figure()
    labels = [POLICIES[policy].label for policy in results["policy"]]
    for key, name in {"van_co2_kg": "Vans", "pickup_co2_kg": "Customers' pickups"}.items():
        figure.add_bar(
            x=results[key],
            y=labels,
            orientation="h",
            name=name,
            marker_color=EMISSION_COLOURS[key],
            texttemplate="%{x:,.0f}",
            textposition="inside",
            insidetextanchor="middle",
            hovertemplate="%{y}: %{x:,.0f} kg",
        )
    figure.update_layout(barmode="stack", bargap=0.3).update_yaxes(autorange="reversed")
    return styled(figure, "Emissions a day, in kg CO₂e", height=150 + 26 * len(labels), legend=True)

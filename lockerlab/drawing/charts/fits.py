"""Charts that set a prediction against what it predicts."""

from collections.abc import Sequence

import pandas as pd
from plotly.graph_objects import Figure

from engine.basics.money import Money
from engine.outcomes import Outcome
from engine.policies import POLICIES
from engine.training.value import ValueModel
from lockerlab.drawing.charts.style import policy_look, styled, with_diagonal
from lockerlab.drawing.palette import BETTER, NEUTRAL, colour_of


def validation_fit(model: ValueModel, money: Money) -> Figure:
    """The value models' predictions, against what was earned on other days."""
    figure = with_diagonal(min(model.realised), max(model.realised))
    for policy, fit in (("svap-6f", model.six), ("svap", model.full)):
        look = policy_look(policy, size=9 if fit is model.six else 5)
        look["name"] += f": R² {fit.validation_r2:.3f}, error ±{money.total(fit.validation_rmse)}"
        figure.add_scatter(x=fit.predicted, y=model.realised, mode="markers", opacity=0.75, **look)
    return styled(
        figure,
        "The value model on held-out days",
        money.labelled("Predicted profit still to come"),
        money.labelled("Profit that came"),
        legend=True,
    )


def learning_curve(curve: Sequence[float], money: Money) -> Figure:
    """A line of SVAP-Local's training. `curve` has the mean profit of each generation."""
    figure = Figure().add_scatter(
        x=list(range(1, len(curve) + 1)),
        y=list(curve),
        mode="lines+markers",
        line={"color": colour_of("svap-local")},
        hovertemplate="%{y:,}<extra></extra>",
    )
    return styled(
        figure,
        f"Training of {POLICIES['svap-local'].label}, with free prices",
        "Generation, each on new days",
        money.labelled("Mean profit of the candidates"),
    )


def against_paper(table: pd.DataFrame, outcome: Outcome) -> Figure:
    """Points of our figures against the paper's, for one outcome.

    `table` has a row for each `policy` and `setting`, with the columns `paper` and `lockerlab`.
    """
    both = table[["paper", "lockerlab"]]
    figure = with_diagonal(both.min().min(), both.max().max())
    for policy, rows in table.groupby("policy", sort=False):
        figure.add_scatter(
            x=rows["paper"],
            y=rows["lockerlab"],
            mode="markers",
            **policy_look(str(policy), size=10),
            text=rows["setting"],
            hovertemplate="%{text}: paper %{x:,.1f}, ours %{y:,.1f}",
        )
    return styled(
        figure,
        f"{outcome.label}: ours against the paper's",
        "Paper",
        "Lockerlab",
        height=460,
        legend=True,
    )


def predicted_shares(shares: pd.DataFrame) -> Figure:
    """Bars of the choices in a booking log, beside those that the fit predicts.

    `shares` has a row for each `group`, with its `observed_pct` and its `predicted_pct`.
    """
    figure = Figure()
    for name, colour in (("observed", NEUTRAL), ("predicted", BETTER)):
        figure.add_bar(
            x=shares[f"{name}_pct"],
            y=shares["group"].str.capitalize(),
            orientation="h",
            name=name.capitalize(),
            marker_color=colour,
            hovertemplate="%{x:.1f}%",
        )
    # Without the type, Plotly would read a slot's name such as "8-10" as a date.
    figure.update_yaxes(autorange="reversed", type="category")
    height = max(380, 120 + 24 * len(shares))
    return styled(
        figure,
        "Predicted against observed choices",
        "Share of bookings (%)",
        height=height,
        legend=True,
    )

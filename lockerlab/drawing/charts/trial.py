"""The days of a checkout service."""

import numpy as np
from plotly.graph_objects import Figure

from engine.carrier.trial import ADVISED
from engine.policies import TODAY
from engine.service.review import Review
from engine.service.terms import PRICE_TEST
from lockerlab.drawing.charts.style import add_guide, styled
from lockerlab.drawing.palette import look_of

RULE_LABELS = {TODAY: "Today's rule", ADVISED: "Advised rule", PRICE_TEST: "Price test"}


def profit_by_day(review: Review) -> Figure:
    """Points of each day's profit under its rule, and a dotted line for each rule's forecast.

    Profit is given for each customer, since days differ most in how many come.
    """
    figure = Figure()
    scenario = review.terms.scenario
    ends = [str(day) for day in review.days["date"].iloc[[0, -1]]]
    for rule, forecast in review.terms.settled.forecast.items():
        days = review.days[review.days["rule"] == rule]
        colour, symbol = look_of(_policy_of(review, rule))
        figure.add_scatter(
            x=[str(day) for day in days["date"]],
            y=(days["profit"] / days["customers"]).tolist(),
            customdata=np.column_stack([days["profit"], days["customers"]]).tolist(),
            name=RULE_LABELS[rule],
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 9},
            hovertemplate="%{x|%a %d %b}: %{customdata[0]:,.0f} from %{customdata[1]:,} customers",
        )
        expected = [forecast["profit"] / forecast["customers"]] * 2
        line = {"color": colour, "dash": "dot", "width": 1.5}
        add_guide(figure, ends, expected, line, showlegend=False)
    title = "Each day's profit a customer, and the forecast (dotted)"
    return styled(figure, title, y=scenario.money.labelled("Profit a customer"), legend=True)


def _policy_of(review: Review, rule: str) -> str:
    """The id of the policy whose colour and symbol a rule's days have."""
    return review.terms.scenario.policy if rule == ADVISED else TODAY

"""Results by district, as a map and a table."""

from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.basics.money import Money
from engine.basics.words import count
from engine.districts.results import DISTRICT_OUTCOMES
from engine.network.backdrop import polygons_of
from engine.network.network import Network
from engine.outcomes import Outcome, outcomes_in
from lockerlab.drawing import geography, parts
from lockerlab.drawing.maps import Layer, Map, depot, dots, lines
from lockerlab.drawing.palette import DIVERGING, HOME_RAMP, MAP_COLOURS, shades
from lockerlab.drawing.summary_maps import Drawn

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

#: Outlines are simplified to within this share of the network's width. That is about one pixel on a
#: map that is zoomed in ten times.
_DETAIL = 1e-4


def district_map(results: "GeoDataFrame", network: Network, measure: str, money: Money) -> Drawn:
    """A map of the districts, each in the colour of one outcome, under the lockers.

    Args:
        results: The table of `district_results`. A district without a shape is left out.
        network: Gives the lockers and the depot.
        measure: The key of the outcome.
        money: How to write amounts.
    """
    outcome = outcomes_in(money)[measure]
    drawn = results[results.geometry.notna()]
    tolerance = _DETAIL * np.ptp(geography.extent(network.points), axis=0).max()
    polygons = [polygons_of(shape) for shape in drawn.simplify(tolerance)]
    colours, legend = _colours(drawn[measure], outcome)
    tips = [
        f"{outcome.label} {outcome.with_unit(value)}, {count(homes, 'home')}\n{name}"
        for name, homes, value in drawn[["district", "homes", measure]].to_numpy()
    ]
    pieces = pd.DataFrame({"at": polygons, "colour": colours, "tip": tips}).explode("at").dropna()
    outlines = pieces["at"].tolist()
    areas = Layer(
        shape="area",
        at=outlines,
        colours=pieces["colour"].tolist(),
        sizes=0,
        opacity=0.6,
        tips=pieces["tip"].tolist(),
    )
    rings = list(chain.from_iterable(outlines))
    borders = lines(rings, MAP_COLOURS["unused"], widths=1, opacity=0.8)
    lockers = range(network.first_locker, len(network.points))
    marks = dots(network, lockers, "Locker", MAP_COLOURS["active"], radii=1.6) | {"tips": []}
    return Drawn([Map(title="", note="", layers=[areas, borders, marks, depot(network)])], legend)


def district_table(results: pd.DataFrame, money: Money) -> str:
    """The `results` of `district_results` as HTML, the district with most customers first."""
    rows = results.sort_values("customers", ascending=False)
    outcomes = outcomes_in(money)
    customers = [f"{number:,.1f}" for number in rows["customers"]]
    lockers = [f"{number:,}" for number in rows["lockers"]]
    return parts.table(
        [
            parts.Column("District", rows["district"].tolist()),
            parts.Column("Customers a day", customers, is_number=True),
            parts.Column("Lockers", lockers, is_number=True),
            *(parts.outcome_column(rows, key, outcomes[key]) for key in DISTRICT_OUTCOMES),
        ]
    )


def district_verdict(results: pd.DataFrame, money: Money) -> str:
    """Says which district in the `results` earns most, and how many lose money."""
    best = results.loc[results["profit"].idxmax()]
    losing = results[results["profit"] < 0]
    sentence = f"{best['district']} earns most, {money.total(best['profit'])} a day."
    if losing.empty:
        return f"{sentence} No district loses money."
    verb = "loses" if len(losing) == 1 else "lose"
    loss = money.total(-losing["profit"].sum())
    return f"{sentence} {len(losing):,} of {count(len(results), 'district')} {verb} {loss} in all."


def _colours(values: pd.Series, outcome: Outcome) -> tuple[list[str], str]:
    """A colour for each value, and the legend.

    Profit and lift get a scale that is centred on 0, with one colour for gains and one for losses.
    NaN is grey.
    """
    ramp: tuple[str, ...] = HOME_RAMP
    low, high = values.dropna().agg(["min", "max"]).fillna(0)
    if outcome.key in ("profit", "lift"):
        ramp = DIVERGING
        high = max(abs(low), abs(high))
        low = -high
    shares = (values - low) / (high - low or 1)
    colours = pd.Series(shades(shares.fillna(0), ramp), index=values.index)
    colours = colours.where(values.notna(), MAP_COLOURS["unused"])
    legend = parts.ramp(f"{outcome.label}:", ramp, outcome.with_unit(low), outcome.with_unit(high))
    return colours.tolist(), legend

"""Results by district, as a map and a table."""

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

#: Outlines are drawn to this share of the network's width: a pixel, when zoomed in ten times.
_DETAIL = 1e-4


def district_map(results: "GeoDataFrame", network: Network, measure: str, money: Money) -> Drawn:
    """Each district of `district_results` in the colour of one outcome, under the lockers."""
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
    at = pieces["at"].tolist()
    grey = MAP_COLOURS["unused"]
    areas = Layer(
        shape="area",
        at=at,
        colours=pieces["colour"].tolist(),
        sizes=0,
        opacity=0.6,
        tips=pieces["tip"].tolist(),
    )
    borders = lines([ring for polygon in at for ring in polygon], grey, 1, 0.8)
    lockers = range(network.first_locker, len(network.points))
    marks = dots(network, lockers, "Locker", MAP_COLOURS["active"], 1.6) | {"tips": []}
    return Drawn([Map(title="", note="", layers=[areas, borders, marks, depot(network)])], legend)


def district_table(results: pd.DataFrame, money: Money) -> str:
    """The districts as HTML, from the one with most customers down."""
    rows = results.sort_values("customers", ascending=False)
    outcomes = outcomes_in(money)
    return parts.table(
        [
            parts.Column("District", rows["district"].tolist()),
            parts.Column("Customers a day", [f"{each:,.1f}" for each in rows["customers"]], True),
            parts.Column("Lockers", [f"{each:,}" for each in rows["lockers"]], True),
            *(parts.outcome_column(rows, key, outcomes[key]) for key in DISTRICT_OUTCOMES),
        ]
    )


def district_verdict(results: pd.DataFrame, money: Money) -> str:
    """Where the money is made, and where it is lost."""
    best = results.loc[results["profit"].idxmax()]
    losing = results[results["profit"] < 0]
    sentence = f"{best['district']} earns most, {money.total(best['profit'])} a day."
    if losing.empty:
        return f"{sentence} No district loses money."
    verb = "loses" if len(losing) == 1 else "lose"
    loss = money.total(-losing["profit"].sum())
    return f"{sentence} {len(losing):,} of {count(len(results), 'district')} {verb} {loss} in all."


def _colours(values: pd.Series, outcome: Outcome) -> tuple[list[str], str]:
    """A colour for each value, and the legend. Gains and losses part at 0."""
    ramp: tuple[str, ...] = HOME_RAMP
    low, high = values.dropna().agg(["min", "max"]).fillna(0)
    if outcome.key in ("profit", "lift"):
        ramp = DIVERGING
        high = max(abs(low), abs(high))
        low = -high
    colours = shades(((values - low) / (high - low or 1)).fillna(0), ramp)
    unknown = MAP_COLOURS["unused"]
    legend = parts.ramp(f"{outcome.label}:", ramp, outcome.with_unit(low), outcome.with_unit(high))
    return pd.Series(colours, values.index).where(values.notna(), unknown).tolist(), legend

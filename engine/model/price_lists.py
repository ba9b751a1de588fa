"""Prices by class: one for each home slot, then one for each tier of lockers.

A *tier* is one of three price groups, into which lockers are sorted by the demand that can reach
them (see `reach.py`).
"""

import math
from typing import Literal, TypeVar

from engine.basics.grid import Grid
from engine.policies import Prices
from engine.scenario import Scenario
from engine.scenario.sections.pricing import TIERS

PriceList = tuple[float, ...]
Value = TypeVar("Value")


def by_class(scenario: Scenario, home: Value, locker: Value) -> tuple[Value, ...]:
    """A value for each price class: `home` for every home slot, and `locker` for every tier."""
    return (home,) * scenario.slots.count + (locker,) * TIERS


def price_classes(scenario: Scenario) -> list[tuple[str, str]]:
    """The mode and the name of each class."""
    slots = [("home", slot.name.capitalize()) for slot in scenario.time_slots]
    tiers = [("locker", f"{tier} tier") for tier in ("Top", "Middle", "Lowest")]
    if not scenario.has_slots:
        slots = [("home", "Home")]
    return slots + tiers


def uniform_prices(scenario: Scenario) -> PriceList:
    """Today's price for each slot and tier."""
    return by_class(scenario, scenario.pricing.uniform_home, scenario.pricing.uniform_locker)


def price_grids(scenario: Scenario) -> tuple[Grid, ...]:
    """The whole grid of each slot and tier."""
    return by_class(scenario, scenario.pricing.grid("home"), scenario.pricing.grid("locker"))


def trust_radii(scenario: Scenario) -> PriceList:
    """How far the price of each slot and tier may move from its anchor.

    That is the analyst's own radius where one is set, and otherwise τh or τℓ.
    """
    usual = by_class(scenario, scenario.pricing.trust_home, scenario.pricing.trust_locker)
    return overlaid(usual, own_values(scenario, "radii"))


def own_values(scenario: Scenario, name: Literal["anchor", "radii"]) -> PriceList:
    """The anchors or the radii, as `name` says, that the analyst has set for each class.

    A class for which nothing is set has NaN.
    """
    home = scenario[f"pricing.{name}_home"]
    locker = scenario[f"pricing.{name}_locker"]
    return home.one_each(scenario.slots.count) + locker.one_each(TIERS)


def overlaid(usual: PriceList, own: PriceList) -> PriceList:
    """The `usual` values, each replaced by its entry in `own` unless that is NaN."""
    pairs = zip(usual, own, strict=True)
    return tuple(under if math.isnan(over) else over for under, over in pairs)


def fixed_prices(prices: PriceList) -> tuple[Grid, ...]:
    """A band of one price for each of the `prices`. They need not lie on the scenario's grids.

    Each band's step is infinite, since there is no second price to step to.
    """
    return tuple(Grid(float(price), float(price), math.inf) for price in prices)


def allowed_prices(scenario: Scenario, prices: Prices, anchor: PriceList) -> tuple[Grid, ...]:
    """The band of prices that a policy may post, for each slot and tier.

    If the carrier may not change prices, each band holds only today's price. If it may not price by
    address, each slot's band holds only its anchor, and only the lockers' prices move.

    Args:
        scenario: Gives the grids, the trust radii and what the carrier may change.
        prices: How far the policy may move its prices.
        anchor: The price of each class that the policy posts, or stays near.
    """
    if not scenario.carrier.may_change_prices:
        return fixed_prices(uniform_prices(scenario))
    if prices in (Prices.UNIFORM, Prices.ANCHOR):
        return fixed_prices(anchor)
    grids = price_grids(scenario)
    if prices is Prices.FULL_GRID:
        # This drops no price. A grid's limit may lie between two steps, and `Grid.around` ends a
        # band on a step. Doing so here too makes bands with the same prices compare equal.
        bands = tuple(grid._replace(limit=grid.highest) for grid in grids)
    else:
        bands = tuple(map(Grid.around, grids, anchor, trust_radii(scenario)))
    if scenario.carrier.may_price_by_address:
        return bands
    return fixed_prices(anchor[:-TIERS]) + bands[-TIERS:]


def price_rights(scenario: Scenario) -> dict[str, str]:
    """Those of the carrier's rights to set prices that are "no", for the inputs of a model."""
    rights = scenario.settings("carrier.sets_prices", "carrier.price_by_address")
    return {key: answer for key, answer in rights.items() if answer == "no"}

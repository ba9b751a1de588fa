"""A policy as the kernels see it: numbers only, and only those that it uses."""

import math
from typing import Literal, NamedTuple

from engine.model.reach import TIERS
from engine.model.world import SLOT_NAMES, SLOTS
from engine.policies import Estimate, Needs, Policy, Prices
from engine.scenario import Scenario
from engine.scenario.lists import one_each

#: A price for each home slot, then one for each tier of lockers.
PriceList = tuple[int, ...]
#: Weights are padded to one length, so that one compiled simulator serves every policy.
WEIGHTS = 19


class Tariff(NamedTuple):
    """What driving, stops and routes cost."""

    per_second: float = 0.0
    per_home_stop: float = 0.0
    per_locker_stop: float = 0.0
    per_route: float = 0.0


class Rule(NamedTuple):
    """Two equal rules give the same episodes, so a rule is also the key of its results."""

    lowest: PriceList
    highest: PriceList
    estimate: int = Estimate.NONE.value
    needs: Needs = Needs()
    tariff: Tariff = Tariff()
    weights: tuple[float, ...] = (0.0,) * WEIGHTS
    eta: float = 0.0
    clip_min: float = -math.inf
    clip_max: float = math.inf
    rival_attraction: float = 0.0


def fixed_rule(prices: PriceList) -> Rule:
    return Rule(prices, prices)


def make_rule(
    scenario: Scenario, policy: Policy, anchor: PriceList, weights: tuple[float, ...] = ()
) -> Rule:
    pricing = scenario.pricing
    rule = Rule(*allowed_prices(scenario, policy.prices, anchor), policy.estimate.value)
    if policy.estimate is Estimate.NONE:
        return rule
    tariff = full_tariff(scenario)
    if policy.is_clipped:
        rule = rule._replace(clip_min=pricing.clip_min, clip_max=pricing.clip_max)
    return rule._replace(
        needs=policy.needs,
        tariff=tariff if policy.counts_stops else Tariff(tariff.per_second),
        weights=(*map(float, weights), *rule.weights[len(weights) :]),
        eta=pricing.eta if policy.basis else 0.0,
        rival_attraction=_rival_attraction(scenario) if policy.needs.cover else 0.0,
    )


def _rival_attraction(scenario: Scenario) -> float:
    """What lockers at their lowest price compete with: opting out, and the dearest home slots."""
    choice, pricing = scenario.choice, scenario.pricing
    slots = scenario.pool.home_slots * math.exp(choice.morning + choice.price * pricing.home_max)
    return (1 + slots) / math.exp(choice.price * pricing.locker_min)


def full_tariff(scenario: Scenario) -> Tariff:
    costs = scenario.costs
    return Tariff(
        per_second=costs.gamma * costs.per_second,
        per_home_stop=costs.gamma * (costs.home_service + costs.per_stop),
        per_locker_stop=costs.gamma * (costs.locker_service + costs.per_stop),
        per_route=costs.gamma * costs.per_route,
    )


def price_classes(scenario: Scenario) -> list[tuple[str, str]]:
    """The mode and the name of each position in a price list."""
    slots = [("home", name.capitalize()) for name in SLOT_NAMES]
    return slots + [("locker", f"{tier} tier") for tier in ("Top", "Middle", "Lowest")]


def price_list(home: int, locker: int) -> PriceList:
    return (home,) * SLOTS + (locker,) * TIERS


def uniform_prices(scenario: Scenario) -> PriceList:
    return price_list(scenario.pricing.uniform_home, scenario.pricing.uniform_locker)


def price_grid(scenario: Scenario) -> tuple[PriceList, PriceList]:
    """The lowest and the highest price on each grid."""
    pricing = scenario.pricing
    lowest = price_list(pricing.home_min, pricing.locker_min)
    return lowest, price_list(pricing.home_max, pricing.locker_max)


def trust_radii(scenario: Scenario) -> tuple[float, ...]:
    pricing = scenario.pricing
    usual = (pricing.trust_home,) * SLOTS + (pricing.trust_locker,) * TIERS
    return overlaid(usual, own_values(scenario, "radii"))


def own_values(scenario: Scenario, name: Literal["anchor", "radii"]) -> tuple[float, ...]:
    """What the analyst has set for each slot and tier, and NaN where nothing is set."""
    home, locker = scenario[f"pricing.{name}_home"], scenario[f"pricing.{name}_locker"]
    return one_each(home, SLOTS) + one_each(locker, TIERS)


def overlaid(usual: tuple[float, ...], own: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(
        under if math.isnan(over) else over for under, over in zip(usual, own, strict=True)
    )


def allowed_prices(
    scenario: Scenario, prices: Prices, anchor: PriceList
) -> tuple[PriceList, PriceList]:
    if prices in (Prices.UNIFORM, Prices.ANCHOR):
        return anchor, anchor
    floor, ceiling = price_grid(scenario)
    if prices is Prices.FULL_GRID:
        return floor, ceiling
    regions = list(zip(anchor, map(int, trust_radii(scenario)), floor, ceiling, strict=True))
    return (
        tuple(max(centre - radius, low) for centre, radius, low, _ in regions),
        tuple(min(centre + radius, high) for centre, radius, _, high in regions),
    )

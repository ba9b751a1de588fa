"""A policy as the numbers that the kernels need. Settings that it does not use are left out."""

import math
from typing import NamedTuple

from engine.basics.grid import Grid
from engine.model.local.terms import STARTING_WEIGHTS, LocalWeights, by_kind
from engine.model.price_lists import PriceList, allowed_prices, fixed_prices, uniform_prices
from engine.model.tariff import Tariff, full_tariff
from engine.model.value import TERMS
from engine.policies import PLAIN, CostEstimate, Needs, OwnFunction, Policy
from engine.scenario import Scenario
from engine.scenario.sections.pricing import MODES

#: Caps the exponent in `_against_the_rivals`, so that a very high locker price cannot overflow.
_LARGEST_EXPONENT = 50


class Costing(NamedTuple):
    """How a policy estimates what an option costs."""

    estimate: int = CostEstimate.NONE.value
    needs: Needs = PLAIN
    tariff: Tariff = Tariff()
    #: A policy has zeros for the weights that it lacks, so one compiled simulator serves them all.
    value_weights: tuple[float, ...] = (0.0,) * len(TERMS)
    local_weights: LocalWeights = by_kind([0.0] * len(STARTING_WEIGHTS))
    #: How far the value model's estimate counts, against the cost of the driving alone.
    eta: float = 0.0
    clip_min: float = -math.inf
    clip_max: float = math.inf
    # For SVAP-Local: see `_against_the_rivals`.
    rival_attraction: float = 0.0
    locker_gain: float = 0.0


class Rule(NamedTuple):
    """A policy as the kernels see it.

    Two equal rules give the same episodes, so a rule is also the key of its results.
    """

    #: The prices allowed for each home slot, then for each tier of lockers.
    bands: tuple[Grid, ...]
    costing: Costing = Costing()
    #: What pricing adds to the opt-out penalty, in order to keep the allowance and the guard.
    optout_price: float = 0.0
    #: The home grid and the locker grid, if Python code sets the prices, and otherwise empty. With
    #: grids, `bands` holds today's prices.
    grids: tuple[Grid, ...] = ()
    #: The user's function that sets the prices, if there is one.
    own_function: OwnFunction | None = None


def fixed_rule(prices: PriceList) -> Rule:
    """The rule that always posts these `prices`, one for each slot and tier."""
    return Rule(fixed_prices(prices))


def current_practice(scenario: Scenario) -> Rule:
    """The rule that posts today's two prices."""
    return fixed_rule(uniform_prices(scenario))


def open_rule(scenario: Scenario, own: OwnFunction | None = None) -> Rule:
    """The rule that lists all options as current practice would, for Python to show and price."""
    pricing = scenario.pricing
    grids = tuple(pricing.grid(mode) for mode in MODES)
    if not scenario.carrier.may_change_prices:
        todays = (pricing.uniform_home, pricing.uniform_locker)
        grids = tuple(Grid(price, price, pricing.step) for price in todays)
    costing = Costing(needs=Needs(whole_pool=True))
    return current_practice(scenario)._replace(costing=costing, grids=grids, own_function=own)


def make_rule(
    scenario: Scenario, policy: Policy, anchor: PriceList, weights: tuple[float, ...] = ()
) -> Rule:
    """A policy's rule, from its anchors and what it has learned.

    Args:
        scenario: Gives the costs and the settings of pricing.
        policy: Says how costs are estimated, and how far prices may move.
        anchor: The price of each slot and tier that it posts, or stays near.
        weights: Those of its value model or of SVAP-Local's terms, if it has either.
    """
    if policy.own_function:
        return open_rule(scenario, policy.own_function)
    bands = allowed_prices(scenario, policy.prices, anchor)
    if policy.estimate is CostEstimate.NONE:
        return Rule(bands)
    pricing = scenario.pricing
    tariff = full_tariff(scenario)
    seen = tariff if policy.counts_stops else tariff.driving_alone()
    costing = Costing(policy.estimate.value, policy.needs, seen)
    if policy.estimate is CostEstimate.LOCAL:
        costing = costing._replace(local_weights=by_kind(weights))
    elif policy.basis:
        costing = costing._replace(value_weights=tuple(map(float, weights)), eta=pricing.eta)
    if policy.needs.cover:
        attraction, gain = _against_the_rivals(scenario, tariff)
        costing = costing._replace(rival_attraction=attraction, locker_gain=gain)
    if policy.is_clipped:
        costing = costing._replace(clip_min=pricing.clip_min, clip_max=pricing.clip_max)
    return Rule(bands, costing)


def _against_the_rivals(scenario: Scenario, tariff: Tariff) -> tuple[float, float]:
    """Compares lockers at their lowest price with their *rivals*: home slots and opting out.

    The home slots are taken at their highest price, and with the appeal of the best slot.

    Returns:
        The rivals' attraction, on the scale of a locker's attraction before its price. Then the
        margin that is gained when a customer takes an active locker in place of a rival. That gain
        is at least the money worth of one unit of utility, since the locker's price can be raised.
    """
    sensitivity = scenario.choice.price
    pricing = scenario.pricing
    costs = scenario.costs
    appeal = max(slot.appeal for slot in scenario.time_slots)
    slots = scenario.pool.home_slots * math.exp(appeal + sensitivity * pricing.home_max)
    at_home = costs.revenue + pricing.home_max - tariff.home.stop - tariff.home.parcel
    instead = (slots * at_home - costs.optout) / (1 + slots)
    attraction = (1 + slots) * math.exp(min(-sensitivity * pricing.locker_min, _LARGEST_EXPONENT))
    at_locker = costs.revenue_at_locker + pricing.locker_min - tariff.locker.parcel
    return attraction, max(at_locker - instead, -1 / sensitivity)

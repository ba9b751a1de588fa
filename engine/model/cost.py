"""What a policy believes that accepting an option will cost."""

from engine.model.day import Day
from engine.model.local.cost import local_cost
from engine.model.options import quote_locker
from engine.model.records import Option
from engine.model.tariff import Rates
from engine.model.value import Summary, after_locker_order, state_value, successor
from engine.model.world import LOCKERS
from engine.policies import CostEstimate
from engine.routing.plan import NO_LEG, plan_of
from engine.runtime.jit import kernel
from engine.runtime.records import Records

NONE = CostEstimate.NONE.value
VALUE_MODEL = CostEstimate.VALUE_MODEL.value
LOCAL = CostEstimate.LOCAL.value


@kernel
def estimate_costs(day: Day, summary: Summary, options: Records[Option]) -> None:
    """Quotes the lockers among the `options`, and sets each option's estimates of its cost.

    `opportunity` is the policy's own estimate. `cost` is that estimate after clipping, and for a
    value model after blending with the cost of the driving. `score` starts equal to `cost`.
    """
    costing = day.costing
    for option in options[day.world.slots :]:
        quote_locker(day.world, day.state, option)
    if costing.estimate == VALUE_MODEL:
        _value_differences(day, summary, options)
    for option in options:
        rates = costing.tariff.locker if option.group == LOCKERS else costing.tariff.home
        driving = rates.second * option.seconds
        if costing.estimate == VALUE_MODEL:
            blend = driving + costing.eta * (option.opportunity - driving)
        elif costing.estimate == LOCAL:
            fixed = _fixed_cost(day, option, rates)
            blend = rates.parcel + local_cost(day, summary, option, fixed)
            option.opportunity = blend
        else:  # the two myopic estimates differ only in their tariff
            blend = marginal_cost(day, option)
            option.opportunity = blend
        option.cost = min(max(blend, costing.clip_min), costing.clip_max)
        option.score = option.cost


@kernel
def marginal_cost(day: Day, option: Option) -> float:
    """All that a quoted option adds right now, under the policy's tariff."""
    tariff = day.costing.tariff
    rates = tariff.locker if option.group == LOCKERS else tariff.home
    return rates.parcel + rates.second * option.seconds + _fixed_cost(day, option, rates)


@kernel
def _value_differences(day: Day, summary: Summary, options: Records[Option]) -> None:
    """Sets each option's `opportunity` to Δ = V(after opting out) − V(after accepting).

    To V, lockers differ only in holding none, one or more parcels, and in the driving that they
    add. V is linear in driving, so four evaluations serve for all lockers.
    """
    weights = day.costing.value_weights
    horizon = day.world.horizon
    slots = day.world.slots
    if_opted_out = state_value(weights, summary, horizon)
    for option in options[:slots]:
        after = successor(day.world, day.state, summary, option)
        option.opportunity = if_opted_out - state_value(weights, after, horizon)
    unused = state_value(weights, after_locker_order(summary, 0, 0.0), horizon)
    single = state_value(weights, after_locker_order(summary, 1, 0.0), horizon)
    busy = state_value(weights, after_locker_order(summary, 2, 0.0), horizon)
    per_hour = state_value(weights, after_locker_order(summary, 2, 3600.0), horizon) - busy
    for option in options[slots:]:
        if option.load == 0:
            value = unused
        elif option.load == 1:
            value = single
        else:
            value = busy
        option.opportunity = if_opted_out - value - per_hour * (1 / 3600) * option.seconds


@kernel
def _fixed_cost(day: Day, option: Option, rates: Rates) -> float:
    """The cost of the stop, and perhaps the route, that an option would add to the final bill.

    A parcel for a locker pays for a stop only if it starts a new van load. Settlement gives a
    locker one stop for each van load, however the tentative plan had to split its parcels.
    """
    plan = plan_of(day.state.plans, option.plan)
    starts_route = option.leg != NO_LEG and plan.legs[option.leg].route == plan.size.routes
    route = rates.route * starts_route  # products, to spare branches for every option
    if option.group != LOCKERS:
        return route + rates.stop
    needs_stop = option.load % day.world.vans.stop_loads[option.locker] == 0
    return route + rates.stop * needs_stop

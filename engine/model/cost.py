"""What a policy believes that accepting an option will cost."""

from engine.jit import Array, Record, kernel
from engine.model.local import local_cost
from engine.model.options import quote_locker
from engine.model.rule import Rule
from engine.model.state import NO_LEG, State
from engine.model.value import Summary, state_value, successor
from engine.model.world import LOCKERS, SLOTS, World
from engine.policies import Estimate

NONE, INSERTION, MARGINAL, VALUE_MODEL, LOCAL = (estimate.value for estimate in Estimate)


@kernel
def estimate_costs(
    world: World, rule: Rule, state: State, summary: Summary, arrived: int, options: Array
) -> None:
    """Sets each option's `opportunity` and `cost`. `arrived` counts the current customer."""
    for option in options[SLOTS:]:
        quote_locker(world, state, option)
    if rule.estimate == VALUE_MODEL:
        _value_differences(world, rule, state, summary, arrived, options)
    for option in options:
        driving = rule.tariff.per_second * option.seconds
        if rule.estimate == VALUE_MODEL:
            option.cost = _clip(rule, driving + rule.eta * (option.opportunity - driving))
        elif rule.estimate == LOCAL:
            fixed = _fixed_cost(rule, state, option)
            option.cost = local_cost(world, rule, state, summary, arrived, option, fixed)
            option.opportunity = option.cost
        else:  # the two myopic estimates differ only in their tariff
            option.opportunity = driving + _fixed_cost(rule, state, option)
            option.cost = _clip(rule, option.opportunity)
        option.score = option.cost


@kernel
def _value_differences(
    world: World, rule: Rule, state: State, summary: Summary, arrived: int, options: Array
) -> None:
    """Δ = V(after opting out) − V(after accepting). Busy lockers all lead to one successor."""
    if_opted_out = state_value(rule.weights, summary, arrived, world.horizon)
    valued, value = summary, if_opted_out
    for option in options:
        after = successor(world, state, summary, option)
        if after != valued:
            valued, value = after, state_value(rule.weights, after, arrived, world.horizon)
        option.opportunity = if_opted_out - value


@kernel
def _fixed_cost(rule: Rule, state: State, option: Record) -> float:
    """The stop, and perhaps the route, that an option would add to the final bill.

    Settlement gathers a locker's parcels in one stop a van load, however the tentative plan had
    to split them.
    """
    plan, tariff = state.plans[option.group], rule.tariff
    starts_route = option.leg != NO_LEG and plan.legs[option.leg].route == plan.size.routes
    route = tariff.per_route * starts_route
    if option.group != LOCKERS:
        return route + tariff.per_home_stop
    return route + tariff.per_locker_stop * (option.load % int(plan.limits.capacity) == 0)


@kernel
def _clip(rule: Rule, cost: float) -> float:
    return min(max(cost, rule.clip_min), rule.clip_max)

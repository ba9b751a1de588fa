"""The guard, for plans.

Prices may make up for a closure. A layout is then judged by its profit plus what it gives or costs
customers, and is ruled out only if even the lowest prices cannot keep the guard. Where prices
cannot move, the sites themselves must keep it, and also for the customers who mind distance most.
"""

import math
from collections.abc import Sequence

import numpy as np

from engine.basics.days import days_for
from engine.basics.intervals import mean_interval
from engine.basics.words import count
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.errors import InputError
from engine.experiment.guesses import worlds_with
from engine.messages import Key
from engine.model.accounts import customers, total_surplus
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.price_lists import price_grids
from engine.model.rule import Rule, fixed_rule
from engine.model.streams import Purpose, Stream
from engine.planning.layouts import Layout, count_open
from engine.planning.request import Request
from engine.planning.trials import Trials
from engine.policies import POLICIES
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.guard import FEWEST_DAYS, MOST_DAYS, prices_keep_the_guard
from engine.training.models import Models

#: Each layout is checked on this many customers.
CUSTOMERS = 14_000
#: Two sums of the same surplus may differ by this much.
_ROUNDING = 1e-9
_CHECKING = "Checking what customers lose"


def keenest_factor(scenario: Scenario) -> float:
    """How many times βd the guard holds for as well: the top of the guessed range, or else 1."""
    if not scenario.is_guarded or prices_keep_the_guard(scenario):
        return 1.0
    return max(1.0, *scenario.guess.ranges.get("distance_factor", (1,)))


def customer_losses(request: Request, layouts: Sequence[Layout], runner: Runner) -> Array:
    """The most that the mean customer must lose by each layout: the top of its 95% interval."""
    shifts = [AS_ASSUMED]
    if (factor := keenest_factor(request.scenario)) > 1:
        (keenest,) = worlds_with(*request.today, [{"distance_factor": factor}], runner)
        shifts.append(keenest.shift)
    return np.max([_losses_if(shift, request, layouts, runner) for shift in shifts], axis=0)


def _losses_if(shift: Shift, request: Request, layouts: Sequence[Layout], runner: Runner) -> Array:
    scenario = request.scenario
    days = range(days_for(CUSTOMERS, scenario.arrivals, fewest=FEWEST_DAYS, most=MOST_DAYS))
    today = _surplus_today(request.today, days, shift, runner.span(0, 0))
    trials = Trials(scenario, request.sites.network, _kindest_rule(request, runner), shift)
    fittings = [request.fittings_in(layout) for layout in layouts]
    results = trials.play(fittings, days, Purpose.ALLOWANCE, runner, _CHECKING)
    losses = (today - each.measured["surplus"] for each in results)
    return np.array([mean_interval(loss[None]).high for loss in losses])


def _surplus_today(today: Today, days: range, shift: Shift, runner: Runner) -> Array:
    job = today.job(Stream(today.scenario.seed, Purpose.ALLOWANCE), days, shift)
    (tallies,) = runner.tallies(today.network, [job], _CHECKING)
    return total_surplus(tallies, today.scenario) / shift.price / customers(tallies)


def _kindest_rule(request: Request, runner: Runner) -> Rule:
    """The lowest prices, if the policy may go down to them. Otherwise, the policy as it is."""
    scenario = request.scenario
    if prices_keep_the_guard(scenario):
        return fixed_rule(tuple(grid.lowest for grid in price_grids(scenario)))
    return Models(scenario, request.unchanged, runner.span(0, 0)).rule(POLICIES[scenario.policy])


def keeping_the_guard(request: Request, layouts: list[Layout], runner: Runner) -> list[Layout]:
    """Those of the layouts that can. Today's lockers always count among them."""
    allowed = request.scenario.pricing.customer_loss
    if allowed is None or not layouts:
        return layouts
    losses = customer_losses(request, layouts, runner)
    return [
        layout
        for layout, loss in zip(layouts, losses, strict=True)
        if loss <= allowed + _ROUNDING or request.changes_nothing(layout)
    ]


def guard_conflict(request: Request, layouts: list[Layout], runner: Runner) -> InputError:
    """The error for when all layouts within the other limits break the guard."""
    losses = customer_losses(request, layouts, runner)
    money = request.scenario.money
    least = math.ceil(losses.min() * 10**money.mean_decimals) / 10**money.mean_decimals
    lockers = count(count_open(layouts[int(losses.argmin())]), "locker")
    return InputError(
        f"No plan was found that keeps both your limits and the guard. The nearest has {lockers}, "
        f"and costs the mean customer {money.mean(least)}. Raise ",
        Key("pricing.customer_loss"),
        " to that, loosen the limits, or add candidate sites.",
    )

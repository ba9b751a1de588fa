"""The guard, for plans: the mean customer may lose at most `pricing.customer_loss` against today.

Where the policy can lower its prices to make up for a closure, a layout is judged by its profit
plus the change in customers' surplus. It is ruled out only if even the lowest prices cannot keep
the guard. Where prices cannot move, the choice of sites alone must keep the guard, even if
customers mind distance as much as the highest guess says.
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
    """The factor on the dislike of distance, βd, at which the sites must also keep the guard.

    It is the top of the guessed range, and at least 1. It is 1 where the guard is off, or where
    prices keep it.
    """
    if not scenario.is_guarded or prices_keep_the_guard(scenario):
        return 1.0
    return max(1.0, *scenario.guess.ranges.get("distance_factor", (1,)))


def customer_losses(request: Request, layouts: Sequence[Layout], runner: Runner) -> Array:
    """An upper bound on the mean customer's loss against today, for each of the `layouts`.

    Each figure is the top of a 95% interval. Where the guard also holds for customers who mind
    distance more, it is the larger of their loss and that of the scenario's own customers.
    """
    shifts = [AS_ASSUMED]
    if (factor := keenest_factor(request.scenario)) > 1:
        (keenest,) = worlds_with(*request.today, [{"distance_factor": factor}], runner)
        shifts.append(keenest.shift)
    return np.max([_losses_if(shift, request, layouts, runner) for shift in shifts], axis=0)


def _losses_if(shift: Shift, request: Request, layouts: Sequence[Layout], runner: Runner) -> Array:
    """The top of the 95% interval of the mean customer's loss by each layout, after a shift."""
    scenario = request.scenario
    days = range(days_for(CUSTOMERS, scenario.arrivals, fewest=FEWEST_DAYS, most=MOST_DAYS))
    today = _surplus_today(request.today, days, shift, runner.span(0, 0))
    trials = Trials(scenario, request.sites.network, _kindest_rule(request, runner), shift)
    fittings = [request.fittings_in(layout) for layout in layouts]
    results = trials.play(fittings, days, Purpose.ALLOWANCE, runner, _CHECKING)
    losses = (today - result.measured["surplus"] for result in results)
    return np.array([mean_interval(loss[None]).high for loss in losses])


def _surplus_today(today: Today, days: range, shift: Shift, runner: Runner) -> Array:
    """The mean customer's surplus on each day, under current practice."""
    job = today.job(Stream(today.scenario.seed, Purpose.ALLOWANCE), days, shift, settles=False)
    (tallies,) = runner.tallies(today.network, [job], _CHECKING)
    return total_surplus(tallies, today.scenario) / shift.price / customers(tallies)


def _kindest_rule(request: Request, runner: Runner) -> Rule:
    """The rule under which a layout is checked against the guard.

    That is the lowest prices, if the policy may go down to them to keep the guard. Otherwise it is
    the policy as trained on today's lockers.
    """
    scenario = request.scenario
    if prices_keep_the_guard(scenario):
        return fixed_rule(tuple(grid.lowest for grid in price_grids(scenario)))
    return Models(scenario, request.unchanged, runner.span(0, 0)).rule(POLICIES[scenario.policy])


def keeping_the_guard(request: Request, layouts: list[Layout], runner: Runner) -> list[Layout]:
    """Those of the `layouts` that can keep the guard. One that changes nothing always can."""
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
    """The error for when all `layouts` within the other limits break the guard."""
    losses = customer_losses(request, layouts, runner)
    money = request.scenario.money
    scale = 10**money.mean_decimals
    least = math.ceil(losses.min() * scale) / scale  # rounded up, so that it is enough
    nearest = layouts[int(losses.argmin())]
    lockers = count(count_open(nearest), "locker")
    return InputError(
        f"No plan was found that keeps both your limits and the guard. The nearest has {lockers}, "
        f"and costs the mean customer {money.mean(least)}. Raise ",
        Key("pricing.customer_loss"),
        " to that, loosen the limits, or add candidate sites.",
    )

"""The guard, for plans. The sites themselves must keep it, at today's prices.

A discount could make up for a closure, but only if it is really given, and its size would rest on
the guessed distance sensitivity. So no plan counts on one. For the same reason the guard must also
hold for the customers who mind distance most, of those that the guess allows.
"""

import math
from collections.abc import Sequence

import numpy as np

from engine.basics.intervals import mean_interval
from engine.basics.words import count
from engine.compute.runner import Runner
from engine.errors import InputError
from engine.experiment.guesses import worlds_with
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.rule import current_practice
from engine.model.streams import Purpose
from engine.planning.layouts import Layout, count_open
from engine.planning.request import Request
from engine.planning.sites import Fittings, network_with
from engine.planning.trials import Trials
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.guard import FEWEST_DAYS, MOST_DAYS

#: Each layout is checked on this many customers.
CUSTOMERS = 14_000


def keenest_factor(scenario: Scenario) -> float:
    """How many times βd the guard holds for as well: the top of the guessed range, or else 1."""
    ends = scenario.guess.ranges.get("distance_factor", (1,))
    return max(1.0, *ends) if scenario.is_guarded else 1.0


def customer_losses(request: Request, layouts: Sequence[Layout], runner: Runner) -> Array:
    """The most that the mean customer loses by each layout: the top of its 95% interval."""
    scenario, shifts = request.scenario, [AS_ASSUMED]
    if (factor := keenest_factor(scenario)) > 1:
        today = network_with(request.sites.network, request.sizes_today)
        (keenest,) = worlds_with(scenario, today, [{"distance_factor": factor}], runner)
        shifts.append(keenest.shift)
    return np.max([_losses_if(shift, request, layouts, runner) for shift in shifts], axis=0)


def _losses_if(shift: Shift, request: Request, layouts: Sequence[Layout], runner: Runner) -> Array:
    scenario, message = request.scenario, "Checking what customers lose"
    trials = Trials(scenario, request.sites.network, current_practice(scenario), shift)
    days = range(np.clip(math.ceil(CUSTOMERS / scenario.arrivals), FEWEST_DAYS, MOST_DAYS))
    fittings = [Fittings(request.sizes_today), *map(request.fittings_in, layouts)]
    results = trials.play(fittings, days, Purpose.ALLOWANCE, runner, message)
    today, *others = (each.measured["surplus"] for each in results)
    return np.array([mean_interval((today - each)[None]).high for each in others])


def keeping_the_guard(request: Request, layouts: list[Layout], runner: Runner) -> list[Layout]:
    """Those of the layouts that do."""
    allowed = request.scenario.pricing.customer_loss
    if allowed is None or not layouts:
        return layouts
    losses = customer_losses(request, layouts, runner)
    return [layout for layout, loss in zip(layouts, losses, strict=True) if loss <= allowed]


def guard_conflict(request: Request, layouts: list[Layout], runner: Runner) -> InputError:
    """The error for when all layouts within the other limits break the guard."""
    losses, money = customer_losses(request, layouts, runner), request.scenario.money
    least = math.ceil(losses.min() * 10**money.mean_decimals) / 10**money.mean_decimals
    lockers = count(count_open(layouts[int(losses.argmin())]), "locker")
    return InputError(
        "No plan was found that keeps both your limits and the guard. The nearest has "
        f"{lockers}, and costs the mean customer {money.mean(least)}. Raise pricing.customer_loss "
        "to that, loosen the limits, or add candidate sites."
    )


def scenario_after(request: Request, layout: Layout, runner: Runner) -> Scenario:
    """The scenario whose prices may cost customers only what the layout has left over."""
    scenario = request.scenario
    if not (allowed := scenario.pricing.customer_loss):
        return scenario
    used = np.clip(customer_losses(request, [layout], runner)[0], 0, allowed)
    return scenario.replace({"pricing.customer_loss": float(f"{allowed - used:.3g}")})

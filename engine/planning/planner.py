"""The search for a plan: on the fast estimate first, then by simulation on days of its own.

1. The estimate gives a layout for each rung of a ladder of locker counts.
2. The policy is trained on the most promising, and the estimate takes over its mean prices.
3. The rungs are simulated. Around the best, the estimate proposes many nearly equal layouts.
4. Those race: each round keeps a few, and gives them more days.
5. The winner races against the layouts one move away, since the estimate cannot see how parcels
   pack into vans.

The scenario's own days play no part here, so they can measure the plan without flattering it.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from engine.basics.days import days_for
from engine.basics.limits import NO_LIMIT
from engine.compute.runner import Runner
from engine.compute.slices import side_by_side
from engine.model.lockers.rent import locker_rents
from engine.model.lockers.runs import compartments_of
from engine.model.streams import Purpose
from engine.network.changes import network_with
from engine.planning import local_search
from engine.planning.economics import (
    Practice,
    after_shift,
    build_estimate,
    repriced,
    shift_to_keener,
)
from engine.planning.estimate import ProfitEstimate
from engine.planning.feasibility import coverage_of, feasible_layout, require_possible
from engine.planning.findings import Findings
from engine.planning.guarding import guard_conflict, keenest_factor, keeping_the_guard
from engine.planning.layouts import Layout, count_open, distinct
from engine.planning.problem import Problem
from engine.planning.request import Request
from engine.planning.trials import Trials
from engine.readers.places.candidates import Status
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.guard import prices_keep_the_guard

#: Each rung of the ladder has this many times the lockers of the one below.
RUNG_RATIO = 1.22
#: Rungs start at this part of the best count, below which profit has long collapsed.
LOWEST_RUNG = 1 / 6
#: Rungs beyond this many times the best count are only for the curve, so greedy will do.
HIGHEST_IMPROVED = 3
#: Passes over a rung are this many times cheaper than kicks, which need several each.
PASSES_PER_KICK = 4
#: Around the best rung, at most this many counts are explored, with at most this many kicks each.
MOST_COUNTS = 11
MOST_KICKS = 60
#: The best rungs run in the race too, in case the estimate misleads.
RUNGS_IN_THE_RACE = 3
#: A round's days: at least enough to measure luck, and at most those of the paper's 700 customers.
FEWEST_DAYS = 4
SMALLEST_DAY = 700
#: The part of its surplus by which two appraisals of one layout may differ.
ROUNDING = 1e-5
#: Mean prices are far less noisy than profit, so they take this many times fewer customers.
PRICES_SAVING = 4
#: Counts this near to the best are explored, even where rungs lie closer together.
LEAST_REACH = 3
_STAGES = 7
_CHOOSING = "Choosing sites on the fast estimate"


def find_plan(request: Request, runner: Runner) -> Iterator[Findings]:
    """What has been found so far, after each step. The last is the result."""
    scenario = request.scenario
    everything = request.sites.network
    stages = (runner.part(number, _STAGES) for number in range(_STAGES))
    runner.progress("Weighing up the sites", 0)
    problem = problem_of(request, practice := Practice.of_today(scenario))
    require_possible(problem, request.limits, scenario.money)
    first = max(_allowed(request, _ladder(request, problem, next(stages))), key=problem.score)
    yield Findings(first, [first], first, practice)

    trials = Trials.trained_on(request, first, training := next(stages))
    practice = _practice_on(request, trials, first, training.span(1, 1))
    problem = _for_practice(request, problem, practice)
    ladder = _ladder(request, problem, next(stages))
    days = _days(scenario, request.effort.race[0].customers, 0)
    entrants = _allowed(request, ladder)
    ranking = next(stages)
    if scenario.is_guarded or request.one_offs.any():
        entrants = distinct([*_as_today(request, problem), *entrants])
    if not (safe := keeping_the_guard(request, entrants, ranking.span(0, 0))):
        raise guard_conflict(request, entrants, ranking)
    rungs = _ranked(request, trials, safe, days, ranking)
    yield Findings(rungs[0], ladder, first, practice)

    variations = _variations(request, problem, rungs[0], next(stages))
    best = _race(request, trials, [*rungs[:RUNGS_IN_THE_RACE], *variations], 0, next(stages))
    yield Findings(best, ladder, first, practice)

    last = next(stages)
    (near,) = side_by_side(
        [local_search.neighbours(problem, best)], everything, last.span(0, 0), _CHOOSING
    )
    near = _allowed(request, [layout for layout in near if not problem.breach(layout)])
    best = _race(request, trials, [best, *near], 1, last)
    by_count = {count_open(layout): layout for layout in (*ladder, best)}
    yield Findings(best, [by_count[count] for count in sorted(by_count)], first, practice)


def problem_of(request: Request, practice: Practice) -> Problem:
    """The request in the terms of the fast estimate, for a policy with this practice."""
    scenario = request.scenario
    everything = request.sites.network
    limits = request.limits
    networks = [network_with(everything, sizes) for sizes in request.own_sizes.T[1:]]
    sizes = np.column_stack([compartments_of(scenario, network) for network in networks])
    rents = np.column_stack([locker_rents(scenario, network) for network in networks])
    estimate = _estimate_for(request, practice)
    return Problem(
        estimate,
        sizes=np.pad(np.where(sizes == NO_LIMIT, np.inf, sizes), ((0, 0), (1, 0))),
        rents=np.pad(rents, ((0, 0), (1, 0))),
        status=request.sites.status,
        budget=np.inf if limits.budget is None else limits.budget,
        coverage=limits.promise and coverage_of(everything, limits.promise),
        one_offs=request.one_offs,
        least_surplus=_least_surplus(request, estimate),
        counts_surplus=prices_keep_the_guard(scenario),
    )


def _for_practice(request: Request, problem: Problem, practice: Practice) -> Problem:
    """The same problem at other mean prices. Its large tables stay, unless sites keep a guard."""
    if problem.least_surplus > -np.inf:
        return problem_of(request, practice)
    estimate = repriced(problem.estimate, request.scenario, request.sites.network, practice)
    return replace(problem, estimate=estimate)


def _estimate_for(request: Request, practice: Practice) -> ProfitEstimate:
    """Where the sites must keep the guard, it is for the customers who mind distance most."""
    scenario = request.scenario
    everything = request.sites.network
    estimate = build_estimate(scenario, everything, Practice.of_today(scenario))
    if (factor := keenest_factor(scenario)) == 1:
        return repriced(estimate, scenario, everything, practice)
    shift = shift_to_keener(estimate, scenario, everything, _compartments_today(request), factor)
    return after_shift(estimate, scenario, shift, everything, practice)


def _compartments_today(request: Request) -> Array:
    """As the estimate takes them."""
    sizes = request.sizes_today.astype(float)
    sizes[sizes == NO_LIMIT] = request.scenario.lockers.compartments or np.inf
    return sizes


def _least_surplus(request: Request, estimate: ProfitEstimate) -> float:
    """What today's lockers add to customers' surplus, less what they may lose."""
    scenario = request.scenario
    if scenario.pricing.customer_loss is None or prices_keep_the_guard(scenario):
        return -np.inf
    surplus = estimate.afresh(_compartments_today(request))[1].homes["surplus"].sum()
    return (1 - ROUNDING) * surplus - scenario.pricing.customer_loss * scenario.mean_arrivals


def _as_today(request: Request, problem: Problem) -> list[Layout]:
    """Today's sites at the nearest sizes that are no smaller, if the limits allow that."""
    numbers = (problem.sizes < _compartments_today(request)[:, None]).sum(axis=1)
    layout = np.minimum(numbers, problem.size_numbers[-1]).astype(np.int8)
    layout[problem.status == Status.RULED_OUT] = 0
    layout[(problem.status == Status.LOCKED) & (layout == 0)] = 1
    return _allowed(request, [layout] if layout.any() and not problem.breach(layout) else [])


def _ladder(request: Request, problem: Problem, runner: Runner) -> list[Layout]:
    """A good layout for each rung that keeps the budget and the promise."""
    limits = request.limits
    everything = request.sites.network
    grown = {}
    scores = {}
    most = count_open(problem.status != Status.RULED_OUT)
    for standing in local_search.growing(problem):
        count = count_open(standing.layout)
        grown[count] = standing.layout
        scores[count] = standing.score
        runner.part(0, 2).progress(_CHOOSING, count / most)
    peak = max(scores, key=scores.__getitem__)
    rungs = {round(RUNG_RATIO**step) for step in range(math.ceil(math.log(most, RUNG_RATIO)))}
    rungs = {count for count in rungs if count >= LOWEST_RUNG * peak}
    rungs = (rungs | {peak, most, limits.keep or peak, limits.most or peak}) & set(grown)

    def passes(count: int) -> int:
        if count > HIGHEST_IMPROVED * peak and count not in (limits.keep, limits.most):
            return 0
        affordable = PASSES_PER_KICK * request.effort.swaps // (count * everything.homes)
        return min(max(1, affordable), local_search.MOST_PASSES)

    searches = [
        local_search.improved(problem, grown[count], passes(count)) for count in sorted(rungs)
    ]
    ladder = side_by_side(searches, everything, runner.part(1, 2), _CHOOSING)
    ladder = [layout for layout in ladder if not problem.breach(layout)]
    if not _allowed(request, ladder):
        start = feasible_layout(problem, limits, request.scenario.money)
        ladder += side_by_side(
            [local_search.improved(problem, start)], everything, runner, _CHOOSING
        )
    return ladder


def _practice_on(request: Request, trials: Trials, layout: Layout, runner: Runner) -> Practice:
    """What the policy does on average, from a few days."""
    days = _days(request.scenario, request.effort.race[0].customers // PRICES_SAVING, 0)
    fittings = [request.fittings_in(layout)]
    (pilot,) = trials.play(fittings, days, Purpose.PLANNING, runner, "Trying the first plan")
    seen = pilot.mean("home_price"), pilot.mean("locker_price"), pilot.mean("home_pct") / 100
    return Practice(*np.where(np.isnan(seen), Practice.of_today(request.scenario), seen).tolist())


def _variations(request: Request, problem: Problem, best: Layout, runner: Runner) -> list[Layout]:
    """Local optima with about as many lockers. Each count's best comes first, then its second."""
    count = count_open(best)
    everything = request.sites.network
    starts = [best]
    reach = max(LEAST_REACH, round(count * (RUNG_RATIO - 1)))
    for step in (local_search.with_one_more, local_search.with_one_less):
        for standing in islice(local_search.walk(problem.standing(best), step), reach):
            starts.append(standing.layout)
            runner.progress("Looking for better layouts", 0)
    starts = _allowed(request, sorted(starts, key=count_open))
    starts = starts[:: math.ceil(len(starts) / MOST_COUNTS)]
    kicks = min(MOST_KICKS, request.effort.swaps // (len(starts) * count * everything.homes))
    searches = [
        local_search.explored(problem, start, kicks, request.scenario.seed) for start in starts
    ]
    found = side_by_side(searches, everything, runner, "Looking for better layouts")
    places = range(request.effort.race[0].layouts)
    layouts = [each[place] for place in places for each in found if place < len(each)]
    return [layout for layout in layouts if not problem.breach(layout)]


def _race(
    request: Request, trials: Trials, field: list[Layout], race: int, runner: Runner
) -> Layout:
    rounds = request.effort.race
    field = keeping_the_guard(request, distinct(field)[: rounds[0].layouts], runner.span(0, 0))
    for number, each in enumerate(rounds):
        days = _days(request.scenario, each.customers, race * len(rounds) + number)
        stage = runner.part(number, len(rounds))
        field = _ranked(request, trials, field[: each.layouts], days, stage)
    return field[0]


def _ranked(
    request: Request, trials: Trials, field: list[Layout], days: range, runner: Runner
) -> list[Layout]:
    if len(field) == 1:
        return field
    fittings = [request.fittings_in(layout) for layout in field]
    results = trials.play(fittings, days, Purpose.PLANNING, runner, "Simulating the best layouts")
    profits = trials.scores(results) - [request.one_off_cost(layout) for layout in field]
    return [field[number] for number in np.argsort(-profits, kind="stable")]


def _days(scenario: Scenario, customers: int, round_number: int) -> range:
    """Each round has days of its own."""
    most = days_for(customers, SMALLEST_DAY, rounding=math.floor)
    count = days_for(
        customers, scenario.arrivals, fewest=FEWEST_DAYS, most=most, rounding=math.floor
    )
    return range(1000 * round_number, 1000 * round_number + count)


def _allowed(request: Request, layouts: Iterable[Layout]) -> list[Layout]:
    return [each for each in layouts if request.limits.allows_count(count_open(each))]

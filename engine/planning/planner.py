"""The search for a plan: on the fast estimate first, then by simulation on days of its own.

1. The estimate gives a layout for each *rung* of a *ladder*: a rising series of locker counts.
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
#: The lowest rung has this share of the best count of lockers. With fewer, profit is far lower.
LOWEST_RUNG = 1 / 6
#: A rung with more than this many times the best count keeps its greedy layout, unimproved. Such
#: rungs serve only to draw the curve of profit by count.
HIGHEST_IMPROVED = 3
#: One kick costs about this many passes over the open sites. It turns `Effort.swaps` into passes.
PASSES_PER_KICK = 4
#: Around the best rung, at most this many counts are explored, with at most this many kicks each.
MOST_COUNTS = 11
MOST_KICKS = 60
#: This many of the best rungs run in the race too, in case the estimate misleads.
RUNGS_IN_THE_RACE = 3
#: The fewest days in a round. With fewer, the luck of the days could not be measured.
FEWEST_DAYS = 4
#: When a round's customers are turned into days, a day counts as at least this many customers,
#: which is the paper's number. Otherwise a small scenario would need very many days.
SMALLEST_DAY = 700
#: Two appraisals of one layout may differ in surplus by this share, through rounding alone.
ROUNDING = 1e-5
#: Mean prices are far less noisy than profit, so they take this many times fewer customers.
PRICES_SAVING = 4
#: Counts within this many lockers of the best are explored, even where rungs lie closer together.
LEAST_REACH = 3
#: The first days of two rounds lie this far apart, so that each round has days of its own.
_DAYS_APART = 1000
_STAGES = 7
_CHOOSING = "Choosing sites on the fast estimate"
_LOOKING = "Looking for better layouts"


def find_plan(request: Request, runner: Runner) -> Iterator[Findings]:
    """Searches for the best layout.

    Yields:
        What has been found so far, after each step. The last is the result.

    Raises:
        InputError: If no layout is found that keeps the limits and the guard.
    """
    scenario = request.scenario
    everything = request.sites.network
    stages = (runner.part(number, _STAGES) for number in range(_STAGES))
    runner.progress("Weighing up the sites", 0)
    practice = Practice.of_today(scenario)
    problem = problem_of(request, practice)
    require_possible(problem, request.limits, scenario.money)
    ladder = _ladder(request, problem, next(stages))
    first = max(_allowed(request, ladder), key=problem.score)
    yield Findings(first, [first], first, practice)

    training = next(stages)
    trials = Trials.trained_on(request, first, training)
    practice = _practice_on(request, trials, first, training.span(1, 1))
    problem = _for_practice(request, problem, practice)
    ladder = _ladder(request, problem, next(stages))
    days = _days(scenario, request.effort.race[0].customers, 0)
    entrants = _allowed(request, ladder)
    ranking = next(stages)
    if scenario.is_guarded or request.one_offs.any():
        entrants = distinct([*_as_today(request, problem), *entrants])
    safe = keeping_the_guard(request, entrants, ranking.span(0, 0))
    if not safe:
        raise guard_conflict(request, entrants, ranking)
    rungs = _ranked(request, trials, safe, days, ranking)
    yield Findings(rungs[0], ladder, first, practice)

    variations = _variations(request, problem, rungs[0], next(stages))
    field = [*rungs[:RUNGS_IN_THE_RACE], *variations]
    best = _race(request, trials, field, race=0, runner=next(stages))
    yield Findings(best, ladder, first, practice)

    last = next(stages)
    search = local_search.neighbours(problem, best)
    (near,) = side_by_side([search], everything, last.span(0, 0), _CHOOSING)
    near = _allowed(request, [layout for layout in near if not problem.breach(layout)])
    best = _race(request, trials, [best, *near], race=1, runner=last)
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
    closed_column = ((0, 0), (1, 0))  # pads each table with a first column of zeros
    estimate = _estimate_for(request, practice)
    return Problem(
        estimate,
        sizes=np.pad(np.where(sizes == NO_LIMIT, np.inf, sizes), closed_column),
        rents=np.pad(rents, closed_column),
        status=request.sites.status,
        budget=np.inf if limits.budget is None else limits.budget,
        coverage=coverage_of(everything, limits.promise) if limits.promise else None,
        one_offs=request.one_offs,
        least_surplus=_least_surplus(request, estimate),
        counts_surplus=prices_keep_the_guard(scenario),
    )


def _for_practice(request: Request, problem: Problem, practice: Practice) -> Problem:
    """The same problem for another policy, whose mean prices are in `practice`.

    The large tables are reused, unless the choice of sites must keep the guard. The problem is then
    built again, since its estimate is for other customers than the scenario's.
    """
    if problem.least_surplus > -np.inf:
        return problem_of(request, practice)
    estimate = repriced(problem.estimate, request.scenario, request.sites.network, practice)
    return replace(problem, estimate=estimate)


def _estimate_for(request: Request, practice: Practice) -> ProfitEstimate:
    """The fast estimate for a request.

    Where the choice of sites must keep the guard, the estimate is for customers who mind distance
    as much as the highest guess says.
    """
    scenario = request.scenario
    everything = request.sites.network
    estimate = build_estimate(scenario, everything, Practice.of_today(scenario))
    factor = keenest_factor(scenario)
    if factor == 1:
        return repriced(estimate, scenario, everything, practice)
    shift = shift_to_keener(estimate, scenario, everything, _compartments_today(request), factor)
    return after_shift(estimate, scenario, shift, everything, practice)


def _compartments_today(request: Request) -> Array:
    """Each site's compartments today, as the estimate takes them: inf stands for no limit."""
    sizes = request.sizes_today.astype(float)
    sizes[sizes == NO_LIMIT] = request.scenario.lockers.compartments or np.inf
    return sizes


def _least_surplus(request: Request, estimate: ProfitEstimate) -> float:
    """The least that lockers must add to customers' surplus, or -inf if sites keep no guard.

    It is what today's lockers add, less what customers may lose.
    """
    scenario = request.scenario
    if scenario.pricing.customer_loss is None or prices_keep_the_guard(scenario):
        return -np.inf
    _, appraisal = estimate.afresh(_compartments_today(request))
    surplus = appraisal.homes["surplus"].sum()
    return (1 - ROUNDING) * surplus - scenario.pricing.customer_loss * scenario.mean_arrivals


def _as_today(request: Request, problem: Problem) -> list[Layout]:
    """Today's sites at the nearest sizes that are no smaller, as a list of one layout.

    The list is empty if the limits do not allow that layout.
    """
    numbers = (problem.sizes < _compartments_today(request)[:, None]).sum(axis=1)
    layout = np.minimum(numbers, problem.size_numbers[-1]).astype(np.int8)
    layout[problem.status == Status.RULED_OUT] = 0
    layout[(problem.status == Status.LOCKED) & (layout == 0)] = 1
    if not layout.any() or problem.breach(layout):
        return []
    return _allowed(request, [layout])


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
    steps = math.ceil(math.log(most, RUNG_RATIO))
    rungs = {round(RUNG_RATIO**step) for step in range(steps)}
    rungs = {count for count in rungs if count >= LOWEST_RUNG * peak}
    rungs |= {peak, most, limits.keep or peak, limits.most or peak}
    rungs &= set(grown)

    def passes(count: int) -> int:
        """How many passes of improvement the rung with this many lockers gets."""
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
        search = local_search.improved(problem, start)
        ladder += side_by_side([search], everything, runner, _CHOOSING)
    return ladder


def _practice_on(request: Request, trials: Trials, layout: Layout, runner: Runner) -> Practice:
    """What the policy does on average, from a few days."""
    days = _days(request.scenario, request.effort.race[0].customers // PRICES_SAVING, 0)
    fittings = [request.fittings_in(layout)]
    (pilot,) = trials.play(fittings, days, Purpose.PLANNING, runner, "Trying the first plan")
    seen = Practice(
        home_price=pilot.mean("home_price"),
        locker_price=pilot.mean("locker_price"),
        home_share=pilot.mean("home_pct") / 100,
    )
    # A mode that nobody chose has no mean price, and keeps today's.
    figures = np.where(np.isnan(seen), Practice.of_today(request.scenario), seen)
    return Practice(*figures.tolist())


def _variations(request: Request, problem: Problem, best: Layout, runner: Runner) -> list[Layout]:
    """Local optima with about as many lockers as `best`.

    The list has the best layout of each count first, then the second best of each, and so on.
    """
    count = count_open(best)
    everything = request.sites.network
    starts = [best]
    reach = max(LEAST_REACH, round(count * (RUNG_RATIO - 1)))
    for step in (local_search.with_one_more, local_search.with_one_less):
        for standing in islice(local_search.walk(problem.standing(best), step), reach):
            starts.append(standing.layout)
            runner.progress(_LOOKING, 0)
    starts = _allowed(request, sorted(starts, key=count_open))
    starts = starts[:: math.ceil(len(starts) / MOST_COUNTS)]
    kicks = min(MOST_KICKS, request.effort.swaps // (len(starts) * count * everything.homes))
    searches = [
        local_search.explored(problem, start, kicks, request.scenario.seed) for start in starts
    ]
    optima_by_count = side_by_side(searches, everything, runner, _LOOKING)
    layouts = []
    for rank in range(request.effort.race[0].layouts):
        layouts += [optima[rank] for optima in optima_by_count if rank < len(optima)]
    return [layout for layout in layouts if not problem.breach(layout)]


def _race(
    request: Request, trials: Trials, field: list[Layout], race: int, runner: Runner
) -> Layout:
    """The layout that wins a race, in which each round simulates the best of the round before.

    `field` has the most promising layouts first. `race` numbers the races from 0, so that each
    has days of its own.
    """
    rounds = request.effort.race
    field = keeping_the_guard(request, distinct(field)[: rounds[0].layouts], runner.span(0, 0))
    for number, this_round in enumerate(rounds):
        days = _days(request.scenario, this_round.customers, race * len(rounds) + number)
        stage = runner.part(number, len(rounds))
        field = _ranked(request, trials, field[: this_round.layouts], days, stage)
    return field[0]


def _ranked(
    request: Request, trials: Trials, field: list[Layout], days: range, runner: Runner
) -> list[Layout]:
    """The layouts by their simulated score on these days, after one-off costs, best first."""
    if len(field) == 1:
        return field
    fittings = [request.fittings_in(layout) for layout in field]
    results = trials.play(fittings, days, Purpose.PLANNING, runner, "Simulating the best layouts")
    profits = trials.scores(results) - [request.one_off_cost(layout) for layout in field]
    return [field[number] for number in np.argsort(-profits, kind="stable")]


def _days(scenario: Scenario, customers: int, round_number: int) -> range:
    """The days on which a round meets about this many customers. Each round has its own."""
    most = days_for(customers, SMALLEST_DAY, rounding=math.floor)
    count = days_for(
        customers, scenario.arrivals, fewest=FEWEST_DAYS, most=most, rounding=math.floor
    )
    first = _DAYS_APART * round_number
    return range(first, first + count)


def _allowed(request: Request, layouts: Iterable[Layout]) -> list[Layout]:
    """Those of the layouts whose number of lockers the limits allow."""
    return [layout for layout in layouts if request.limits.allows_count(count_open(layout))]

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
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, replace
from itertools import islice

import numpy as np

from engine.compute.runner import Runner
from engine.jit import Array
from engine.limits import NO_LIMIT
from engine.memo import digest
from engine.model.rent import locker_rents
from engine.model.runs import compartments_of
from engine.model.streams import Purpose
from engine.planning import search
from engine.planning.economics import Practice, build_estimate, repriced
from engine.planning.feasibility import coverage_of, feasible_layout, require_possible
from engine.planning.limits import Limits
from engine.planning.problem import Layout, Problem, count_open, pick
from engine.planning.sites import Sites, network_with
from engine.planning.trials import Trials
from engine.policies import POLICIES
from engine.readers.candidates import Status
from engine.scenario import Scenario
from engine.training.models import Models

RUNG_RATIO = 1.22
#: Sites, summed over the search's kicks, times homes. It bounds the time that a large city takes.
EFFORT = 1_200_000
#: For each round of the race: the layouts in it, and the customers that each meets.
RACE = ((32, 56_000), (8, 210_000), (3, 350_000))
CLIMBS = 1
STAGES = 6 + CLIMBS


@dataclass(frozen=True)
class Request:
    scenario: Scenario
    sites: Sites
    limits: Limits

    @property
    def key(self) -> str:
        """A fingerprint of all that can change the plan."""
        sites = self.sites
        tables = sites.status.tolist(), sites.network.own_rents.tolist(), sites.today
        return digest(
            [self.scenario.model_dump(), sites.network.digest, tables, astuple(self.limits)]
        )

    @property
    def own_sizes(self) -> Array:
        """[site, number of a size], as a network holds them."""
        own = self.sites.network.compartments[:, None]
        offered = np.tile(self.limits.sizes, (len(own), 1)) if self.limits.sizes else own
        return np.hstack([0 * own, offered])

    def sizes_in(self, layout: Layout) -> Array:
        return pick(self.own_sizes, layout)


@dataclass(frozen=True)
class Outcome:
    problem: Problem
    trials: Trials
    best: Layout
    #: The best layout for each rung that keeps the budget and the promise, by rising count.
    ladder: list[Layout]


def find_plan(request: Request, runner: Runner, on_best: Callable[[Layout], None]) -> Outcome:
    """`on_best` is told of each layout that becomes the best so far."""
    scenario, everything = request.scenario, request.sites.network
    runner.progress("Weighing up the sites", 0)
    problem = _problem(request)
    require_possible(problem, request.limits, scenario.money)
    ladder = _ladder(request, problem, runner.part(0, STAGES))
    on_best(first := max(_allowed(request, ladder), key=problem.score))

    trials, practice = _trained_on(request, first, runner.part(1, STAGES))
    problem = replace(problem, estimate=repriced(problem.estimate, scenario, everything, practice))
    ladder = _ladder(request, problem, runner.part(2, STAGES))
    days = _days(scenario, RACE[0][1], 0)
    field = _ranked(request, trials, _allowed(request, ladder), days, runner.part(3, STAGES))
    on_best(field[0])

    field = _distinct(
        [*field[:3], *_variations(request, problem, field[0], runner.part(4, STAGES))]
    )
    best = _race(request, trials, field, 0, runner.part(5, STAGES))
    on_best(best)
    for number in range(1, 1 + CLIMBS):
        near = [each for each in search.neighbours(problem, best) if not problem.breach(each)]
        field = _distinct([best, *_allowed(request, near)])
        best = _race(request, trials, field, number, runner.part(5 + number, STAGES))
        on_best(best)
    by_count = {count_open(layout): layout for layout in (*ladder, best)}
    return Outcome(problem, trials, best, [by_count[count] for count in sorted(by_count)])


def _problem(request: Request) -> Problem:
    scenario, everything, limits = request.scenario, request.sites.network, request.limits
    practice = Practice(scenario.pricing.uniform_home, scenario.pricing.uniform_locker)
    networks = [network_with(everything, sizes) for sizes in request.own_sizes.T[1:]]
    sizes = np.column_stack([compartments_of(scenario, network) for network in networks])
    rents = np.column_stack([locker_rents(scenario, network) for network in networks])
    return Problem(
        build_estimate(scenario, everything, practice),
        sizes=np.pad(np.where(sizes == NO_LIMIT, np.inf, sizes), ((0, 0), (1, 0))),
        rents=np.pad(rents, ((0, 0), (1, 0))),
        status=request.sites.status,
        budget=np.inf if limits.budget is None else limits.budget,
        coverage=limits.promise and coverage_of(everything, limits.promise),
    )


def _ladder(request: Request, problem: Problem, runner: Runner) -> list[Layout]:
    limits, grown = request.limits, {}
    most = count_open(problem.status != Status.RULED_OUT)
    for layout in search.growing(problem):
        grown[count_open(layout)] = layout
        runner.part(0, 2).progress("Choosing sites on the fast estimate", len(grown) / most)
    scores = {count: problem.score(layout) for count, layout in grown.items()}
    peak = max(scores, key=scores.__getitem__)
    steps = range(math.ceil(math.log(most, RUNG_RATIO)))
    rungs = {round(RUNG_RATIO**step) for step in steps if RUNG_RATIO**step >= peak / 6}
    rungs = (rungs | {peak, most, limits.keep or peak, limits.most or peak}) & set(grown)
    ladder = []
    for number, count in enumerate(sorted(rungs)):
        runner.part(1, 2).progress("Choosing sites on the fast estimate", number / len(rungs))
        passes = min(20, 4 * EFFORT // (count * request.sites.network.homes))
        is_near = count <= 3 * peak or count in (limits.keep, limits.most)
        ladder.append(search.improved(problem, grown[count], max(1, passes) * is_near))
    ladder = [layout for layout in ladder if not problem.breach(layout)]
    if not _allowed(request, ladder):
        start = feasible_layout(problem, limits, request.scenario.money)
        ladder.append(search.improved(problem, start))
    return ladder


def _trained_on(request: Request, layout: Layout, runner: Runner) -> tuple[Trials, Practice]:
    """One training serves for all layouts, since no model holds anything about a single site."""
    scenario, everything, sizes = request.scenario, request.sites.network, request.sizes_in(layout)
    models = Models(scenario, network_with(everything, sizes), runner)
    trials = Trials(scenario, everything, models.rule(POLICIES[scenario.policy]))
    days = _days(scenario, RACE[0][1] // 4, 0)
    (pilot,) = trials.play([sizes], days, Purpose.PLANNING, runner, "Trying the first plan")
    usual = Practice(scenario.pricing.uniform_home, scenario.pricing.uniform_locker)
    seen = pilot.mean("home_price"), pilot.mean("locker_price"), pilot.mean("home_pct") / 100
    return trials, Practice(*np.where(np.isnan(seen), usual, seen))


def _variations(request: Request, problem: Problem, best: Layout, runner: Runner) -> list[Layout]:
    """Local optima with about as many lockers. Each count's best comes first, then its second."""
    count = count_open(best)
    reach = max(3, round(count * (RUNG_RATIO - 1)))
    starts = [best]
    starts += islice(search.walk(problem, best, search.with_one_more), reach)
    starts += islice(search.walk(problem, best, search.with_one_less), reach)
    starts = _allowed(request, sorted(starts, key=count_open))
    starts = starts[:: math.ceil(len(starts) / 11)]
    kicks = min(60, EFFORT // (len(starts) * count * request.sites.network.homes))
    found = []
    for number, start in enumerate(starts):
        runner.progress("Looking for better layouts", number / len(starts))
        found.append(search.explored(problem, start, kicks, request.scenario.seed))
    layouts = [each[place] for place in range(RACE[0][0]) for each in found if place < len(each)]
    return [layout for layout in layouts if not problem.breach(layout)]


def _race(
    request: Request, trials: Trials, field: list[Layout], heat: int, runner: Runner
) -> Layout:
    for number, (size, customers) in enumerate(RACE):
        days = _days(request.scenario, customers, heat * len(RACE) + number)
        field = _ranked(request, trials, field[:size], days, runner.part(number, len(RACE)))
    return field[0]


def _ranked(
    request: Request, trials: Trials, field: list[Layout], days: range, runner: Runner
) -> list[Layout]:
    if len(field) == 1:
        return field
    all_sizes = [request.sizes_in(layout) for layout in field]
    results = trials.play(all_sizes, days, Purpose.PLANNING, runner, "Simulating the best layouts")
    return [field[number] for number in np.argsort(-trials.profits(results), kind="stable")]


def _days(scenario: Scenario, customers: int, round_number: int) -> range:
    """Each round has days of its own."""
    count = min(max(4, customers // scenario.arrivals), customers // 700)
    return range(1000 * round_number, 1000 * round_number + count)


def _allowed(request: Request, layouts: Iterable[Layout]) -> list[Layout]:
    return [each for each in layouts if request.limits.allows_count(count_open(each))]


def _distinct(layouts: Iterable[Layout]) -> list[Layout]:
    return list({layout.tobytes(): layout for layout in layouts}.values())

"""Layouts that keep a promise of nearness: a greedy answer first, and then HiGHS for a proof."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye_array, hstack

from engine.planning.layouts import Layout, count_open
from engine.planning.problem import Coverage, Problem
from engine.readers.places.candidates import Status
from engine.runtime.jit import Array

#: For each question. A user waits for up to three.
SOLVER_SECONDS = 10.0
#: The statuses of `milp` that mean the best there is, and a proof that there is nothing.
_OPTIMAL = 0
_INFEASIBLE = 2
#: Stands for a cost of 0 in a division, so that free sites come first.
_NEXT_TO_NOTHING = 1e-9


class Cover(NamedTuple):
    """The best layout that was found, and whether the solver proved that none is better."""

    layout: Layout
    is_proven: bool


def cheapest_layout(problem: Problem, lockers: int) -> Layout:
    """The locked sites, and then those with the lowest rent, up to this many in all."""
    rank = np.select([problem.status == Status.LOCKED, problem.status == Status.FREE], [0, 1], 2)
    layout = np.zeros(len(rank), np.int8)
    layout[np.lexsort((problem.rents[:, 1], rank))[:lockers]] = 1
    return layout


def widest_cover(problem: Problem, coverage: Coverage, fewest: int, most: float) -> Cover:
    """The layout of `fewest` to `most` lockers that covers most demand within the budget.

    One that keeps the promise is good enough, and ends the search.
    """
    ones = np.ones(len(problem.status))
    rents = problem.rents[:, 1]
    greedy = [_grown(problem, coverage, costs, fewest, most) for costs in (ones, rents)]
    found = [each for each in greedy if fewest <= count_open(each)]
    found.append(cheapest_layout(problem, max(fewest, count_open(_locked(problem)))))
    if not coverage.shortfall(best := max(found, key=coverage.share)):
        return Cover(best, is_proven=False)
    homes = np.zeros(len(coverage.weights))
    rows = np.hstack([[ones, rents], [homes, homes]])
    within = LinearConstraint(rows, [fewest, -np.inf], [most, problem.budget])
    solved = _solve(problem, coverage, np.append(0 * ones, -coverage.weights), within, best)
    return solved._replace(layout=max(best, solved.layout, key=coverage.share))


def least_cover(problem: Problem, coverage: Coverage, costs: Array) -> Cover:
    """The layout that keeps the promise at the least sum of `costs`, whatever the other limits."""
    greedy = _locked(problem)
    while coverage.shortfall(greedy):
        greedy[np.argmax(_worth(problem, coverage, greedy, costs))] = 1
    for site in problem.movable(greedy):
        greedy[site] = 0
        greedy[site] = coverage.shortfall(greedy) > 0
    kept = LinearConstraint(np.append(0 * costs, coverage.weights), coverage.promised - 1e-9)
    solved = _solve(problem, coverage, np.append(costs, 0 * coverage.weights), kept, greedy)
    return solved._replace(layout=min(greedy, solved.layout, key=costs.dot))


def _locked(problem: Problem) -> Layout:
    return (problem.status == Status.LOCKED).astype(np.int8)


def _grown(problem: Problem, coverage: Coverage, costs: Array, fewest: int, most: float) -> Layout:
    """Opens the site that covers most for its cost, for as long as the limits let it."""
    layout = _locked(problem)
    while count_open(layout) < (most if coverage.shortfall(layout) else fewest):
        worth = _worth(problem, coverage, layout, costs)
        worth[problem.rent(layout) + problem.rents[:, 1] > problem.budget] = -np.inf
        if worth.max() == -np.inf:
            break
        layout[np.argmax(worth)] = 1
    return layout


def _worth(problem: Problem, coverage: Coverage, layout: Layout, costs: Array) -> Array:
    """The demand that each site would newly cover, for each unit of its cost."""
    worth = coverage.gains(layout) / np.maximum(costs, _NEXT_TO_NOTHING)
    return np.where((layout == 0) & (problem.status == Status.FREE), worth, -np.inf)


def _solve(
    problem: Problem, coverage: Coverage, costs: Array, limit: LinearConstraint, known: Layout
) -> Cover:
    """HiGHS's answer, or `known` if it has none.

    The variables are whether each site is open, and then whether each home is covered.
    """
    homes, sites = coverage.is_near.shape
    covered = LinearConstraint(hstack([coverage.is_near, -eye_array(homes)]), 0)
    result = milp(
        costs,
        integrality=np.arange(sites + homes) < sites,
        bounds=Bounds(
            np.append(problem.status == Status.LOCKED, np.zeros(homes)),
            np.append(problem.status != Status.RULED_OUT, np.ones(homes)),
        ),
        constraints=[covered, limit],
        options={"time_limit": SOLVER_SECONDS},
    )
    layout = known if result.x is None else result.x[:sites].round().astype(np.int8)
    return Cover(layout, result.status in (_OPTIMAL, _INFEASIBLE))

"""Layouts that keep a promise of nearness, such as 90% of homes within 2 km of a locker.

Each search makes a greedy layout first. The solver HiGHS then tries to improve on that layout, or
to prove that none is better.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye_array, hstack

from engine.planning.layouts import Layout, count_open
from engine.planning.problem import SHARE_ROUNDING, Coverage, Problem
from engine.readers.places.candidates import Status
from engine.runtime.jit import Array

#: The time limit of one call of the solver. A user waits for up to three calls.
SOLVER_SECONDS = 10.0
#: The statuses with which `milp` proves that its answer is the best, or that there is none.
_OPTIMAL = 0
_INFEASIBLE = 2
#: Stands for a cost of 0 in a division, so that free sites come first.
_NEXT_TO_NOTHING = 1e-9


class Cover(NamedTuple):
    """The best layout that was found, and whether the solver proved that none is better."""

    layout: Layout
    is_proven: bool


def cheapest_layout(problem: Problem, lockers: int) -> Layout:
    """A layout of `lockers` sites at the first size: the locked ones, then the cheapest to rent."""
    is_locked = problem.status == Status.LOCKED
    is_free = problem.status == Status.FREE
    priority = np.select([is_locked, is_free], [0, 1], default=2)
    best_first = np.lexsort((problem.rents[:, 1], priority))
    layout = np.zeros(len(priority), np.int8)
    layout[best_first[:lockers]] = 1
    return layout


def widest_cover(problem: Problem, coverage: Coverage, fewest: int, most: float) -> Cover:
    """The layout of `fewest` to `most` lockers that covers most demand within the budget.

    If a greedy layout already keeps the promise, it is returned without calling the solver.
    """
    ones = np.ones(len(problem.status))
    rents = problem.rents[:, 1]
    greedy = [_grown(problem, coverage, costs, fewest, most) for costs in (ones, rents)]
    layouts = [layout for layout in greedy if fewest <= count_open(layout)]
    layouts.append(cheapest_layout(problem, max(fewest, count_open(_locked(problem)))))
    best = max(layouts, key=coverage.share)
    if not coverage.shortfall(best):
        return Cover(best, is_proven=False)

    for_homes = np.zeros(len(coverage.weights))
    count_and_rent = np.hstack([[ones, rents], [for_homes, for_homes]])
    within_limits = LinearConstraint(count_and_rent, [fewest, -np.inf], [most, problem.budget])
    objective = np.append(0 * ones, -coverage.weights)
    solved = _solve(problem, coverage, objective, within_limits, best)
    return solved._replace(layout=max(best, solved.layout, key=coverage.share))


def least_cover(problem: Problem, coverage: Coverage, costs: Array) -> Cover:
    """The layout that keeps the promise at the least sum of `costs`, whatever the other limits."""
    greedy = _locked(problem)
    while coverage.shortfall(greedy):
        greedy[np.argmax(_worth(problem, coverage, greedy, costs))] = 1
    for site in problem.movable(greedy):
        greedy[site] = 0
        if coverage.shortfall(greedy):  # the promise needs it after all
            greedy[site] = 1

    covered_share = np.append(0 * costs, coverage.weights)
    keeps_promise = LinearConstraint(covered_share, coverage.promised - SHARE_ROUNDING)
    objective = np.append(costs, 0 * coverage.weights)
    solved = _solve(problem, coverage, objective, keeps_promise, greedy)
    return solved._replace(layout=min(greedy, solved.layout, key=costs.dot))


def _locked(problem: Problem) -> Layout:
    """The layout with only the locked sites open."""
    return (problem.status == Status.LOCKED).astype(np.int8)


def _grown(problem: Problem, coverage: Coverage, costs: Array, fewest: int, most: float) -> Layout:
    """A greedy layout, which opens the site that covers most for its cost, again and again.

    It stops at `most` lockers, at the budget, or once it keeps the promise with at least `fewest`.

    `costs` has an entry for each site: either its rent, or 1 so that all sites count alike.
    """
    layout = _locked(problem)
    while count_open(layout) < (most if coverage.shortfall(layout) else fewest):
        worth = _worth(problem, coverage, layout, costs)
        worth[problem.rent(layout) + problem.rents[:, 1] > problem.budget] = -np.inf
        if worth.max() == -np.inf:
            break
        layout[np.argmax(worth)] = 1
    return layout


def _worth(problem: Problem, coverage: Coverage, layout: Layout, costs: Array) -> Array:
    """The demand that each site would newly cover, for each unit of its cost.

    It is -inf for a site that is open already, or is not free to be chosen.
    """
    worth = coverage.gains(layout) / np.maximum(costs, _NEXT_TO_NOTHING)
    return np.where((layout == 0) & (problem.status == Status.FREE), worth, -np.inf)


def _solve(
    problem: Problem, coverage: Coverage, costs: Array, limit: LinearConstraint, known: Layout
) -> Cover:
    """The layout that HiGHS finds for the least `costs` within `limit`, or else `known`.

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

"""The limits as a problem's terms, and the message for limits that cannot be met together."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array, csr_array, eye_array, hstack, vstack

from engine.errors import InputError
from engine.geometry import great_circle_km
from engine.jit import Array
from engine.money import Money
from engine.network.network import Network
from engine.network.travel import row_blocks
from engine.planning.layouts import Layout, count_open
from engine.planning.limits import Limits, Promise
from engine.planning.problem import Coverage, Problem
from engine.readers.candidates import Status
from engine.words import count

SOLVER_SECONDS = 20


def coverage_of(network: Network, promise: Promise) -> Coverage:
    blocks = [
        csr_array(
            great_circle_km(network.home_points[rows, None], network.locker_points) <= promise.km
        )
        for rows in row_blocks(network.homes, network.lockers)
    ]
    is_near = csc_array(vstack(blocks), dtype=float)
    return Coverage(is_near, network.weights / network.weights.sum(), promise.pct / 100)


def require_possible(problem: Problem, limits: Limits, money: Money) -> None:
    """The conflicts that counting shows."""
    allowed = problem.status != Status.RULED_OUT
    locked, most = count_open(problem.status == Status.LOCKED), limits.keep or limits.most
    if not allowed.any():
        raise InputError("Every site is ruled out.")
    if limits.keep and limits.keep > allowed.sum():
        raise InputError(
            f"It cannot keep {limits.keep:,} lockers: only {allowed.sum():,} sites are allowed."
        )
    if most and locked > most:
        raise InputError(
            f"{locked:,} sites are locked in, which is more than the limit of {most:,}."
        )
    cheapest = cheapest_layout(problem, limits.keep or max(1, locked))
    if problem.rent(cheapest) > problem.budget:
        lockers = count(count_open(cheapest), "locker") + ", with those locked in" * bool(locked)
        raise InputError(
            f"The budget of {money.mean(problem.budget)} a day is too low for {lockers}. "
            f"The least is {money.mean(problem.rent(cheapest))}."
        )
    if problem.coverage and limits.promise and problem.coverage.shortfall(allowed):
        raise InputError(
            f"The promise of {limits.promise} cannot be kept. Even with every allowed site, "
            f"{_floored(problem.coverage.share(allowed))}% are that near."
        )


def cheapest_layout(problem: Problem, lockers: int) -> Layout:
    rank = np.select([problem.status == Status.LOCKED, problem.status == Status.FREE], [0, 1], 2)
    layout = np.zeros(len(rank), np.int8)
    layout[np.lexsort((problem.rents[:, 1], rank))[:lockers]] = 1
    return layout


def feasible_layout(problem: Problem, limits: Limits, money: Money) -> Layout:
    """For when the search has found none: HiGHS finds one, or what is possible instead."""
    if not problem.coverage:
        locked = count_open(problem.status == Status.LOCKED)
        return cheapest_layout(problem, limits.keep or max(1, locked))
    widest = widest_cover(problem, limits.keep or 1, limits.keep or limits.most or np.inf)
    if not problem.coverage.shortfall(widest):
        return widest
    given = [count(most, "locker") for most in [limits.keep or limits.most] if most]
    given += [f"a budget of {money.mean(problem.budget)}"] * (limits.budget is not None)
    fewest = _least_cover(problem, np.ones(len(widest)))
    cheapest = _least_cover(problem, problem.rents[:, 1]) if limits.budget is not None else None
    rent = "" if cheapest is None else f", or a budget of {money.mean(problem.rent(cheapest))}"
    raise InputError(
        f"The promise of {limits.promise} cannot be kept with {' and '.join(given)}. That reaches "
        f"{_floored(problem.coverage.share(widest))}%. The promise takes "
        f"{count(count_open(fewest), 'locker')}{rent}."
    )


def widest_cover(problem: Problem, fewest: float, most: float) -> Layout:
    """The maximal covering problem, within the budget."""
    assert problem.coverage
    sites, homes = len(problem.status), np.zeros(len(problem.coverage.weights))
    rows = np.hstack([[np.ones(sites), problem.rents[:, 1]], [homes, homes]])
    within = LinearConstraint(rows, [fewest, -np.inf], [most, problem.budget])
    found = _solve(problem, np.append(np.zeros(sites), -problem.coverage.weights), within)
    return cheapest_layout(problem, int(fewest)) if found is None else found


def _least_cover(problem: Problem, costs: Array) -> Layout:
    assert problem.coverage
    weights = problem.coverage.weights
    kept = LinearConstraint(np.append(0 * costs, weights), problem.coverage.promised - 1e-9)
    found = _solve(problem, np.append(costs, 0 * weights), kept)
    return (problem.status != Status.RULED_OUT).astype(np.int8) if found is None else found


def _solve(problem: Problem, costs: Array, constraint: LinearConstraint) -> Layout | None:
    """The variables are whether each site is open, and then whether each home is covered."""
    assert problem.coverage
    homes, sites = problem.coverage.is_near.shape
    covered = LinearConstraint(hstack([problem.coverage.is_near, -eye_array(homes)]), 0)
    result = milp(
        costs,
        integrality=np.arange(sites + homes) < sites,
        bounds=Bounds(
            np.append(problem.status == Status.LOCKED, np.zeros(homes)),
            np.append(problem.status != Status.RULED_OUT, np.ones(homes)),
        ),
        constraints=[covered, constraint],
        options={"time_limit": SOLVER_SECONDS},
    )
    return None if result.x is None else result.x[:sites].round().astype(np.int8)


def _floored(share: float) -> str:
    return f"{np.floor(1000 * share + 1e-6) / 10:g}"

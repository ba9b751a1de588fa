"""Whether a plan's limits can be met together, and the messages for those that cannot."""

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from engine.basics.geometry import great_circle_km
from engine.basics.money import Money
from engine.basics.words import count
from engine.errors import InputError
from engine.network.network import Network
from engine.network.travel import row_blocks
from engine.planning.covering import cheapest_layout, least_cover, widest_cover
from engine.planning.layouts import Layout, count_open
from engine.planning.limits import Limits, Promise
from engine.planning.problem import Coverage, Problem
from engine.readers.places.candidates import Status


def coverage_of(network: Network, promise: Promise) -> Coverage:
    """Which of the network's lockers are near enough to which homes."""
    blocks = [
        csr_array(
            great_circle_km(network.home_points[rows, None], network.locker_points) <= promise.km
        )
        for rows in row_blocks(network.homes, network.lockers)
    ]
    is_near = csc_array(vstack(blocks), dtype=float)
    return Coverage(is_near, network.weights / network.weights.sum(), promise.pct / 100)


def require_possible(problem: Problem, limits: Limits, money: Money) -> None:
    """Checks the limits for those conflicts that counting is enough to show.

    Raises:
        InputError: If too few sites are allowed or too many locked in, if the budget is below the
            least rent, or if even all allowed sites together do not keep the promise.
    """
    allowed = problem.status != Status.RULED_OUT
    locked = count_open(problem.status == Status.LOCKED)
    most = limits.keep or limits.most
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
        lockers = count(count_open(cheapest), "locker")
        if locked:
            lockers += ", with those locked in"
        raise InputError(
            f"The budget of {money.mean(problem.budget)} a day is too low for {lockers}. "
            f"The least is {money.mean(problem.rent(cheapest))}."
        )
    if problem.coverage and limits.promise and problem.coverage.shortfall(allowed):
        raise InputError(
            f"The promise of {limits.promise} cannot be kept. Even with every allowed site, "
            f"{_floored(problem.coverage.share(allowed))}% are that near."
        )


def feasible_layout(problem: Problem, limits: Limits, money: Money) -> Layout:
    """A layout within the limits, for when the search found none.

    Raises:
        InputError: If none is found that keeps the promise. It says how near the limits let a
            plan come, and what the promise would take.
    """
    coverage = problem.coverage
    if not coverage:
        locked = count_open(problem.status == Status.LOCKED)
        return cheapest_layout(problem, limits.keep or max(1, locked))
    fewest = limits.keep or 1
    most = limits.keep or limits.most
    widest = widest_cover(problem, coverage, fewest, most or np.inf)
    if not coverage.shortfall(widest.layout):
        return widest.layout

    given = [count(most, "locker")] if most else []
    smallest = least_cover(problem, coverage, np.ones(len(problem.status)))
    covers = [smallest]
    needed = count(count_open(smallest.layout), "locker")
    if limits.budget is not None:
        given.append(f"a budget of {money.mean(problem.budget)}")
        cheapest = least_cover(problem, coverage, problem.rents[:, 1])
        covers.append(cheapest)
        needed += f", or a budget of {money.mean(problem.rent(cheapest.layout))}"
    for cover in covers:
        fits = fewest <= count_open(cover.layout) <= (most or np.inf)
        if fits and not problem.breach(cover.layout):
            return cover.layout

    within = " and ".join(given)
    reach = _floored(coverage.share(widest.layout))
    if widest.is_proven:
        verdict = f"The promise of {limits.promise} cannot be kept with {within}. That reaches"
    else:
        verdict = (
            f"No way was found to keep the promise of {limits.promise} with {within}. The best "
            "found reaches"
        )
    if all(cover.is_proven for cover in covers):
        raise InputError(f"{verdict} {reach}%. The promise takes {needed}.")
    raise InputError(f"{verdict} {reach}%. The best way found to keep the promise takes {needed}.")


def _floored(share: float) -> str:
    """A share as a percentage, rounded down to a tenth so that it never overstates."""
    return f"{np.floor(1000 * share + 1e-6) / 10:g}"

"""Local search for the best layout with a given number of sites.

A rough gain for each site (see `screening.py`) shortlists the moves, and the fast estimate then
judges those. The long searches are generators that pause after each move, so that several can share
the cores and be stopped.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from engine.compute.slices import Pausing
from engine.planning.layouts import Layout, count_open, distinct
from engine.planning.problem import SHORTEST_LIST, Problem, Standing
from engine.readers.places.candidates import Status

#: The most passes over all open sites. A search ends at the first pass that improves nothing.
MOST_PASSES = 20
#: A *kick* is a random jump out of a local optimum. It moves from 2 to 5 sites: more than a swap
#: can undo, and less than a fresh start.
KICKED_SITES = range(2, 6)
#: A score must rise by more than this part of itself to count as better.
_ROUNDING = 1e-9


class _Scored(NamedTuple):
    """A layout with its score, and without the large tables of its `Standing`."""

    layout: Layout
    score: float


def growing(problem: Problem) -> Iterator[Standing]:
    """Yields each layout from the locked sites to all, adding the best site each time."""
    locked = (problem.status == Status.LOCKED).astype(np.int8)
    standing = _resized(problem.standing(locked))
    if standing.layout.any():
        yield standing
    yield from walk(standing, with_one_more)


def walk(standing: Standing, step: Callable[[Standing], Standing | None]) -> Iterator[Standing]:
    """Repeats a `step` until it gives None, and yields the standing after each."""
    while (further := step(standing)) is not None:
        standing = further
        yield standing


def with_one_more(standing: Standing) -> Standing | None:
    """The standing with the best site added, or None if no site is left."""
    problem = standing.problem
    sites = standing.promising(problem.shortlist, problem.middle_size)
    additions = product(sites, problem.size_numbers)
    return _best(standing.with_site(site, size) for site, size in additions)


def with_one_less(standing: Standing) -> Standing | None:
    """The standing with the least missed site closed, or None if no site may close."""
    if count_open(standing.layout) <= 1:
        return None
    sites = standing.problem.movable(standing.layout)
    return _best(standing.with_site(site, 0) for site in sites)


def improved(problem: Problem, layout: Layout, passes: int = MOST_PASSES) -> Pausing[Layout]:
    """The layout after swapping and resizing sites for as long as that pays.

    It makes at most this many `passes` over the open sites.
    """
    top = yield from _climb(problem.standing(layout), passes)
    return top.layout


def explored(problem: Problem, layout: Layout, kicks: int, seed: int = 0) -> Pausing[list[Layout]]:
    """The local optima around a layout, best first.

    Each of the `kicks` moves a few sites of the best layout so far, and improves the result. The
    sites are drawn at random, from `seed`.
    """
    random = np.random.default_rng(seed)
    best = yield from _climb(problem.standing(layout), MOST_PASSES)
    optima = [best.layout]
    for _ in range(kicks):
        kicked = _kicked(problem, best.layout, random)
        other = yield from _climb(best.at(kicked), MOST_PASSES)
        optima.append(other.layout)
        best = _better(best, other)
    return sorted(distinct(optima), key=problem.score, reverse=True)


def neighbours(problem: Problem, layout: Layout) -> Pausing[list[Layout]]:
    """The layouts that are one move away, best first.

    A move adds the best site, closes a site, or swaps a site for its best stand-in.
    """
    standing = problem.standing(layout)
    nearby = []
    if larger := with_one_more(standing):
        nearby.append(_Scored(larger.layout, larger.score))
    for site in problem.movable(layout):
        for moved in (_best_swap(standing, site), standing.with_site(site, 0)):
            if moved and moved.layout.any():
                nearby.append(_Scored(moved.layout, moved.score))
        yield
    nearby.sort(key=lambda scored: -scored.score)
    return [scored.layout for scored in nearby]


def _climb(standing: Standing, passes: int) -> Pausing[Standing]:
    """Swaps and resizes the open sites, until a pass improves nothing or the passes run out."""
    for _ in range(passes):
        start = standing.screened()
        for site in standing.problem.movable(standing.layout):
            standing = _better(standing, _best_swap(standing, site))
            yield
        standing = _resized(standing)
        if standing is start:
            break
    return standing


def _best_swap(standing: Standing, site: int) -> Standing | None:
    """The standing with one site closed and its best stand-in opened, or None if it has none."""
    problem = standing.problem
    size = standing.layout[site]
    without = standing.with_site(site, 0)
    shortlist = without.promising(problem.shortlist, size)
    # Try every size only if the problem is small. Otherwise keep the closed site's size.
    sizes = problem.size_numbers if problem.shortlist > SHORTEST_LIST else [size]
    swaps = product(shortlist[shortlist != site], sizes)
    return _best(without.with_site(stand_in, new_size) for stand_in, new_size in swaps)


def _resized(standing: Standing) -> Standing:
    """The standing after each open site in turn has taken its best size."""
    for site in np.flatnonzero(standing.layout).tolist():
        others = [size for size in standing.problem.size_numbers if size != standing.layout[site]]
        standing = _better(standing, _best(standing.with_site(site, size) for size in others))
    return standing


def _kicked(problem: Problem, layout: Layout, random: np.random.Generator) -> Layout:
    """The layout with a few open sites closed at random, and as many others opened."""
    leaving = random.permutation(np.array(problem.movable(layout), int))
    coming = random.permutation(np.flatnonzero((layout == 0) & (problem.status == Status.FREE)))
    wanted = int(random.integers(KICKED_SITES.start, KICKED_SITES.stop))
    count = min(len(leaving), len(coming), wanted)
    kicked = layout.copy()
    kicked[leaving[:count]] = 0
    kicked[coming[:count]] = random.choice(problem.size_numbers, count)
    # Under a budget, one site can grow only if another shrinks, so shuffle the sizes too.
    if problem.budget < np.inf:
        kicked[kicked > 0] = random.permutation(kicked[kicked > 0])
    return kicked


def _best(standings: Iterable[Standing]) -> Standing | None:
    return max(standings, key=lambda standing: standing.score, default=None)


def _better(standing: Standing, other: Standing | None) -> Standing:
    """The better of two standings. The other wins only if it leads by more than rounding."""
    if other is not None and other.score > standing.score + _ROUNDING * abs(other.score):
        return other
    return standing

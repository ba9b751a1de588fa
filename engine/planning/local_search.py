"""Local search for the best layout with a given number of sites.

Rough gains shortlist the moves, and the estimate itself judges them. The long searches are
generators that pause after each move, so that several can share the cores and be stopped.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from engine.compute.slices import Pausing
from engine.planning.layouts import Layout, count_open, distinct
from engine.planning.problem import SHORTEST_LIST, Problem, Standing
from engine.readers.places.candidates import Status

#: Over all open sites. A search stops sooner, at the first pass that improves nothing.
MOST_PASSES = 20
#: A kick moves from 2 to 5 sites: more than a swap can undo, and less than a fresh start.
KICKED_SITES = range(2, 6)


def growing(problem: Problem) -> Iterator[Standing]:
    """Yields each layout from the locked sites to all, adding the best site each time."""
    standing = _resized(problem.standing((problem.status == Status.LOCKED).astype(np.int8)))
    if standing.layout.any():
        yield standing
    yield from walk(standing, with_one_more)


def walk(standing: Standing, step: Callable[[Standing], Standing | None]) -> Iterator[Standing]:
    """Repeats a step for as long as it can be taken."""
    while (further := step(standing)) is not None:
        standing = further
        yield standing


def with_one_more(standing: Standing) -> Standing | None:
    """The layout with the best site added, if any is left."""
    numbers = standing.problem.size_numbers
    sites = standing.promising(standing.problem.shortlist, numbers[len(numbers) // 2])
    return _best(standing.with_site(site, size) for site in sites for size in numbers)


def with_one_less(standing: Standing) -> Standing | None:
    """The layout with the least missed site closed, if any may be."""
    sites = standing.problem.movable(standing.layout) if count_open(standing.layout) > 1 else []
    return _best(standing.with_site(site, 0) for site in sites)


def improved(problem: Problem, layout: Layout, passes: int = MOST_PASSES) -> Pausing[Layout]:
    """Swaps open sites for closed ones, and resizes them, for as long as that pays."""
    return (yield from _climb(problem.standing(layout), passes)).layout


def explored(problem: Problem, layout: Layout, kicks: int, seed: int = 0) -> Pausing[list[Layout]]:
    """The local optima that it finds by moving a few sites at random and improving, best first."""
    random = np.random.default_rng(seed)
    best = yield from _climb(problem.standing(layout), MOST_PASSES)
    found = [best.layout]
    for _ in range(kicks):
        other = yield from _climb(best.at(_kicked(problem, best.layout, random)), MOST_PASSES)
        found.append(other.layout)
        best = _better(best, other)
    return sorted(distinct(found), key=problem.score, reverse=True)


def neighbours(problem: Problem, layout: Layout) -> Pausing[list[Layout]]:
    """One move away, best first: a site closed, or swapped for its best stand-in, or added."""
    standing = problem.standing(layout)
    found = [] if (larger := with_one_more(standing)) is None else [(larger.score, larger.layout)]
    for site in problem.movable(layout):
        moved = [_best_swap(standing, site), standing.with_site(site, 0)]
        found += [(each.score, each.layout) for each in moved if each and each.layout.any()]
        yield
    return [layout for _, layout in sorted(found, key=lambda each: -each[0])]


def _climb(standing: Standing, passes: int) -> Pausing[Standing]:
    for _ in range(passes):
        start = standing.screened()
        for site in standing.problem.movable(standing.layout):
            standing = _better(standing, _best_swap(standing, site))
            yield
        if (standing := _resized(standing)) is start:
            break
    return standing


def _best_swap(standing: Standing, site: int) -> Standing | None:
    """With one site closed, and its best stand-in opened."""
    problem = standing.problem
    size = standing.layout[site]
    without = standing.with_site(site, 0)
    shortlist = without.promising(problem.shortlist, size)
    sizes = problem.size_numbers if problem.shortlist > SHORTEST_LIST else [size]
    return _best(
        without.with_site(other, each) for other in shortlist[shortlist != site] for each in sizes
    )


def _resized(standing: Standing) -> Standing:
    for site in np.flatnonzero(standing.layout).tolist():
        others = [size for size in standing.problem.size_numbers if size != standing.layout[site]]
        standing = _better(standing, _best(standing.with_site(site, size) for size in others))
    return standing


def _kicked(problem: Problem, layout: Layout, random: np.random.Generator) -> Layout:
    leaving = random.permutation(np.array(problem.movable(layout), int))
    coming = random.permutation(np.flatnonzero((layout == 0) & (problem.status == Status.FREE)))
    wanted = int(random.integers(KICKED_SITES.start, KICKED_SITES.stop))
    count = min(len(leaving), len(coming), wanted)
    kicked = layout.copy()
    kicked[leaving[:count]] = 0
    kicked[coming[:count]] = random.choice(problem.size_numbers, count)
    if problem.budget < np.inf:  # one site can then grow only if another shrinks
        kicked[kicked > 0] = random.permutation(kicked[kicked > 0])
    return kicked


def _best(standings: Iterable[Standing]) -> Standing | None:
    return max(standings, key=lambda standing: standing.score, default=None)


def _better(standing: Standing, other: Standing | None) -> Standing:
    """The other must be better by more than rounding."""
    is_better = other is not None and other.score > standing.score + 1e-9 * abs(other.score)
    return other if other and is_better else standing

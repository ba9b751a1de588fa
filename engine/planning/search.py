"""Local search for the best layout with a given number of sites.

Rough gains shortlist the moves, and the estimate itself judges them.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from engine.planning.problem import Layout, Problem, count_open
from engine.readers.candidates import Status


def growing(problem: Problem) -> Iterator[Layout]:
    """From the locked sites to all that are allowed, adding the best one each time."""
    layout = _resized(problem, (problem.status == Status.LOCKED).astype(np.int8))
    if layout.any():
        yield layout
    yield from walk(problem, layout, with_one_more)


def walk(
    problem: Problem, layout: Layout, step: Callable[[Problem, Layout], Layout | None]
) -> Iterator[Layout]:
    while (further := step(problem, layout)) is not None:
        layout = further
        yield layout


def with_one_more(problem: Problem, layout: Layout) -> Layout | None:
    numbers = problem.size_numbers
    sites = problem.promising(layout, problem.shortlist, numbers[len(numbers) // 2])
    larger = [changed(layout, site, size) for site in sites for size in numbers]
    return max(larger, key=problem.score, default=None)


def with_one_less(problem: Problem, layout: Layout) -> Layout | None:
    sites = problem.movable(layout) if count_open(layout) > 1 else []
    return max((changed(layout, site, 0) for site in sites), key=problem.score, default=None)


def improved(problem: Problem, layout: Layout, passes: int = 20) -> Layout:
    """Swaps open sites for closed ones, and resizes them, for as long as that pays."""
    score = problem.score(layout)
    for _ in range(passes):
        start = score
        for site in problem.movable(layout):
            layout, score = _after_best_swap(problem, layout, score, site)
        layout = _resized(problem, layout)
        if (score := problem.score(layout)) <= start:
            break
    return layout


def explored(problem: Problem, layout: Layout, kicks: int, seed: int = 0) -> list[Layout]:
    """The local optima that it finds by moving a few sites at random and improving, best first."""
    random, best = np.random.default_rng(seed), improved(problem, layout)
    found = {best.tobytes(): best}
    for _ in range(kicks):
        other = improved(problem, _kicked(problem, best, random))
        found[other.tobytes()], best = other, _best(problem, [best, other])
    return sorted(found.values(), key=problem.score, reverse=True)


def neighbours(problem: Problem, layout: Layout) -> list[Layout]:
    """One move away, best first: a site closed, or swapped for its best stand-in, or added."""
    found = [] if (larger := with_one_more(problem, layout)) is None else [larger]
    for site in problem.movable(layout):
        without = changed(layout, site, 0)
        found.append(_after_best_swap(problem, layout, -np.inf, site)[0])
        found += [without] * bool(without.any())
    return sorted(found, key=problem.score, reverse=True)


def changed(layout: Layout, site: int, size: int) -> Layout:
    layout = layout.copy()
    layout[site] = size
    return layout


def _after_best_swap(
    problem: Problem, layout: Layout, score: float, site: int
) -> tuple[Layout, float]:
    without, size = changed(layout, site, 0), layout[site]
    shortlist = problem.promising(without, problem.shortlist, size)
    for other in shortlist[shortlist != site]:
        for new_size in problem.size_numbers if problem.shortlist > 3 else [size]:
            swapped = changed(without, other, new_size)
            if (tried := problem.score(swapped)) > score + 1e-9 * abs(tried):
                layout, score = swapped, tried
    return layout, score


def _resized(problem: Problem, layout: Layout) -> Layout:
    if len(problem.size_numbers) > 1:
        for site in np.flatnonzero(layout).tolist():
            layout = _best(problem, (changed(layout, site, size) for size in problem.size_numbers))
    return layout


def _kicked(problem: Problem, layout: Layout, random: np.random.Generator) -> Layout:
    leaving = random.permutation(np.array(problem.movable(layout), int))
    coming = random.permutation(np.flatnonzero((layout == 0) & (problem.status == Status.FREE)))
    count, kicked = min(len(leaving), len(coming), int(random.integers(2, 6))), layout.copy()
    kicked[leaving[:count]] = 0
    kicked[coming[:count]] = random.choice(problem.size_numbers, count)
    if problem.budget < np.inf:  # one site can then grow only if another shrinks
        kicked[kicked > 0] = random.permutation(kicked[kicked > 0])
    return kicked


def _best(problem: Problem, layouts: Iterable[Layout]) -> Layout:
    return max(layouts, key=problem.score)

"""A *layout* gives each site the number of its size, counted from 1, or 0 if it is closed."""

from collections.abc import Iterable

import numpy as np

from engine.runtime.jit import Array

Layout = Array


def pick(table: Array, layout: Layout) -> Array:
    """Each site's entry for its size in a layout, from a `table` of [site, number of a size]."""
    return table[np.arange(len(layout)), layout]


def count_open(layout: Layout) -> int:
    """How many sites a layout opens."""
    return int(np.count_nonzero(layout))


def distinct(layouts: Iterable[Layout]) -> list[Layout]:
    """The `layouts` without repeats, in the order in which they first come."""
    return list({layout.tobytes(): layout for layout in layouts}.values())

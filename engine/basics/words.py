"""Counts and lists in a sentence."""

from collections.abc import Sequence


def count(number: float, noun: str) -> str:
    """Writes `number` with its `noun`: "1 locker", "2 lockers"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int, separator: str = ", ") -> str:
    """The first few names, and how many more there are: "A, B and 3 more".

    Args:
        names: All the names, in the order in which to write them.
        most: How many of them are written out.
        separator: Goes between two names.
    """
    first = separator.join(names[:most])
    return f"{first} and {len(names) - most:,} more" if len(names) > most else first

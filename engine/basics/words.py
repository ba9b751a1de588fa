"""Counts and lists in a sentence."""

from collections.abc import Sequence


def count(number: float, noun: str) -> str:
    """A number with its noun: "1 locker", "2 lockers"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int, separator: str = ", ") -> str:
    """The first few names, and how many more there are: "A, B and 3 more"."""
    first = separator.join(names[:most])
    return f"{first} and {len(names) - most:,} more" if len(names) > most else first

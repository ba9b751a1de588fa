"""What every benchmark returns."""

from typing import NamedTuple


class Figure(NamedTuple):
    """One row of a benchmark's table."""

    what: str
    measured: str
    aim: str

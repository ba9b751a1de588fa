"""What every benchmark returns."""

from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    measured: str
    aim: str

"""What a plan must keep to."""

import math
import re
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from engine.errors import InputError, shorten

MAX_SIZES = 8


class Promise(NamedTuple):
    """A promise that this percentage of demand has a locker within this straight line."""

    pct: float
    km: float

    def __str__(self) -> str:
        return f"{self.pct:g}% of homes within {self.km:g} km"


@dataclass(frozen=True)
class Limits:
    """The user's limits on the number of lockers, their rent, their nearness and their sizes."""

    #: The exact number of lockers.
    keep: int | None = None
    #: The highest number of lockers.
    most: int | None = None
    #: The most rent for a day.
    budget: float | None = None
    promise: Promise | None = None
    #: The numbers of compartments that a locker may have. If empty, each site keeps its own.
    sizes: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name, count in (("keep", self.keep), ("most", self.most)):
            if count is not None and not _is_count(count):
                raise InputError(f"{name} must be a whole number from 1, not {shorten(count)}.")
        if self.keep and self.most and self.keep > self.most:
            raise InputError(
                f"“Exactly this many” (keep, {self.keep}) cannot be more than “At most this many” "
                f"(most, {self.most})."
            )
        if self.budget is not None and not 0 <= self.budget < math.inf:
            raise InputError(f"The budget must be 0 or more, not {shorten(self.budget)}.")
        if self.promise and not (0 < self.promise.pct <= 100 and 0 < self.promise.km < math.inf):
            raise InputError("A promise needs a share above 0 and up to 100%, and a distance.")
        if len(self.sizes) > MAX_SIZES or not all(map(_is_count, self.sizes)):
            raise InputError(
                f"sizes must be up to {MAX_SIZES} whole numbers of compartments, from 1."
            )

    def allows_count(self, lockers: int) -> bool:
        """Whether a plan may have this many `lockers`."""
        if self.keep and lockers != self.keep:
            return False
        return not self.most or lockers <= self.most


def parse_promise(text: str) -> Promise:
    """Reads a promise from a `text` such as "90:2", which means 90% of homes within 2 km.

    Raises:
        InputError: If the text is not a percentage and a distance.
    """
    number = r"(\d+(?:\.\d+)?)"
    pattern = rf"{number}\s*%?\s*(?::|,|within)\s*{number}\s*(?:km)?"
    if match := re.fullmatch(pattern, text.strip()):
        return Promise(pct=float(match[1]), km=float(match[2]))
    raise InputError(f"A promise is a percentage and kilometres, as in 90:2, not {shorten(text)}.")


def parse_sizes(text: str) -> tuple[int, ...]:
    """Reads numbers of compartments from a `text` such as "20,40,80".

    Returns:
        Each size once, smallest first. A blank text gives none.

    Raises:
        InputError: If an entry is not a whole number of up to seven digits.
    """
    sizes = re.split(r"[\s,;]+", text.strip()) if text.strip() else []
    if not all(re.fullmatch("[0-9]{1,7}", size) for size in sizes):
        raise InputError(f"sizes must be whole numbers such as 20,40,80, not {shorten(text)}.")
    return tuple(sorted(set(map(int, sizes))))


def _is_count(value: object) -> bool:
    """Whether a value is a whole number from 1 to a million."""
    return isinstance(value, Integral) and not isinstance(value, bool) and 1 <= int(value) <= 1e6

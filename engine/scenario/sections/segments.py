"""Kinds of customer. Each differs from `choice.*` by two shifts and two factors.

Being relative, segments stay as they are when the currency changes or the appeals are matched.
"""

import math
from typing import NamedTuple, Self

from pydantic import model_validator

from engine.basics.limits import MAX_SEGMENTS
from engine.errors import InputError
from engine.messages import Key
from engine.scenario.declare import UTILITY, Section, setting
from engine.scenario.lists import Names, Numbers

_EACH = "a number for each segment, or one for all"


class Coefficient(NamedTuple):
    """A segment's shift or factor: the `neutral` value, which has no effect, and its limits."""

    neutral: float
    low: float
    high: float


#: In the order of their fields in `Segment`.
COEFFICIENTS = {
    "home_shift": Coefficient(0.0, *UTILITY),
    "locker_shift": Coefficient(0.0, *UTILITY),
    "price_factor": Coefficient(1.0, 0.01, 100),
    "distance_factor": Coefficient(1.0, 0, 100),
}


class Segment(NamedTuple):
    """One kind of customer."""

    name: str
    share: float
    home_shift: float
    locker_shift: float
    price_factor: float
    distance_factor: float


class Segments(Section):
    """Customer segments"""

    shares: Numbers = setting(
        "",
        "Shares of the segments",
        "A policy knows this mix, but never a customer's segment. Empty makes everyone alike.",
        unit="%",
        form=f"up to {MAX_SEGMENTS} percentages that add up to 100",
    )
    names: Names = setting(
        "",
        "Names of the segments",
        "Shown in the replay.",
        form="a short name for each segment",
    )
    home_shift: Numbers = setting(
        "", "Added appeal of home", "Added to the appeal of home delivery.", form=_EACH
    )
    locker_shift: Numbers = setting(
        "", "Added appeal of lockers", "Added to the locker appeal, μℓ.", form=_EACH
    )
    price_factor: Numbers = setting("", "Factor on price sensitivity", "Multiplies βp.", form=_EACH)
    distance_factor: Numbers = setting(
        "", "Factor on distance sensitivity", "Multiplies βd.", form=_EACH
    )

    @property
    def listed(self) -> list[Segment]:
        """The segments, with shares that add up to 1. If none is given, one neutral segment."""
        percentages = self.shares.values
        if not percentages:
            neutral = [coefficient.neutral for coefficient in COEFFICIENTS.values()]
            return [Segment("", 1.0, *neutral)]
        names = self.names.values or [f"segment {n + 1}" for n in range(len(percentages))]
        shares = [percentage / sum(percentages) for percentage in percentages]
        columns = [self._values_of(key, len(names)) for key in COEFFICIENTS]
        return list(map(Segment, names, shares, *columns))

    def _values_of(self, key: str, count: int) -> list[float]:
        """One coefficient of each of `count` segments. It is neutral if it is not given."""
        neutral = COEFFICIENTS[key].neutral
        given = getattr(self, key).one_each(count)
        return [neutral if math.isnan(value) else value for value in given]

    @model_validator(mode="after")
    def _lists_agree(self) -> Self:
        count = len(self.shares.values)
        names = self.names.values
        if not count:
            if given := [key for key, value in self if value]:
                raise InputError(
                    Key(f"segments.{given[0]}"), " needs ", Key("segments.shares"), " as well."
                )
            return self
        if count > MAX_SEGMENTS or not self.shares.are_percentages:
            raise InputError(
                Key("segments.shares"),
                f" must be up to {MAX_SEGMENTS} percentages that add up to 100.",
            )
        if names and not len(names) == len(set(names) - {""}) == count:
            raise InputError(
                Key("segments.names"), f" needs {count} different names, one for each share."
            )
        for key, (_, low, high) in COEFFICIENTS.items():
            getattr(self, key).require_one_each(f"segments.{key}", count, "segment")
            if not all(low <= value <= high for value in getattr(self, key).values):
                raise InputError(Key(f"segments.{key}"), f" must lie from {low} to {high}.")
        return self

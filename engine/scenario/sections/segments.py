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
#: For each coefficient: the value that changes nothing, and the range.
COEFFICIENTS = {
    "home_shift": (0.0, UTILITY),
    "locker_shift": (0.0, UTILITY),
    "price_factor": (1.0, (0.01, 100)),
    "distance_factor": (1.0, (0, 100)),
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
        """One neutral segment if none is given."""
        if not (shares := self.shares.values):
            return [Segment("", 1.0, *(neutral for neutral, _ in COEFFICIENTS.values()))]
        names = self.names.values or [f"segment {n + 1}" for n in range(len(shares))]
        columns = [
            [neutral if math.isnan(own) else own for own in getattr(self, key).one_each(len(names))]
            for key, (neutral, _) in COEFFICIENTS.items()
        ]
        return list(map(Segment, names, [share / sum(shares) for share in shares], *columns))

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
        for key, (_, (low, high)) in COEFFICIENTS.items():
            getattr(self, key).require_one_each(f"segments.{key}", count, "segment")
            if not all(low <= value <= high for value in getattr(self, key).values):
                raise InputError(Key(f"segments.{key}"), f" must lie from {low} to {high}.")
        return self

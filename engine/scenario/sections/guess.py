"""The figures that are only guessed, each as the range in which it is thought to lie."""

from typing import Self

from pydantic import model_validator

from engine.errors import InputError
from engine.messages import Key
from engine.scenario.declare import Section, setting
from engine.scenario.lists import Numbers

#: What each range must lie within.
WIDEST = {
    "optout_pct": (0.1, 80),
    "price_factor": (0.01, 10),
    "distance_factor": (0.01, 50),
    "similarity": (0, 0.9),
}


def _range(name: str, default: str, label: str, explanation: str, unit: str = "") -> Numbers:
    """Declares the setting that holds the range of the figure with this name in `WIDEST`."""
    low, high = WIDEST[name]
    form = f"a range low,high within {low:g} to {high:g}, or nothing if the figure is known"
    return setting(
        default, label, f"{explanation} The default is our assumption.", unit=unit, form=form
    )


class Guess(Section):
    """Guessed figures"""

    optout_pct: Numbers = _range(
        "optout_pct",
        "2,40",
        "Range of customers lost",
        "The share of customers who take nothing on offer today.",
        "%",
    )
    price_factor: Numbers = _range(
        "price_factor",
        "0.5,2",
        "Range of price sensitivity",
        "How many times βp the real sensitivity may be.",
    )
    distance_factor: Numbers = _range(
        "distance_factor",
        "1,8",
        "Range of distance sensitivity",
        "How many times βd the real sensitivity may be.",
    )
    similarity: Numbers = _range(
        "similarity",
        "0,0.6",
        "Range of similarity",
        "How far lockers may really stand in for each other.",
    )

    @model_validator(mode="after")
    def _each_is_a_range(self) -> Self:
        for name, ends in self.ranges.items():
            text = getattr(self, name)
            least, most = WIDEST[name]
            if len(ends) != 2 or min(ends) < least or max(ends) > most:
                raise InputError(
                    Key(f"guess.{name}"),
                    f" must be two numbers from {least:g} to {most:g}, as low,high, or empty. It "
                    f"is {text}.",
                )
            first, second = ends
            if first > second:
                raise InputError(
                    Key(f"guess.{name}"),
                    f" is reversed: {text}. Give the low end first, as {second:g},{first:g}.",
                )
        return self

    @property
    def ranges(self) -> dict[str, tuple[float, ...]]:
        """The low and high end of each figure that is not known."""
        return {name: ends.values for name, ends in self if ends}


def range_within(name: str, low: float, high: float) -> str:
    """The range from `low` to `high` as the setting guess.`name` spells it, cut to its limits."""
    least, most = WIDEST[name]
    ends = [min(max(end, least), most) for end in (low, high)]
    return ",".join(f"{end:.3g}" for end in ends)

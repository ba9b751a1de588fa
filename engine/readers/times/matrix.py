"""Travel times as a file gives them, whatever its layout."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from engine.basics.limits import MAX_MATRIX_PLACES
from engine.errors import InputError
from engine.messages import Option
from engine.readers.formats.numbers import DecimalMark, column_mark, parse_number
from engine.readers.formats.source import Source
from engine.readers.vocabulary import words
from engine.runtime.jit import Array

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600}
#: Stands for a cell that holds neither a time nor a word for "none".
UNREADABLE = -np.inf
#: Times are clipped to this size, so that they stay finite, in single precision too.
HUGE = 1e30

_NO_TIME = re.compile(
    r"[-–—.?∞]*|\\n|[#<]?n/?[av]>?|na[nt]|null|none|nil|missing|\+?inf(inity)?|unreachable"
    r"|no[ _]?(route|path|data)|zero_results|not_found|#\w+[!?]",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(?:0 days )?(\d{1,4}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)")
_SHORT_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d(?:\.\d{1,9})?)")
#: A time in words or in ISO 8601, such as "1 h 5 min" or PT5M.
_SPELT = re.compile(
    r"(?:PT)?(?=\d)(?:{0}h(?:ours?|rs?)? ?)?(?:{0}m(?:in(?:ute)?s?) ?|(?<=[TH]){0}M)?"
    r"(?:{0}s(?:ec(?:ond)?s?)?)?".format(r"(\d{1,12}(?:\.\d{1,12})?) ?"),
    re.IGNORECASE,
)
#: The seconds in each group of `_SPELT`: hours, minutes in two spellings, and seconds.
_SPELT_SECONDS = (3600, 60, 60, 1)
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Matrix:
    """A square of seconds, with whatever the file says about its places."""

    #: The file's name.
    source: str
    #: The time from each row's place to each column's. NaN where the file gives no time.
    seconds: Array
    #: Each way in which the file names its places, such as by id and by name.
    labels: list[list[str]] = field(default_factory=list)
    #: Latitude and longitude of each place, if the file says where they are.
    points: Array | None = None
    #: Remarks for the user on how the file was read.
    notes: list[str] = field(default_factory=list)
    #: Whether the file proves that its rows and columns are in the same order.
    is_diagonal_sure: bool = False
    #: The unit in which its bare numbers were read.
    unit: str = "seconds"

    def noting(self, *notes: str) -> "Matrix":
        """The same matrix, with more `notes`."""
        return replace(self, notes=[*self.notes, *notes])


@dataclass(frozen=True)
class TimeCells:
    """Turns cells into seconds."""

    mark: DecimalMark
    #: Seconds in a bare number's unit.
    scale: float

    def one(self, cell: str) -> float:
        """The seconds in a `cell`: NaN if it says "none", and `UNREADABLE` if it is no time."""
        if self.mark == ".":
            try:
                return float(cell) * self.scale
            except ValueError:
                pass
        if _NO_TIME.fullmatch(cell):
            return np.nan
        if (number := parse_number(cell, self.mark)) is not None:
            return number * self.scale
        if clock := _CLOCK.fullmatch(cell):
            hours, minutes, seconds = clock.groups()
            return 3600 * int(hours) + 60 * int(minutes) + float(seconds)
        if clock := _SHORT_CLOCK.fullmatch(cell):  # 1:30 is 90 s, unless the unit is hours
            smaller_unit = 60 if self.scale == SECONDS_IN["hours"] else 1
            larger, smaller = clock.groups()
            return smaller_unit * (60 * int(larger) + float(smaller))
        if spelt := _SPELT.fullmatch(cell):
            return sum(
                float(part or 0) * size
                for part, size in zip(spelt.groups(), _SPELT_SECONDS, strict=True)
            )
        return UNREADABLE

    def row(self, cells: list[str]) -> Array:
        """The seconds in each of the `cells` of a row, as `one` reads them."""
        if self.mark == "." and cells:
            try:  # the fast way, which suits all but the first cell of nearly every row
                rest = np.array(cells[1:], float).clip(-HUGE, HUGE) * self.scale
                return np.append(self.one(cells[0]), rest)
            except ValueError:
                pass
        return np.array([self.one(cell) for cell in cells], float)


def is_text(cell: str) -> bool:
    """Whether a `cell` cannot be a time, or the lack of one, under either decimal mark."""
    return TimeCells(".", 1).one(cell) == TimeCells(",", 1).one(cell) == UNREADABLE


def decimal_mark(source: Source, sample: list[str]) -> DecimalMark:
    """The decimal mark that the user gave, or else the one that a `sample` of times shows.

    Raises:
        InputError: If the mark is in doubt, as for 980 and 1.266 with no other decimals.
    """
    if source.decimal:
        return source.decimal
    pointed = [cell for cell in sample if "." in cell]
    most_digits = max((len(cell) for cell in sample if cell.isdecimal()), default=0)
    if pointed and most_digits == 3 and all(map(_POINT_OR_THOUSANDS.fullmatch, pointed)):
        raise InputError(
            f"In {source.name}, the point in {pointed[0]!r} could mark decimals or thousands. Set "
            "the decimal mark",
            Option("decimal"),
            ".",
        )
    return column_mark(sample, None, source.name)


def loosely(label: str) -> str:
    """A `label` in a plain form, so that it still matches after another program has respelt it.

    Both 007 and 7.0 give "7", and both "Box A" and box.a give "boxa".
    """
    if number := re.fullmatch(r"X?0*(\d+)(?:[.,]0+)?", label):
        return number[1]
    return "".join(words(label)) or label


def numbering(labels: list[str]) -> list[int] | None:
    """The position of each of the `labels`, if they merely count from 0 or 1, as V1, V2, V3 do.

    They may come in any order. For any other labels it is None.
    """
    matches = [re.fullmatch(r"(?:v|x|col|column)?(\d{1,9})", loosely(label)) for label in labels]
    numbers = [int(match[1]) for match in matches if match]
    first = min(numbers, default=0)
    positions = [number - first for number in numbers]
    is_counting = first < 2 and sorted(positions) == list(range(len(labels)))
    return positions if is_counting else None


def require_matrix_size(source: Source, places: int, most: int = MAX_MATRIX_PLACES) -> None:
    """Refuses a matrix of too many places.

    Raises:
        InputError: If `places` is over `most`.
    """
    if places > most:
        raise InputError(f"{source.name} is over the limit of {most:,} places.")


def require_unit(subject: str, stated: str, chosen: str) -> None:
    """Refuses a unit that contradicts the one which the file states.

    Args:
        subject: What the message says is in that unit, such as a column.
        stated: The unit that the file states or implies.
        chosen: The unit that the user chose.

    Raises:
        InputError: If the two differ.
    """
    if stated != chosen:
        raise InputError(
            f"{subject} is in {stated}, not {chosen}. Set the unit to that",
            Option("unit", stated),
            ".",
        )

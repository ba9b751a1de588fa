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

_NO_TIME = re.compile(
    r"[-–—.?∞]*|\\n|[#<]?n/?[av]>?|na[nt]|null|none|nil|missing|\+?inf(inity)?|unreachable"
    r"|no[ _]?(route|path|data)|zero_results|not_found|#\w+[!?]",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(?:0 days )?(\d{1,4}):([0-5]\d):([0-5]\d(?:\.\d{1,9})?)")
_SHORT_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d(?:\.\d{1,9})?)")
_SPELT = re.compile(
    r"(?:PT)?(?=\d)(?:{0}h(?:ours?|rs?)? ?)?(?:{0}m(?:in(?:ute)?s?) ?|(?<=[TH]){0}M)?"
    r"(?:{0}s(?:ec(?:ond)?s?)?)?".format(r"(\d{1,12}(?:\.\d{1,12})?) ?"),
    re.IGNORECASE,
)
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Matrix:
    """A square of seconds, with whatever the file says about its places."""

    source: str
    #: From each row's place to each column's. NaN where the file gives no time.
    seconds: Array
    #: Each way in which the file names its places, such as by id and by name.
    labels: list[list[str]] = field(default_factory=list)
    #: Latitude and longitude of each place, if the file says where they are.
    points: Array | None = None
    #: What was taken for what.
    notes: list[str] = field(default_factory=list)
    #: Whether the file proves that its rows and columns are in the same order.
    is_diagonal_sure: bool = False
    #: In which its bare numbers were read.
    unit: str = "seconds"

    def noting(self, *notes: str) -> "Matrix":
        """The same, with more notes."""
        return replace(self, notes=[*self.notes, *notes])


@dataclass(frozen=True)
class TimeCells:
    """Turns cells into seconds."""

    mark: DecimalMark
    #: Seconds in a bare number's unit.
    scale: float

    def one(self, cell: str) -> float:
        """The seconds in a cell: NaN if it says "none", and `UNREADABLE` if it is no time."""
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
            return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
        if clock := _SHORT_CLOCK.fullmatch(cell):  # 1:30 is 90 s, unless the unit is hours
            smaller_unit = 60 if self.scale == SECONDS_IN["hours"] else 1
            return smaller_unit * (60 * int(clock[1]) + float(clock[2]))
        if spelt := _SPELT.fullmatch(cell):
            return sum(
                float(part or 0) * size
                for part, size in zip(spelt.groups(), (3600, 60, 60, 1), strict=True)
            )
        return UNREADABLE

    def row(self, cells: list[str]) -> Array:
        """The seconds in each cell of a row."""
        if self.mark == "." and cells:
            try:  # the fast way, which suits all but the first cell of nearly every row
                rest = np.array(cells[1:], float).clip(-1e30, 1e30) * self.scale
                return np.append(self.one(cells[0]), rest)
            except ValueError:
                pass
        return np.array([self.one(cell) for cell in cells], float)


def is_text(cell: str) -> bool:
    """Whether a cell cannot be a time, or the lack of one, under either decimal mark."""
    return TimeCells(".", 1).one(cell) == TimeCells(",", 1).one(cell) == UNREADABLE


def decimal_mark(source: Source, sample: list[str]) -> DecimalMark:
    """The decimal mark of some times.

    Times such as 980 and 1.266, with no other decimals among them, are asked about.
    """
    if source.decimal:
        return source.decimal
    pointed = [cell for cell in sample if "." in cell]
    whole = {len(cell) for cell in sample if cell.isdecimal() and cell != "0"}
    if pointed and max(whole, default=0) == 3 and all(map(_POINT_OR_THOUSANDS.fullmatch, pointed)):
        raise InputError(
            f"In {source.name}, the point in {pointed[0]!r} could mark decimals or thousands. Set "
            "the decimal mark",
            Option("decimal"),
            ".",
        )
    return column_mark(sample, None, source.name)


def loosely(label: str) -> str:
    """What survives of a label in other programs: 007 is 7.0, and "Box A" is box.a."""
    if number := re.fullmatch(r"X?0*(\d+)(?:[.,]0+)?", label):
        return number[1]
    return "".join(words(label)) or label


def numbering(labels: list[str]) -> list[int] | None:
    """Each label's position, if together they merely count from 0 or 1, as V1, V2, V3 do."""
    found = [re.fullmatch(r"(?:v|x|col|column)?(\d{1,9})", loosely(label)) for label in labels]
    numbers = [int(each[1]) for each in found if each]
    first = min(numbers, default=0)
    positions = [number - first for number in numbers]
    return positions if first < 2 and sorted(positions) == list(range(len(labels))) else None


def require_matrix_size(source: Source, places: int, most: int = MAX_MATRIX_PLACES) -> None:
    """Refuses a matrix of too many places."""
    if places > most:
        raise InputError(f"{source.name} is over the limit of {most:,} places.")


def require_unit(subject: str, stated: str, chosen: str) -> None:
    """Refuses a unit that contradicts the one which the file states."""
    if stated != chosen:
        raise InputError(
            f"{subject} is in {stated}, not {chosen}. Set the unit to that",
            Option("unit", stated),
            ".",
        )

"""Numbers as people write them: decimal commas, thousands separators, degrees and minutes."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from engine.errors import InputError, shorten
from engine.messages import Option

DecimalMark = Literal[".", ","]

_TIDY: dict[int, str] = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
)
_TIDY |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_CURRENCY = re.compile(r"[$€£¥]|\b(?:EUR|USD|GBP|SEK|CHF)\b")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:[ '{other}]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PART = r"(\d+(?:[.,]\d+)?)\s*"
_ANGLE = re.compile(
    rf"([NSEW+-]?)\s*{_PART}(?:[°º]\s*(?:{_PART}['′]\s*(?:{_PART}(?:\"|″|''))?)?)?\s*([NSEW]?)"
)
_LONGEST = 60


def parse_number(text: str, mark: DecimalMark) -> float | None:
    """Reads a finite number under this decimal mark, or gives None."""
    text = _tidy(text)
    if len(text) > _LONGEST or not _PATTERNS[mark].fullmatch(text):
        return None
    try:
        number = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def parse_degrees(text: str) -> float | None:
    """Reads an angle, or gives None.

    An angle never has thousands, so a comma or a point in it is the decimal mark.
    """
    text = _tidy(text)
    if (plain := parse_number(text, "," if "," in text else ".")) is not None:
        return plain
    if len(text) > _LONGEST or not (match := _ANGLE.fullmatch(text.upper())):
        return None
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if (before and after) or minutes >= 60 or seconds >= 60:
        return None
    return (-1 if (before or after) in ("S", "W", "-") else 1) * (
        degrees + minutes / 60 + seconds / 3600
    )


def proven_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that most cells can only be read with, if any cell shows one."""
    votes = 0
    for cell in cells:
        if "," in cell or "." in cell:
            votes += (parse_number(cell, ".") is not None) - (parse_number(cell, ",") is not None)
    return None if votes == 0 else "." if votes > 0 else ","


def column_mark(cells: Iterable[str], in_file: DecimalMark | None, column: str) -> DecimalMark:
    """A column's own decimal mark, else the file's. "1,234" with no other clue is refused."""
    distinct = dict.fromkeys(cells)
    if mark := proven_mark(distinct) or in_file:
        return mark
    for cell in distinct:
        if "," in cell and _EITHER_WAY.fullmatch(_tidy(cell)):
            raise InputError(
                f"In {column}, the comma in {shorten(cell)} could mark decimals or thousands. Set "
                "the decimal mark",
                Option("decimal"),
                ".",
            )
    return "."


def _tidy(text: str) -> str:
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets keep a number as text
        text = text[2:-1]
    text = _CURRENCY.sub("", text.translate(_TIDY)).strip().removeprefix("'")
    return "-" + text[1:-1].strip() if text[:1] == "(" and text[-1:] == ")" else text

"""Numbers as people write them: decimal commas, thousands separators, degrees and minutes."""

import math
import re
from collections.abc import Iterable
from typing import Literal

from engine.errors import InputError, shorten
from engine.messages import Option

DecimalMark = Literal[".", ","]

#: Turns typographic signs and spaces into plain ones.
_TIDY: dict[int, str] = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
)
_TIDY |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
_CURRENCY = re.compile(r"[$€£¥]|\b(?:EUR|USD|GBP|SEK|CHF)\b")
#: A number such as 1,234, whose mark could stand for decimals or for thousands.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
#: A number under each decimal mark. The other mark may group its thousands.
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
#: A text of more characters is no number.
_LONGEST = 60


def parse_number(text: str, mark: DecimalMark) -> float | None:
    """The finite number in `text` under the decimal `mark`, or None."""
    text = _tidy(text)
    if len(text) > _LONGEST or not _PATTERNS[mark].fullmatch(text):
        return None
    try:
        number = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def parse_degrees(text: str) -> float | None:
    """The angle in `text`, in degrees, or None. South and west are negative.

    An angle never has thousands, so a comma or a point in it is the decimal mark.
    """
    text = _tidy(text)
    plain = parse_number(text, "," if "," in text else ".")
    if plain is not None:
        return plain
    if len(text) > _LONGEST:
        return None
    match = _ANGLE.fullmatch(text.upper())
    if not match:
        return None
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if (before and after) or minutes >= 60 or seconds >= 60:
        return None
    sign = -1 if (before or after) in ("S", "W", "-") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def proven_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark under which more of the `cells` are numbers, or None for a tie."""
    with_point = 0
    with_comma = 0
    for cell in cells:
        if "," in cell or "." in cell:
            if parse_number(cell, ".") is not None:
                with_point += 1
            if parse_number(cell, ",") is not None:
                with_comma += 1
    if with_point == with_comma:
        return None
    return "." if with_point > with_comma else ","


def column_mark(cells: Iterable[str], in_file: DecimalMark | None, column: str) -> DecimalMark:
    """A column's own decimal mark, else the file's, else a point.

    Args:
        cells: The column's cells.
        in_file: The mark that the file as a whole shows, if any.
        column: What a message calls the column.

    Raises:
        InputError: If a cell is like "1,234", and there is no other clue.
    """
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
    """A number's text without currency or typographic signs. Brackets become a minus."""
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets keep a number as text
        text = text[2:-1]
    text = _CURRENCY.sub("", text.translate(_TIDY)).strip().removeprefix("'")
    return "-" + text[1:-1].strip() if text[:1] == "(" and text[-1:] == ")" else text

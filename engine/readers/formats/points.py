"""Two coordinates that are written in one cell."""

import re

from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.shapes import is_shape

_SEPARATORS = (r"\s*[;|/]\s*", r",\s+", r"(?<=[NSEW])\s+", r"\s+", ",")
_VALUE_OF = r"""\b(?:{})["']?\s*[:=]\s*["']?(-?[\d.]+)"""
_LATITUDE = re.compile(_VALUE_OF.format("lat|latitude"), re.I)
_LONGITUDE = re.compile(_VALUE_OF.format("lon|lng|long|longitude"), re.I)


def looks_like_point(cell: str) -> bool:
    """Whether a `cell` holds a shape, or two numbers with decimals."""
    pair = split_pair(cell)
    return is_shape(cell) or (pair is not None and any(value % 1 for value in pair))


def split_pair(cell: str) -> tuple[float, float] | None:
    """The two coordinates in a `cell`, or None.

    They come in the order written, or as latitude and longitude if the cell names them.
    """
    if named := named_pair(cell):
        return named
    inner = cell[:200].strip("()[] ")
    for separator in _SEPARATORS:
        parts = [parse_degrees(part) for part in re.split(separator, inner)]
        if len(parts) != 2:
            continue
        first, second = parts
        if first is not None and second is not None:
            # "50,9" is more likely one number with a decimal comma than two whole degrees.
            is_one_number = separator == "," and "." not in inner and "°" not in inner
            return None if is_one_number else (first, second)
    return None


def named_pair(cell: str) -> tuple[float, float] | None:
    """The latitude and longitude of a `cell` such as {"lat": 50.1, "lng": 8.6}, or None."""
    lat = _named_angle(_LATITUDE, cell)
    lon = _named_angle(_LONGITUDE, cell)
    return None if lat is None or lon is None else (lat, lon)


def _named_angle(pattern: re.Pattern[str], cell: str) -> float | None:
    """The degrees that a pattern finds near the start of a cell, or None."""
    match = pattern.search(cell[:300])
    return parse_degrees(match[1]) if match else None

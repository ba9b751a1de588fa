"""Two coordinates that are written in one cell."""

import re

from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.shapes import is_shape

_SEPARATORS = (r"\s*[;|/]\s*", r",\s+", r"(?<=[NSEW])\s+", r"\s+", ",")
_NAMED = [
    re.compile(rf"""\b(?:{names})["']?\s*[:=]\s*["']?(-?[\d.]+)""", re.I)
    for names in ("lat|latitude", "lon|lng|long|longitude")
]


def looks_like_point(cell: str) -> bool:
    """Whether a cell holds a shape, or two numbers with decimals."""
    pair = split_pair(cell)
    return is_shape(cell) or (pair is not None and any(value % 1 for value in pair))


def split_pair(cell: str) -> tuple[float, float] | None:
    """Two coordinates in one cell, in the order written, or as latitude, longitude if named."""
    if named := named_pair(cell):
        return named
    inner = cell[:200].strip("()[] ")
    for separator in _SEPARATORS:
        parts = [parse_degrees(part) for part in re.split(separator, inner)]
        if len(parts) == 2 and parts[0] is not None and parts[1] is not None:
            is_one_number = separator == "," and "." not in inner and "°" not in inner
            return None if is_one_number else (parts[0], parts[1])
    return None


def named_pair(cell: str) -> tuple[float, float] | None:
    """The latitude and longitude of a cell such as {"lat": 50.1, "lng": 8.6}."""
    lat, lon = (
        parse_degrees(found[1]) if (found := each.search(cell[:300])) else None for each in _NAMED
    )
    return None if lat is None or lon is None else (lat, lon)

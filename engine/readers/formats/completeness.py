"""Whether a server's answer says that it is only a part of what was asked for."""

import re
from collections.abc import Iterator
from typing import Any

from engine.errors import shorten
from engine.readers.vocabulary import words

_MORE = re.compile(
    r"exceededtransferlimit|has(more|next)\w*|(is)?(truncated|partial)|incomplete(results)?"
    r"|(odata)?next(page|url|link|cursor|token|pagetoken|pageurl|offset|recordsurl)?"
)
_PAGES = re.compile(r"(total|num|last|numberof)pages?|pages|pagecount")
_TOTAL = re.compile(
    r"(odata)?count|total(count|items|results|records|features|elements|size|hits)?"
    r"|numbermatched|numfound|nhits"
)
_FAILURE = re.compile(r"error|timed? ?out|out of memory", re.I)
#: Such remarks stand at the top of a document, or in an object there, such as "meta" or "links".
_DEPTH = 3


def cut_short(document: Any, records: int) -> list[str]:
    """A warning if the document says so. `records` is how many were read from it."""
    for key, value in _remarks(document, _DEPTH):
        if _tells_of_more("".join(words(key)), value, records):
            return [
                f"The file says that it is cut short ({shorten(key)} is {shorten(value, 100)}), so "
                f"its {records:,} records may not be all. Fetch the rest, and give them together."
            ]
    return []


def _remarks(value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict) or not depth:
        return
    for key, inner in value.items():
        if key == "links" and isinstance(inner, list):
            links = (link for link in inner if isinstance(link, dict))
            yield from ((str(link.get("rel")), link.get("href")) for link in links)
        elif not re.search(r"\d", key):  # a key with figures is a record's id
            yield key, inner
            yield from _remarks(inner, depth - 1)


def _tells_of_more(key: str, value: Any, records: int) -> bool:
    if _MORE.fullmatch(key):
        return bool(value) and value != "false"
    if key == "remark":
        return isinstance(value, str) and bool(_FAILURE.search(value))
    if not isinstance(value, int | str) or not str(value).isdecimal() or len(str(value)) > 20:
        return False
    if _PAGES.fullmatch(key):
        return int(value) > 1
    return bool(_TOTAL.fullmatch(key)) and int(value) > records

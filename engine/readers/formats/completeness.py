"""Whether a server's answer says that it is only a part of what was asked for."""

import re
from collections.abc import Iterator
from typing import Any

from engine.errors import shorten
from engine.readers.vocabulary import words

#: Keys that flag further records, that count the pages, and that count all records.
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
#: How many levels are searched. A server puts its remarks near the top, as under "meta".
_DEPTH = 3
#: A value with more digits than this is not taken for a number of records or pages.
_MOST_DIGITS = 20


def cut_short(document: Any, records: int) -> list[str]:
    """A list of one warning if a document says that it is incomplete, or else an empty one.

    Args:
        document: Parsed JSON.
        records: How many records were read from it.
    """
    for key, value in _remarks(document, _DEPTH):
        if _tells_of_more("".join(words(key)), value, records):
            return [
                f"The file says that it is cut short ({shorten(key)} is {shorten(value, 100)}), so "
                f"its {records:,} records may not be all. Fetch the rest, and give them together."
            ]
    return []


def _remarks(value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """The keys and values in a document's top `depth` levels.

    In a list of "links", each link gives its "rel" as the key and its "href" as the value.
    """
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
    """Whether a remark says that there is more than the records that were read.

    `key` is the remark's name, with its words run together in lower case.
    """
    if _MORE.fullmatch(key):
        return bool(value) and value != "false"
    if key == "remark":
        return isinstance(value, str) and bool(_FAILURE.search(value))
    if (
        not isinstance(value, int | str)
        or not str(value).isdecimal()
        or len(str(value)) > _MOST_DIGITS
    ):
        return False
    if _PAGES.fullmatch(key):
        return int(value) > 1
    return bool(_TOTAL.fullmatch(key)) and int(value) > records

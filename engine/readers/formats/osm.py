"""OpenStreetMap's elements as places, from Overpass JSON or from XML.

GDAL's driver loses the ways of an Overpass answer, which come before their nodes or without them.
"""

from collections.abc import Iterator
from statistics import fmean
from typing import Any
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.messages import Message, Option
from engine.readers.formats.rows import cell_text
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, table_from_records
from engine.readers.vocabulary import words

Item = dict[str, Any]
Index = dict[tuple[str, str], Item]
_TYPES = ("node", "way", "relation")


def is_overpass(document: Any) -> bool:
    """Whether a JSON document is an answer of the Overpass API."""
    elements = document.get("elements") if isinstance(document, dict) else None
    return isinstance(elements, list) and any(_type_of(each) in _TYPES for each in elements)


def elements_in(root: Element) -> list[Item]:
    """The XML in the form that Overpass gives as JSON."""
    return [
        {
            **element.attrib,
            **{part.tag: part.attrib for part in element if part.tag in ("center", "bounds")},
            "type": element.tag,
            "tags": {tag.get("k", ""): tag.get("v") for tag in element.iter("tag")},
            "nodes": [node.get("ref") for node in element.iter("nd")],
            "geometry": [node.attrib for node in element.iter("nd") if "lat" in node.attrib],
            "members": [member.attrib for member in element.iter("member")],
        }
        for element in root
        if element.tag in _TYPES and element.get("action") != "delete"
    ]


def read_elements(source: Source, elements: list[Item], most: int) -> Table:
    """The elements as a table of places.

    A way or a relation is one place, and its untagged corners are none.
    """
    try:
        index: Index = {}
        for at, each in enumerate(elements):
            key = _type_of(each), str(each.get("id", f"#{at}"))
            if key[0] in ("area", "count"):  # what Overpass adds of its own
                continue
            index[key] = index.get(key, {}) | {
                name: part for name, part in each.items() if part != {}
            }
            index[key]["type"] = key[0]
        parts = {key for each in index.values() for key in _parts(each)}
        places = [each for key, each in index.items() if each.get("tags") or key not in parts]
        require_rows(source, len(places), most)
        records = [_record(each, index) for each in places]
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source.name} is not valid OpenStreetMap data ({error!r}).") from None
    table = table_from_records(source, records, most)
    if areas := sum(each["type"] != "node" for each in places):
        table.notes.append(f"Ways and relations ({areas:,}) were taken at their centres.")
    lockers = sum(record.get("amenity") == "parcel_locker" for record in records)
    if 0 < lockers < len(records):
        table.notes.append(
            Message(
                f"Only {lockers:,} of its {len(records):,} places are tagged as parcel lockers. "
                "To keep just those, filter the rows",
                Option("where", "amenity=parcel_locker"),
                ".",
            )
        )
    return table


def _type_of(element: Any) -> str:
    return "".join(words(str(element.get("type")))) if isinstance(element, dict) else ""


def _record(element: Item, index: Index) -> dict[str, str]:
    points = set(_points(element, index))
    middle = [cell_text(fmean(axis)) for axis in zip(*points, strict=True)] or ["", ""]
    own = {"id": f"{element['type']}/{element.get('id')}", "lat": middle[0], "lon": middle[1]}
    tags = element.get("tags", {})
    return own | {key: cell_text(value) for key, value in tags.items() if key not in own}


def _parts(element: Item) -> Iterator[tuple[str, str]]:
    yield from (("node", str(node)) for node in element.get("nodes", []))
    yield from ((member["type"], str(member["ref"])) for member in element.get("members", []))


def _points(element: Item, index: Index) -> Iterator[tuple[float, float]]:
    own = element.get("center", element)
    if "lat" in own:
        yield float(own["lat"]), float(own["lon"])
    elif element.get("geometry"):
        yield from ((float(at["lat"]), float(at["lon"])) for at in element["geometry"] if at)
    elif box := element.get("bounds"):
        yield from ((float(box[f"{end}lat"]), float(box[f"{end}lon"])) for end in ("min", "max"))
    else:
        for key in set(_parts(element)):
            if key in index and _TYPES.index(key[0]) < _TYPES.index(element["type"]):
                yield from _points(index[key], index)

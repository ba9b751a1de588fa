"""OpenStreetMap's elements as places, from Overpass JSON or from XML.

GDAL is not used here. Its driver loses the ways of an Overpass answer, since they come before their
nodes or without them.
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
#: Elements by their type and id.
Index = dict[tuple[str, str], Item]
#: The types of element, the simplest first. `_points` follows only those parts of an element that
#: have a simpler type, so it cannot go in circles.
_TYPES = ("node", "way", "relation")


def is_overpass(document: Any) -> bool:
    """Whether a parsed JSON `document` is an answer of the Overpass API."""
    elements = document.get("elements") if isinstance(document, dict) else None
    return isinstance(elements, list) and any(_type_of(item) in _TYPES for item in elements)


def elements_in(root: Element) -> list[Item]:
    """The elements under the `root` of an XML file, in the form that Overpass gives as JSON."""
    return [
        _as_item(element)
        for element in root
        if element.tag in _TYPES and element.get("action") != "delete"
    ]


def read_elements(source: Source, elements: list[Item], most: int) -> Table:
    """The elements as a table of places.

    A way or a relation gives one place. Its nodes and members give places of their own only if they
    have tags.

    Args:
        source: The file that they came from.
        elements: Nodes, ways and relations, in the form that Overpass gives as JSON.
        most: The most places that the table may have.

    Raises:
        InputError: If an element is malformed, or there are no places or too many.
    """
    try:
        index = _indexed(elements)
        parts = {key for element in index.values() for key in _parts(element)}
        places = [item for key, item in index.items() if item.get("tags") or key not in parts]
        require_rows(source, len(places), most)
        records = [_record(place, index) for place in places]
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{source.name} is not valid OpenStreetMap data ({error!r}).") from None
    table = table_from_records(source, records, most)
    if areas := sum(place["type"] != "node" for place in places):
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


def _as_item(element: Element) -> Item:
    """One XML element in the form that Overpass gives as JSON."""
    return {
        **element.attrib,
        **{part.tag: part.attrib for part in element if part.tag in ("center", "bounds")},
        "type": element.tag,
        "tags": {tag.get("k", ""): tag.get("v") for tag in element.iter("tag")},
        "nodes": [node.get("ref") for node in element.iter("nd")],
        "geometry": [node.attrib for node in element.iter("nd") if "lat" in node.attrib],
        "members": [member.attrib for member in element.iter("member")],
    }


def _indexed(elements: list[Item]) -> Index:
    """The elements by their type and id. One that is listed twice is merged."""
    index: Index = {}
    for at, element in enumerate(elements):
        kind = _type_of(element)
        key = kind, str(element.get("id", f"#{at}"))
        if kind in ("area", "count"):  # what Overpass adds of its own
            continue
        filled = {name: part for name, part in element.items() if part != {}}
        index[key] = index.get(key, {}) | filled
        index[key]["type"] = kind
    return index


def _type_of(element: Any) -> str:
    """An element's type in lower case, or "" for anything but an object."""
    return "".join(words(str(element.get("type")))) if isinstance(element, dict) else ""


def _record(element: Item, index: Index) -> dict[str, str]:
    """A place's cells: its id, the mean of its points, and its tags."""
    points = set(_points(element, index))
    lat, lon = [cell_text(fmean(axis)) for axis in zip(*points, strict=True)] or ["", ""]
    cells = {"id": f"{element['type']}/{element.get('id')}", "lat": lat, "lon": lon}
    tags = element.get("tags", {})
    return cells | {key: cell_text(value) for key, value in tags.items() if key not in cells}


def _parts(element: Item) -> Iterator[tuple[str, str]]:
    """The type and id of each node of a way, and of each member of a relation."""
    yield from (("node", str(node)) for node in element.get("nodes", []))
    yield from ((member["type"], str(member["ref"])) for member in element.get("members", []))


def _points(element: Item, index: Index) -> Iterator[tuple[float, float]]:
    """The latitudes and longitudes that locate an element: its own, or else those of its parts."""
    centre = element.get("center", element)
    if "lat" in centre:
        yield float(centre["lat"]), float(centre["lon"])
    elif element.get("geometry"):
        yield from ((float(at["lat"]), float(at["lon"])) for at in element["geometry"] if at)
    elif box := element.get("bounds"):
        yield from ((float(box[f"{end}lat"]), float(box[f"{end}lon"])) for end in ("min", "max"))
    else:
        for key in set(_parts(element)):
            kind, _ = key
            if key in index and _TYPES.index(kind) < _TYPES.index(element["type"]):
                yield from _points(index[key], index)

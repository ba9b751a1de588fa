"""KML, GPX and OpenStreetMap XML as tables.

GDAL never sees the user's document. It gets a new one with only the elements that describe places,
so that it cannot follow a link to another file or address.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from engine.errors import InputError, shorten
from engine.messages import Message, Option
from engine.readers.formats import osm
from engine.readers.formats.completeness import cut_short
from engine.readers.formats.geodata import only_layer, table_of
from engine.readers.formats.shapes import GEOMETRY
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, require_shape, unique_names

#: The tags of the elements that GDAL gets.
_KEPT = {
    *("Placemark", "name", "description", "MultiGeometry", "Point", "LineString", "LinearRing"),
    *("Polygon", "outerBoundaryIs", "innerBoundaryIs", "coordinates", "wpt", "desc", "type"),
}
_KML = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'
_GPX = '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'
#: Keeps the user's text out of the start of the file, by which GDAL picks a driver.
_PADDING = f"<!--{' ' * 2**16}-->"
_DEEPEST = 100


def read_xml(source: Source, most: int) -> Table:
    """Reads up to `most` places from KML, GPX or OpenStreetMap's XML, by its outermost element.

    Raises:
        InputError: If it is other XML, is not valid, or has no places or too many.
    """
    root = _parse(source)
    if root.tag == "osm":
        table = osm.read_elements(source, osm.elements_in(root), most)
        table.notes += cut_short({"remark": root.findtext("remark")}, len(table.rows))
        return table
    if root.tag == "gpx":
        waypoints = [_pruned(waypoint) for waypoint in root.iter("wpt")]
        return _through_gdal(source, "gpx", _GPX, waypoints, most)
    if root.tag in ("kml", "Document", "Folder"):
        return _read_kml(source, root, most)
    raise _other_xml(source)


def _parse(source: Source) -> Element:
    """The root of a file's XML, with the namespaces taken off all tags."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", source.content)
    if declared and not source.encoding and not declared[1].lower().startswith(b"utf"):
        source = replace(source, encoding=declared[1].decode(), shares_options=True)
    text = source.decoded().text.lstrip()
    if "<!ENTITY" in text:
        raise InputError(f"{source.name} defines XML entities, which no list of places needs.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        if not re.search(r"<(kml|gpx|osm)\b", text[:2000]):
            raise _other_xml(source) from None
        raise InputError(f"{source.name} is not valid XML: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    level = [root]
    for _ in range(_DEEPEST):
        level = [child for element in level for child in element]
    if level:
        raise InputError(f"{source.name} is nested too deeply to be a list of places.")
    return root


def _other_xml(source: Source) -> InputError:
    """The error for XML that is in none of the formats that are read."""
    return InputError(
        f"{source.name} is XML or HTML, but not KML, GPX or OpenStreetMap's. Save it as CSV, Excel "
        "or GeoJSON."
    )


def _read_kml(source: Source, root: Element, most: int) -> Table:
    """The placemarks of all folders as one table, with a column that tells the folders apart.

    `most` is the limit on their number.
    """
    marks = list(_placemarks(root, ""))
    has_links = root.find(".//NetworkLink") is not None
    if has_links and not marks:
        raise InputError(
            f"{source.name} only links to places that are kept elsewhere, and links are not "
            "followed. Export the places themselves."
        )
    folders = list(dict.fromkeys(folder for folder, _ in marks))
    has_folders = len(folders) > 1
    records = []
    for folder, mark in marks:
        fields = _fields(mark)
        if has_folders:
            fields["folder"] = folder
        records.append(fields)
    names = dict.fromkeys(name for fields in records for name in fields)
    require_shape(source, len(marks), len(names))
    # GDAL garbles some field names, so it gets plain aliases, which are changed back below.
    aliases = {name: f"field{number}" for number, name in enumerate(names)}
    pruned = []
    for (_, mark), fields in zip(marks, records, strict=True):
        aliased = {aliases[name]: text for name, text in fields.items()}
        pruned.append(_with_fields(_pruned(mark), aliased))
    table = _through_gdal(source, "kml", _KML, pruned, most)
    own_names = {alias: name for name, alias in aliases.items()}
    table.columns = unique_names(own_names.get(name, name) for name in table.columns)
    if has_folders:
        table.notes.append(
            Message(
                f"Its {len(folders):,} folders were read together. To keep one, filter the rows",
                Option("where", shorten("folder=" + folders[0])),
                ".",
            )
        )
    if has_links:
        table.notes.append("Its links to other files were not followed.")
    return table


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[str, Element]]:
    """Each placemark under an element, after the name of its nearest named folder."""
    for child in parent:
        if child.tag == "Placemark":
            yield folder, child
        elif child.tag in ("Document", "Folder"):
            yield from _placemarks(child, child.findtext("name", folder).strip())


def _fields(mark: Element) -> dict[str, str]:
    """A placemark's fields by name, both the typed (SimpleData) and the plain (Data)."""
    typed = {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
    plain = {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
    return typed | plain


def _with_fields(mark: Element, fields: dict[str, str]) -> Element:
    """Adds plain fields to a placemark, and gives it back."""
    extended = SubElement(mark, "ExtendedData")
    for name, text in fields.items():
        SubElement(SubElement(extended, "Data", name=name), "value").text = text
    return mark


def _pruned(element: Element) -> Element:
    """A copy of an element with only the children and attributes that describe a place."""
    position: dict[str, str] = {
        key: element.attrib[key] for key in ("lat", "lon") if key in element.attrib
    }
    copy = Element(element.tag, position)
    copy.text = element.text
    copy.extend([_pruned(child) for child in element if child.tag in _KEPT])
    return copy


def _through_gdal(
    source: Source, suffix: str, frame: str, places: list[Element], most: int
) -> Table:
    """The table that GDAL reads from the `places`, once they are put into the document `frame`.

    `suffix` is "kml" or "gpx", and `most` is the limit on the number of places.
    """
    require_rows(source, len(places), most)
    body = "".join(ElementTree.tostring(place, "unicode") for place in places)
    layer = only_layer(source, {suffix: frame.format(_PADDING + body).encode()}, most)
    # Keep only the columns that hold some text. GDAL adds a column for every field that the format
    # allows, and fills unused numeric ones with -1 or 0.
    used = {
        name: values
        for name, values in layer.columns.items()
        if name != GEOMETRY and any(value and isinstance(value, str) for value in values)
    }
    return table_of(source, layer._replace(columns=used), most)

"""JSON as a table: records in a list or under their ids, columns, rows, lines or GeoJSON."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from engine.basics.limits import MAX_COLUMNS
from engine.errors import InputError
from engine.readers.formats import osm
from engine.readers.formats.completeness import cut_short
from engine.readers.formats.geodata import is_esri, read_esri, read_topology
from engine.readers.formats.headers import table_from_rows
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.points import looks_like_point
from engine.readers.formats.rows import Row, cell_text
from engine.readers.formats.shapes import GEOMETRY, geojson_cell
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, require_shape, table_from_records
from engine.readers.vocabulary import names_position

Record = dict[str, Any]
IsKnown = Callable[[str], bool]
_SHAPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
#: The JSON escape of a surrogate, which is one half of a character in UTF-16.
_HALF_A_PAIR = re.compile(r"\\u[dD][89a-fA-F]")
#: So many records of a collection are searched for a position.
_SAMPLE = 50
#: An integer of this many characters or more is read as null.
_TOO_MANY_DIGITS = 99


def read_json(source: Source, text: str, most: int, is_known: IsKnown) -> Table:
    """Finds the records in a JSON document, and makes a table of them.

    Args:
        source: The file, with the options for reading it.
        text: Its decoded content: one document, or one on each line.
        most: The most rows that the table may have.
        is_known: Whether a text is a column name that the caller knows. It helps to find the
            header.

    Raises:
        InputError: If the text is not valid JSON, or holds no one table within the limits.
    """
    try:
        document = _parse(text)
        table = _table(source, document, most, is_known)
        table.notes += cut_short(document, len(table.rows))
        return table
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name} is not valid JSON: {error}.") from None
    except RecursionError:
        raise InputError(f"{source.name} is nested too deeply to be a list of records.") from None


def _table(source: Source, document: Any, most: int, is_known: IsKnown) -> Table:
    """The table in a parsed document, whichever layout it has. `most` is the limit on its rows."""
    if osm.is_overpass(document):
        return osm.read_elements(source, document["elements"], most)
    if is_esri(document):
        return read_esri(source, document, most)
    if isinstance(document, dict) and document.get("type") == "Topology":
        return read_topology(source, document, most)
    if lists := _bare_rows(document):
        rows = (Row(at, [cell_text(cell) for cell in row]) for at, row in enumerate(lists, 1))
        return table_from_rows(source, rows, most, is_known)
    records = _records_in(source, document, is_known)
    require_rows(source, len(records), most)
    table = table_from_records(source, [_flat(record) for record in records], most)
    if isinstance(document, dict):
        table.crs = _flat(document.get("crs")).get("properties.name")
    return table


def _bare_rows(document: Any) -> list[list[Any]] | None:
    """The rows of a document that is a list of lists, or holds one and nothing else nested."""
    if isinstance(document, dict) and not _is_geojson(document) and len(_nested(document)) == 1:
        (document,) = _nested(document).values()
    is_rows = _all_are(list, document) and not any(_all_are(dict, row) for row in document)
    return document if is_rows else None


def _integer(digits: str) -> int | None:
    """An integer, or None if it has too many digits.

    Python raises a plain `ValueError` on a very long integer, which would not be reported as bad
    JSON.
    """
    return int(digits) if len(digits) < _TOO_MANY_DIGITS else None


def _parse(text: str) -> Any:
    """The document in a JSON text. JSON Lines gives a list, with an item for each line."""
    try:
        document = json.loads(text, parse_int=_integer)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        document = [
            json.loads(line, parse_int=_integer) for line in text.split("\n") if line.strip()
        ]
    # Replace each lone surrogate by "?". JSON allows one, but it cannot be encoded as UTF-8.
    if _HALF_A_PAIR.search(text):
        return json.loads(json.dumps(document, ensure_ascii=False).encode(errors="replace"))
    return document


def _records_in(source: Source, document: Any, is_known: IsKnown) -> list[Any]:
    """The records to read from a document.

    Unless the user named a collection, prefer one whose records have positions, and else an
    outermost one. The document is itself the only record if it holds no collection, or if it has a
    position and no collection does.
    """
    if _is_geojson(document):
        return [document]
    by_path: dict[str, list[Any]] = defaultdict(list)
    outermost: dict[str, None] = {}
    finder = _RecordFinder(source, is_known)
    for collection in finder.collections(document, "", is_inner=False):
        by_path[collection.path] += collection.records
        if not collection.is_inner:
            outermost[collection.path] = None
    located = [
        path for path, records in by_path.items() if any(map(_has_position, records[:_SAMPLE]))
    ]
    is_single = not by_path or (not located and _has_position(document))
    if is_single and isinstance(document, dict) and "features" not in document:
        return [document]
    if source.part and source.part in by_path:
        return by_path[source.part]
    return by_path[source.choose_part(located or list(outermost), "list of records")]


class _Collection(NamedTuple):
    """Records that stand together in a document."""

    #: The keys that lead to them, joined by dots.
    path: str
    records: list[Any]
    #: Whether they lie within a record of another collection.
    is_inner: bool


class _RecordFinder:
    """Finds every collection of records in a document.

    A path leaves out positions in lists. So if each of several routes has a list of stops, all
    those lists have the path "routes.stops".
    """

    def __init__(self, source: Source, is_known: IsKnown) -> None:
        self.source = source
        self.is_known = is_known

    def collections(self, value: Any, path: str, is_inner: bool) -> Iterator[_Collection]:
        """The collections in a value, itself included, each before those within it."""
        if not isinstance(value, dict | list) or _is_geojson(value):
            return
        if (records := self._records(value, is_inner)) is not None:
            yield _Collection(path, records, is_inner)
            for record in records:
                yield from self._within(record, path, is_inner=True)
        elif isinstance(value, list):
            for inner in value:
                yield from self.collections(inner, path, is_inner)
        else:
            yield from self._within(value, path, is_inner)

    def _within(self, record: Any, path: str, is_inner: bool) -> Iterator[_Collection]:
        """The collections under the keys of an object.

        `path` is the keys that lead to the object, joined by dots. `is_inner` says whether the
        object is, or lies within, a record of another collection.
        """
        if isinstance(record, dict) and not _is_geojson(record):
            for key, inner in record.items():
                yield from self.collections(inner, f"{path}.{key}".lstrip("."), is_inner)

    def _records(self, value: Record | list[Any], is_inner: bool) -> list[Any] | None:
        """The records of a list or an object, or None if it is not itself a collection.

        `is_inner` says whether the value lies within a record of another collection.
        """
        if isinstance(value, list):
            return value if any(isinstance(item, dict) for item in value) else None
        keyed = value
        if not is_inner:
            # Outside any record, three more layouts count: {"columns": [...], "data": [...]}, an
            # object of columns, and an object of coordinate pairs under their ids.
            names = value.get("columns")
            if isinstance(names, list) and _all_are(list, value.get("data")):
                return [dict(zip(map(str, names), row, strict=False)) for row in value["data"]]
            if self._is_by_column(value):
                return self._by_row(value)
            if len(value) > 1 and all(map(_is_pair, value.values())):
                return [{"id": key, "coordinates": pair} for key, pair in value.items()]
            if len(_nested(value)) > 1:
                keyed = _nested(value)
        if _is_keyed(keyed, by_any_name=not is_inner):
            return [_with_key(record, key) for key, record in keyed.items()]
        return None

    def _is_by_column(self, value: Record) -> bool:
        """Whether an object holds columns: its keys are headers, and those within them are not."""
        nested = _nested(value)
        columns = [_items(part) for part in nested.values()]
        if len(columns) < 2:
            return False
        single_values = {key: value[key] for key in value.keys() - nested.keys()}
        if _has_position(single_values):
            return False
        cells = (cell for column in columns for cell in column.values())
        if any(isinstance(cell, dict) and not _is_geojson(cell) for cell in cells):
            return False
        return self._count_headers(nested) >= 2 and self._count_headers(columns[0]) < 2

    def _count_headers(self, record: dict[Any, Any]) -> int:
        """How many of an object's keys are known column names, without figures."""
        keys = map(str, islice(record, MAX_COLUMNS))
        return sum(not re.search(r"\d", key) and self.is_known(key) for key in keys)

    def _by_row(self, value: Record) -> list[Record]:
        """The records of an object that holds columns, each with its row's key."""
        columns = {name: _items(column) for name, column in _nested(value).items()}
        keys = list(dict.fromkeys(key for column in columns.values() for key in column))
        require_shape(self.source, len(keys), len(columns))
        counts_from_zero = keys[:1] in ([0], ["0"])
        index = "index" if "id" in columns or counts_from_zero else "id"
        return [
            {index: key} | {name: column.get(key) for name, column in columns.items()}
            for key in keys
        ]


def _with_key(record: Record, key: str) -> Record:
    """A record with the key that it stood under, as its id unless it has one."""
    field = "key" if "id" in record else "id"
    return record | {field: key}


def _nested(value: Record) -> Record:
    """An object's lists and objects, without the single values beside them, such as a date."""
    return {key: part for key, part in value.items() if isinstance(part, dict | list)}


def _items(column: Record | list[Any]) -> dict[Any, Any]:
    """A column's cells under their keys, which for a list are their positions."""
    return column if isinstance(column, dict) else dict(enumerate(column))


def _all_are(kind: type, items: Any) -> bool:
    """Whether a value is a list that is not empty, and holds only items of one type."""
    return isinstance(items, list) and bool(items) and all(isinstance(item, kind) for item in items)


def _is_pair(value: Any) -> bool:
    """Whether a value is a list of two numbers with decimals."""
    return isinstance(value, list) and len(value) == 2 and _all_are(float, value)


def _is_keyed(value: Record, by_any_name: bool = False) -> bool:
    """Whether an object holds records under their ids, as against the fields of one record.

    The fields of one record can be objects too, such as "origin" and "address". So keys count as
    ids only if each has digits or is in capitals, and most records share a field with the first.
    With `by_any_name`, other keys will do if all the records have positions.
    """
    records = list(value.values())
    if not _all_are(dict, records):
        return False
    are_ids = all(re.search(r"\d", key) or key.isupper() for key in value)
    if are_ids:
        like_the_first = [record for record in records if record.keys() & records[0].keys()]
        return 2 * len(like_the_first) > len(records)
    return by_any_name and _are_located(records) and not _are_located(list(records[0].values()))


def _are_located(records: list[Any]) -> bool:
    """Whether these are several records, of which all that are sampled have a position."""
    return (
        len(records) > 1 and _all_are(dict, records) and all(map(_has_position, records[:_SAMPLE]))
    )


def _is_geojson(value: Any) -> bool:
    """Whether a value is one GeoJSON feature or geometry."""
    kind = value.get("type") if isinstance(value, dict) else None
    return (
        kind == "Feature"
        or (kind in _SHAPES and "coordinates" in value)
        or (kind == "GeometryCollection")
    )


def _has_position(record: Any) -> bool:
    """Whether a record has a field that is named like a position, and holds one."""
    return any(
        names_position(key.rpartition(".")[2])
        and (parse_degrees(cell) is not None or looks_like_point(cell))
        for key, cell in _flat(record).items()
    )


def _flat(record: Any) -> dict[str, str]:
    """A record as cells of text, by column. A GeoJSON feature's shape becomes one of them."""
    if not _is_geojson(record):
        return dict(_flatten(record, ""))
    if record["type"] != "Feature":
        return {GEOMETRY: geojson_cell(record)}
    properties = record.get("properties")
    cells = dict(_flatten(properties, "")) if isinstance(properties, dict) else {}
    return cells | {GEOMETRY: geojson_cell(record.get("geometry"))}


def _flatten(value: Any, path: str) -> Iterator[tuple[str, str]]:
    """The dotted path and the text of each field. Inner objects of records by id are skipped."""
    if path and _is_geojson(value):
        yield path, _flat(value)[GEOMETRY]
    elif not isinstance(value, dict):
        yield path, cell_text(value).strip()
    elif not (path and _is_keyed(value)):
        for key, inner in value.items():
            yield from _flatten(inner, f"{path}.{key}".lstrip("."))

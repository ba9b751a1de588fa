"""JSON as a table: records in a list or under their ids, columns, rows, lines or GeoJSON."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from engine.basics.limits import MAX_COLUMNS
from engine.errors import InputError
from engine.readers.formats import osm
from engine.readers.formats.completeness import cut_short
from engine.readers.formats.geodata import is_esri, read_esri, read_topology
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.points import looks_like_point
from engine.readers.formats.rows import Row, cell_text
from engine.readers.formats.shapes import GEOMETRY, geojson_cell
from engine.readers.formats.source import Source
from engine.readers.formats.table import (
    Table,
    require_rows,
    require_shape,
    table_from_records,
    table_from_rows,
)
from engine.readers.vocabulary import names_position

Record = dict[str, Any]
IsKnown = Callable[[str], bool]
_SHAPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")
_HALF_A_PAIR = re.compile(r"\\u[dD][89a-fA-F]")
_SAMPLE = 50


def read_json(source: Source, text: str, most: int, is_known: IsKnown) -> Table:
    """Finds the records in a JSON document, and makes a table of them."""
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
    table = table_from_records(source, [_flat(each) for each in records], most)
    if isinstance(document, dict):
        table.crs = _flat(document.get("crs")).get("properties.name")
    return table


def _bare_rows(document: Any) -> list[list[Any]] | None:
    """A list of lists, which is the document or its only list or object."""
    if isinstance(document, dict) and not _is_geojson(document) and len(_nested(document)) == 1:
        (document,) = _nested(document).values()
    is_rows = _all_are(list, document) and not any(_all_are(dict, each) for each in document)
    return document if is_rows else None


def _parse(text: str) -> Any:
    def loads(part: str) -> Any:  # Python refuses very long integers, but not as bad JSON
        return json.loads(part, parse_int=lambda digits: int(digits) if len(digits) < 99 else None)

    try:
        document = loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        document = [loads(line) for line in text.split("\n") if line.strip()]
    if _HALF_A_PAIR.search(text):  # JSON can spell half a surrogate pair, which no page can hold
        return json.loads(json.dumps(document, ensure_ascii=False).encode(errors="replace"))
    return document


def _records_in(source: Source, document: Any, is_known: IsKnown) -> list[Any]:
    """The records that have positions, else the outermost, else the document as the only one."""
    if _is_geojson(document):
        return [document]
    found: dict[str, list[Any]] = defaultdict(list)
    outermost: dict[str, None] = {}
    for path, records, is_inner in _RecordFinder(source, is_known).collections(document, "", False):
        found[path] += records
        if not is_inner:
            outermost[path] = None
    located = [
        path for path, records in found.items() if any(map(_has_position, records[:_SAMPLE]))
    ]
    is_single = not found or (not located and _has_position(document))
    if is_single and isinstance(document, dict) and "features" not in document:
        return [document]
    named = source.part if source.part in found else None
    return found[named or source.choose_part(located or list(outermost), "list of records")]


class _RecordFinder:
    """Finds every collection of records. The stops of all routes share one path."""

    def __init__(self, source: Source, is_known: IsKnown) -> None:
        self.source = source
        self.is_known = is_known

    def collections(
        self, value: Any, path: str, is_inner: bool
    ) -> Iterator[tuple[str, list[Any], bool]]:
        if not isinstance(value, dict | list) or _is_geojson(value):
            return
        if (records := self._records(value, is_inner)) is not None:
            yield path, records, is_inner
            for record in records:
                yield from self._within(record, path, True)
        elif isinstance(value, list):
            for inner in value:
                yield from self.collections(inner, path, is_inner)
        else:
            yield from self._within(value, path, is_inner)

    def _within(
        self, record: Any, path: str, is_inner: bool
    ) -> Iterator[tuple[str, list[Any], bool]]:
        if isinstance(record, dict) and not _is_geojson(record):
            for key, inner in record.items():
                yield from self.collections(inner, f"{path}.{key}".lstrip("."), is_inner)

    def _records(self, value: Record | list[Any], is_inner: bool) -> list[Any] | None:
        if isinstance(value, list):
            return value if any(isinstance(item, dict) for item in value) else None
        if not is_inner:
            if isinstance(names := value.get("columns"), list) and _all_are(
                list, value.get("data")
            ):
                return [dict(zip(map(str, names), row, strict=False)) for row in value["data"]]
            if self._is_by_column(value):
                return self._by_row(value)
            if (
                _all_are(list, list(value.values()))
                and len(value) > 1
                and all(map(_is_pair, value.values()))
            ):
                return [{"id": key, "coordinates": pair} for key, pair in value.items()]
        keyed = _nested(value) if len(_nested(value)) > 1 and not is_inner else value
        if _is_keyed(keyed, by_any_name=not is_inner):
            return [each | {"key" if "id" in each else "id": key} for key, each in keyed.items()]
        return None

    def _is_by_column(self, value: Record) -> bool:
        """Its keys are headers, and the keys within them are not."""
        columns = [_items(part) for part in _nested(value).values()]
        if len(columns) < 2 or _has_position(
            {key: value[key] for key in value.keys() - _nested(value).keys()}
        ):
            return False
        cells = (cell for column in columns for cell in column.values())
        if any(isinstance(cell, dict) and not _is_geojson(cell) for cell in cells):
            return False
        return self._count_headers(_nested(value)) >= 2 > self._count_headers(columns[0])

    def _count_headers(self, record: dict[Any, Any]) -> int:
        keys = map(str, islice(record, MAX_COLUMNS))
        return sum(not re.search(r"\d", key) and self.is_known(key) for key in keys)

    def _by_row(self, value: Record) -> list[Record]:
        columns = {name: _items(column) for name, column in _nested(value).items()}
        keys = list(dict.fromkeys(key for column in columns.values() for key in column))
        require_shape(self.source, len(keys), len(columns))
        index = "index" if "id" in columns or str(keys[:1]) in ("[0]", "['0']") else "id"
        return [
            {index: key} | {name: column.get(key) for name, column in columns.items()}
            for key in keys
        ]


def _nested(value: Record) -> Record:
    """Without the single values that stand beside a table's columns, such as its date."""
    return {key: part for key, part in value.items() if isinstance(part, dict | list)}


def _items(column: Record | list[Any]) -> dict[Any, Any]:
    return column if isinstance(column, dict) else dict(enumerate(column))


def _all_are(kind: type, items: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(each, kind) for each in items)


def _is_pair(items: list[Any]) -> bool:
    return len(items) == 2 and _all_are(float, items)


def _is_keyed(value: Record, by_any_name: bool = False) -> bool:
    """Records under their ids, as against the fields of one record, such as origin and address."""
    records = list(value.values())
    if not _all_are(dict, records):
        return False
    are_ids = all(re.search(r"\d", key) or key.isupper() for key in value)
    if are_ids:
        return 2 * sum(bool(each.keys() & records[0].keys()) for each in records) > len(records)
    return by_any_name and _are_located(records) and not _are_located(list(records[0].values()))


def _are_located(records: list[Any]) -> bool:
    return (
        len(records) > 1 and _all_are(dict, records) and all(map(_has_position, records[:_SAMPLE]))
    )


def _is_geojson(value: Any) -> bool:
    kind = value.get("type") if isinstance(value, dict) else None
    return (
        kind == "Feature"
        or (kind in _SHAPES and "coordinates" in value)
        or (kind == "GeometryCollection")
    )


def _has_position(record: Any) -> bool:
    return any(
        names_position(key.rpartition(".")[2])
        and (parse_degrees(cell) is not None or looks_like_point(cell))
        for key, cell in _flat(record).items()
    )


def _flat(record: Any) -> dict[str, str]:
    if not _is_geojson(record):
        return dict(_flatten(record, ""))
    if record["type"] != "Feature":
        return {GEOMETRY: geojson_cell(record)}
    properties = record.get("properties")
    own = dict(_flatten(properties, "")) if isinstance(properties, dict) else {}
    return own | {GEOMETRY: geojson_cell(record.get("geometry"))}


def _flatten(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if path and _is_geojson(value):
        yield path, _flat(value)[GEOMETRY]
    elif not isinstance(value, dict):
        yield path, cell_text(value).strip()
    elif not (path and _is_keyed(value)):
        for key, inner in value.items():
            yield from _flatten(inner, f"{path}.{key}".lstrip("."))

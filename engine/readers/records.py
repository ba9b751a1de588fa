"""JSON records, JSON Lines and GeoJSON as tables."""

import json
from collections.abc import Iterator
from typing import Any

from engine.errors import InputError
from engine.readers.geodata import feature_record
from engine.readers.rows import Row, cell_text
from engine.readers.source import Source
from engine.readers.table import MAX_COLUMNS, Table, require_rows, unique_names


def read_json(source: Source, text: str, most: int) -> Table:
    try:
        document = _parse(text)
        records = _records_in(source, document)
        require_rows(source, len(records), most)
        flat = [
            dict(_flatten(feature_record(each) if _is_feature(each) else each)) for each in records
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name} is not valid JSON: {error}.") from None
    except RecursionError:
        raise InputError(f"{source.name} is nested too deeply to be a list of records.") from None
    keys = list(dict.fromkeys(key for record in flat for key in record))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"{source.name} has more columns than the limit of {MAX_COLUMNS:,}.")
    rows = [Row(number, [each.get(key, "") for key in keys]) for number, each in enumerate(flat, 1)]
    crs = (
        dict(_flatten(document.get("crs"))).get("properties.name")
        if isinstance(document, dict)
        else None
    )
    return Table(source, unique_names(keys), rows, crs=crs)


def _parse(text: str) -> Any:
    def loads(part: str) -> Any:  # Python refuses very long integers, but not as bad JSON
        return json.loads(part, parse_int=lambda digits: int(digits) if len(digits) < 99 else None)

    try:
        return loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [loads(line) for line in text.split("\n") if line.strip()]


def _records_in(source: Source, document: Any) -> list[Any]:
    """The document itself, or the list of objects that it wraps."""
    if _is_feature(document):
        return [document]
    lists = dict(_record_lists(document, ""))
    if not lists and isinstance(document, dict) and "features" not in document:
        return [document]
    return lists[source.choose_part(list(lists), "list of records")]


def _record_lists(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        yield path, value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _record_lists(inner, f"{path}.{key}".lstrip("."))


def _is_feature(value: Any) -> bool:
    return isinstance(value, dict) and value.get("type") == "Feature"


def _flatten(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict) and value.get("type") == "Point":
        yield path, feature_record({"geometry": value})["geometry"]
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _flatten(inner, f"{path}.{_encodable(key)}".lstrip("."))
    else:
        yield path, _encodable(cell_text(value)).strip()


def _encodable(text: str) -> str:
    """JSON can spell half of a surrogate pair, which no file or page can hold."""
    return text.encode(errors="replace").decode()

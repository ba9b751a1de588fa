"""Travel times in JSON: the answers of routing services, and plain nested lists or objects."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from engine.errors import InputError, shorten
from engine.readers.formats.rows import Row, cell_text
from engine.readers.formats.source import Source
from engine.readers.times.matrix import (
    SECONDS_IN,
    UNREADABLE,
    Matrix,
    TimeCells,
    require_matrix_size,
    require_unit,
)
from engine.readers.times.pair_columns import names_distance, names_time
from engine.readers.times.pairs import square_of
from engine.runtime.jit import Array

#: Keys that only routing services use. They all answer in seconds.
_SERVICE_KEYS = {"sources", "destinations", "sources_to_targets", "matrices", "origin_addresses"}
_LABEL_KEYS = ("index", "ids", "names", "labels", "locations", "places", "nodes")
_DEEPEST = 5


def read_response(source: Source, text: str, unit: str) -> Matrix | list[Row] | None:
    """A matrix; or rows, for lists that are not a bare square; or None, for a list of records."""
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            return None
        raise InputError(f"{source.name} is not valid JSON: {error}.") from None
    except RecursionError:
        raise InputError(f"{source.name} is nested too deeply to be a matrix.") from None
    if _is_list_of(document, dict) and any("originIndex" in each for each in document):
        require_unit(f"{source.name}, a routing service's answer,", "seconds", unit)
        return _indexed_trips(source, document)
    grids = dict(_grids(document, "", _DEEPEST))
    if not grids:
        _require_records(source, document)
        return None
    path = _choose(source, list(grids))
    found = _read_grid(source, grids[path], document, unit)
    if not isinstance(found, Matrix):
        return found
    if isinstance(document, dict):
        is_answer = document.keys() & _SERVICE_KEYS or document.get("code") == "Ok"
        if is_answer or (path == "rows" and _is_list_of(document["rows"], dict)):
            require_unit(f"{source.name}, a routing service's answer,", "seconds", unit)
        found = _located(source, found, document)
    return found.noting(f"The times are those under {shorten(path)}.") if path else found


def _grids(value: Any, path: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Every list of lists and object of objects that could be a matrix, by its path."""
    if _is_list_of(value, dict) and all(isinstance(row.get("elements"), list) for row in value):
        yield path, [row["elements"] for row in value]
    elif _is_list_of(value, list) and max(map(len, value)) > 2:
        is_waypoints = path in ("sources", "targets", "destinations")
        yield from [] if is_waypoints else [(path, value)]
    elif isinstance(value, dict) and depth:
        rows = list(value.values())
        if _is_list_of(rows, dict) and len(rows) > 2 and rows[0].keys() & value.keys():
            yield path, value
            return
        for key, inner in value.items():
            yield from _grids(inner, f"{path}.{_text(key)}".lstrip("."), depth - 1)


def _choose(source: Source, paths: list[str]) -> str:
    if source.part in paths:
        return str(source.part)
    possible = [path for path in paths if not names_distance(path.rpartition(".")[2])]
    if not possible:
        raise InputError(f"{source.name} holds distances ({shorten(paths[0])}), not travel times.")
    return source.choose_part(list(filter(names_time, possible)) or possible, "matrix")


def _read_grid(source: Source, grid: Any, document: Any, unit: str) -> Matrix | list[Row]:
    times = TimeCells(source.decimal or ".", SECONDS_IN[unit])
    labels = []
    notes = []
    if isinstance(grid, dict):
        keys = list(dict.fromkeys([*grid, *(key for row in grid.values() for key in row)]))
        require_matrix_size(source, len(keys))
        grid = [[grid.get(origin, {}).get(key) for key in keys] for origin in keys]
        labels = [list(map(_text, keys))]
        notes = ["Its outer keys are taken as the origins, and its inner keys as the destinations."]
    is_square = all(len(row) == len(grid) for row in grid)
    if is_square:
        require_matrix_size(source, len(grid))
        seconds = np.array([[_seconds(cell, times) for cell in row] for row in grid])
        if not (seconds == UNREADABLE).any():
            labels = labels or _labels_beside(source, document, len(grid))
            return Matrix(source.name, seconds, labels, notes=notes)
    if labels or (isinstance(document, dict) and document.keys() & _SERVICE_KEYS):
        cause = "a time is not a number" if is_square else "its origins and destinations differ"
        raise InputError(f"{source.name} is not a square of times: {cause}.")
    header = document.get("columns") if isinstance(document, dict) else None
    rows = [header, *grid] if isinstance(header, list) else grid
    cells = ([_text(cell).strip() for cell in row] for row in rows)
    return [Row(number, row) for number, row in enumerate(cells, start=1) if any(row)]


def _seconds(cell: Any, times: TimeCells) -> float:
    """A number, or an object such as {"time": 60} or {"duration": {"value": 60}}."""
    if isinstance(cell, float):
        return cell * times.scale
    if isinstance(cell, dict):
        if cell.get("condition") == "ROUTE_NOT_FOUND":
            return np.nan
        keys = (key for key in ("time", "duration", "seconds", "value") if key in cell)
        return _seconds(next((cell[key] for key in keys), None), times)
    return times.one(_text(cell))


def _indexed_trips(source: Source, trips: list[dict[str, Any]]) -> Matrix:
    """Google's Routes API lists trips in any order, and may leave out an index that is 0."""
    ends = [[trip.get(key, 0.0) for key in ("originIndex", "destinationIndex")] for trip in trips]
    if not all(isinstance(at, float) and at >= 0 and at.is_integer() for end in ends for at in end):
        raise InputError(f"{source.name} has an origin or a destination that is not an index.")
    size = int(np.max(ends)) + 1
    require_matrix_size(source, size)
    seconds = np.array([_seconds(trip, TimeCells(".", 1)) for trip in trips])
    square = square_of(source, np.array(ends, int), seconds, list(map(str, range(size))))
    return Matrix(source.name, square, is_diagonal_sure=True)


def _labels_beside(source: Source, document: Any, size: int) -> list[list[str]]:
    if not isinstance(document, dict):
        return []
    lists = {
        key: list(map(_text, value))
        for key in (*_LABEL_KEYS, "columns")
        if isinstance(value := document.get(key), list)
        and len(value) == size
        and _is_list_of(value, str | float)
    }
    if "index" in lists and lists.get("columns", lists["index"]) != lists["index"]:
        raise InputError(f"The index and the columns of {source.name} are not in the same order.")
    return list(lists.values())


def _located(source: Source, matrix: Matrix, document: dict[str, Any]) -> Matrix:
    size = len(matrix.seconds)
    if stops := dict(_indexed_stops(document, _DEEPEST)):
        return _at_stops(matrix, [stops.get(at, {}) for at in range(size)])
    origins = _points(document.get("sources"), size)
    destinations = _points(document.get("destinations") or document.get("targets"), size)
    if origins is None or destinations is None:
        return replace(matrix, points=origins)
    if not np.allclose(origins, destinations, rtol=0, atol=0.002):
        raise InputError(f"The sources and the destinations of {source.name} differ.")
    return replace(matrix, points=origins)


def _indexed_stops(value: Any, depth: int) -> Iterator[tuple[float, dict[str, Any]]]:
    """The jobs, shipments and vehicles' ends of a VROOM problem, by their rows in its matrix."""
    if isinstance(value, dict) and depth:
        for end in ("location", "start", "end"):
            if isinstance(row := value.get(f"{end}_index"), float):
                label = value.get("description") if end == "location" else "Depot"
                yield row, {"location": value.get(end), "label": label}
        value = [value.get(key) for key in ("vehicles", "jobs", "shipments", "pickup", "delivery")]
    if isinstance(value, list):
        for inner in filter(None, value):
            yield from _indexed_stops(inner, depth - isinstance(inner, dict))


def _at_stops(matrix: Matrix, stops: list[dict[str, Any]]) -> Matrix:
    labels = [_text(stop.get("label")) for stop in stops]
    points = _points(stops, len(stops))
    if points is None and not all(labels):
        raise InputError(
            f"{matrix.source} orders its matrix by location_index, but does not say which place "
            "each index is. Give every job a location or a description."
        )
    return replace(matrix, points=points, labels=[labels] if points is None else [])


def _points(waypoints: Any, size: int) -> Array | None:
    """OSRM and openrouteservice give a location, east first. Valhalla gives lat and lon."""
    if _is_list_of(waypoints, list):
        waypoints = waypoints[0]
    try:
        pairs = [
            each["location"][::-1] if "location" in each else (each["lat"], each["lon"])
            for each in waypoints
        ]
        points = np.array(pairs, float)
    except (KeyError, TypeError, ValueError):
        return None
    return points if points.shape == (size, 2) and (np.abs(points) <= (90, 180)).all() else None


def _require_records(source: Source, document: Any) -> None:
    """What holds no matrix may yet be a list of trips, unless it is plainly something else."""
    if not isinstance(document, dict):
        return
    for key in ("error_message", "error", "message"):
        if document.get(key):
            raise InputError(
                f"{source.name} holds no travel times, but an error: {shorten(document[key], 200)}."
            )
    if document.keys() & {"routes", "trips", "trip"} and document.keys() & {"code", "summary"}:
        raise InputError(f"{source.name} holds routes, not the times between all places.")


def _is_list_of(value: Any, kind: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, kind) for each in value)


def _text(value: Any) -> str:
    """JSON can spell half of a surrogate pair, which no file or page can hold."""
    return cell_text(value).encode(errors="replace").decode()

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
#: The levels of objects that are searched.
_DEEPEST = 5
#: A source and its destination may lie this many degrees apart, on each axis.
_SAME_PLACE_DEGREES = 0.002


def read_response(source: Source, text: str, unit: str) -> Matrix | list[Row] | None:
    """Reads the travel times in a JSON document.

    Args:
        source: The file, with the options for reading it.
        text: Its decoded content.
        unit: The unit of bare numbers, a key of `SECONDS_IN`.

    Returns:
        A matrix; or rows, for lists that are not a bare square; or None, for what may be a list of
        records.

    Raises:
        InputError: If the JSON is not valid, plainly holds no travel times, or contradicts the
            unit.
    """
    try:
        document = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            return None
        raise InputError(f"{source.name} is not valid JSON: {error}.") from None
    except RecursionError:
        raise InputError(f"{source.name} is nested too deeply to be a matrix.") from None
    if _is_list_of(document, dict) and any("originIndex" in trip for trip in document):
        require_unit(f"{source.name}, a routing service's answer,", "seconds", unit)
        return _indexed_trips(source, document)
    grids = dict(_grids(document, "", _DEEPEST))
    if not grids:
        _require_records(source, document)
        return None
    path = _choose(source, list(grids))
    matrix = _read_grid(source, grids[path], document, unit)
    if not isinstance(matrix, Matrix):
        return matrix
    if isinstance(document, dict):
        is_answer = document.keys() & _SERVICE_KEYS or document.get("code") == "Ok"
        if is_answer or (path == "rows" and _is_list_of(document["rows"], dict)):
            require_unit(f"{source.name}, a routing service's answer,", "seconds", unit)
        matrix = _located(source, matrix, document)
    return matrix.noting(f"The times are those under {shorten(path)}.") if path else matrix


def _grids(value: Any, path: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Every list of lists and object of objects that could be a matrix, by its path.

    `depth` is how many levels of nested objects may still be searched.
    """
    # Google's Distance Matrix API puts each row's cells under "elements".
    if _is_list_of(value, dict) and all(isinstance(row.get("elements"), list) for row in value):
        yield path, [row["elements"] for row in value]
    elif _is_list_of(value, list) and max(map(len, value)) > 2:
        is_waypoints = path in ("sources", "targets", "destinations")
        if not is_waypoints:
            yield path, value
    elif isinstance(value, dict) and depth:
        rows = list(value.values())
        if _is_list_of(rows, dict) and len(rows) > 2 and rows[0].keys() & value.keys():
            yield path, value
            return
        for key, inner in value.items():
            yield from _grids(inner, f"{path}.{_text(key)}".lstrip("."), depth - 1)


def _choose(source: Source, paths: list[str]) -> str:
    """The path of the grid with the times: the one that the user named, or the only likely one."""
    if source.part in paths:
        return str(source.part)
    possible = [path for path in paths if not names_distance(path.rpartition(".")[2])]
    if not possible:
        raise InputError(f"{source.name} holds distances ({shorten(paths[0])}), not travel times.")
    return source.choose_part(list(filter(names_time, possible)) or possible, "matrix")


def _read_grid(source: Source, grid: Any, document: Any, unit: str) -> Matrix | list[Row]:
    """A grid as a matrix if it is a square of times, or else as rows of text.

    `unit` is that of bare numbers, as a key of `SECONDS_IN`.
    """
    times = TimeCells(source.decimal or ".", SECONDS_IN[unit])
    labels = []
    notes = []
    if isinstance(grid, dict):
        inner_keys = [key for row in grid.values() for key in row]
        keys = list(dict.fromkeys([*grid, *inner_keys]))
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
    """The seconds in a cell: a number, a text, or an object such as {"duration": {"value": 60}}."""
    if isinstance(cell, float):
        return cell * times.scale
    if isinstance(cell, dict):
        if cell.get("condition") == "ROUTE_NOT_FOUND":
            return np.nan
        for key in ("time", "duration", "seconds", "value"):
            if key in cell:
                return _seconds(cell[key], times)
        return np.nan
    return times.one(_text(cell))


def _indexed_trips(source: Source, trips: list[dict[str, Any]]) -> Matrix:
    """The matrix in an answer of Google's Routes API.

    That lists trips in any order, and may leave out an index that is 0.
    """
    ends = [[trip.get(key, 0.0) for key in ("originIndex", "destinationIndex")] for trip in trips]
    if not all(_is_index(origin) and _is_index(destination) for origin, destination in ends):
        raise InputError(f"{source.name} has an origin or a destination that is not an index.")
    size = int(np.max(ends)) + 1
    require_matrix_size(source, size)
    seconds = np.array([_seconds(trip, TimeCells(".", 1)) for trip in trips])
    square = square_of(source, np.array(ends, int), seconds, list(map(str, range(size))))
    return Matrix(source.name, square, is_diagonal_sure=True)


def _is_index(value: Any) -> bool:
    """Whether a value is a whole number of 0 or more. All numbers were parsed as floats."""
    return isinstance(value, float) and value >= 0 and value.is_integer()


def _labels_beside(source: Source, document: Any, size: int) -> list[list[str]]:
    """The lists at the top of a document that have a label for each of a matrix's places.

    `size` is the number of those places.
    """
    if not isinstance(document, dict):
        return []
    lists = {}
    for key in (*_LABEL_KEYS, "columns"):
        value = document.get(key)
        if isinstance(value, list) and len(value) == size and _is_list_of(value, str | float):
            lists[key] = list(map(_text, value))
    if "index" in lists and "columns" in lists and lists["columns"] != lists["index"]:
        raise InputError(f"The index and the columns of {source.name} are not in the same order.")
    return list(lists.values())


def _located(source: Source, matrix: Matrix, document: dict[str, Any]) -> Matrix:
    """The matrix with what its document says about where its places are."""
    size = len(matrix.seconds)
    if stops := dict(_indexed_stops(document, _DEEPEST)):
        return _at_stops(matrix, [stops.get(at, {}) for at in range(size)])
    origins = _points(document.get("sources"), size)
    destinations = _points(document.get("destinations") or document.get("targets"), size)
    if origins is None or destinations is None:
        return replace(matrix, points=origins)
    if not np.allclose(origins, destinations, rtol=0, atol=_SAME_PLACE_DEGREES):
        raise InputError(f"The sources and the destinations of {source.name} differ.")
    return replace(matrix, points=origins)


def _indexed_stops(value: Any, depth: int) -> Iterator[tuple[float, dict[str, Any]]]:
    """The jobs, shipments and vehicles' ends of a VROOM problem, by their rows in its matrix.

    `depth` is how many levels of nested objects may still be searched.
    """
    if isinstance(value, dict) and depth:
        for end in ("location", "start", "end"):
            row = value.get(f"{end}_index")
            if isinstance(row, float):
                label = value.get("description") if end == "location" else "Depot"
                yield row, {"location": value.get(end), "label": label}
        value = [value.get(key) for key in ("vehicles", "jobs", "shipments", "pickup", "delivery")]
    if isinstance(value, list):
        for inner in filter(None, value):
            depth_left = depth - 1 if isinstance(inner, dict) else depth
            yield from _indexed_stops(inner, depth_left)


def _at_stops(matrix: Matrix, stops: list[dict[str, Any]]) -> Matrix:
    """The matrix with its stops' locations, or else with their descriptions as labels."""
    labels = [_text(stop.get("label")) for stop in stops]
    points = _points(stops, len(stops))
    if points is None and not all(labels):
        raise InputError(
            f"{matrix.source} orders its matrix by location_index, but does not say which place "
            "each index is. Give every job a location or a description."
        )
    return replace(matrix, points=points, labels=[labels] if points is None else [])


def _points(waypoints: Any, size: int) -> Array | None:
    """The latitudes and longitudes of `size` waypoints, or None unless all have valid ones.

    OSRM and openrouteservice give a location, east first. Valhalla gives lat and lon.
    """
    if _is_list_of(waypoints, list):
        waypoints = waypoints[0]
    try:
        pairs = [
            stop["location"][::-1] if "location" in stop else (stop["lat"], stop["lon"])
            for stop in waypoints
        ]
        points = np.array(pairs, float)
    except (KeyError, TypeError, ValueError):
        return None
    return points if points.shape == (size, 2) and (np.abs(points) <= (90, 180)).all() else None


def _require_records(source: Source, document: Any) -> None:
    """Refuses a routing service's answer that holds an error, or routes in place of times.

    It is called when no matrix was found. Any other document passes, as it may be a list of trips.
    """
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
    """Whether a value is a list that is not empty, and holds only items of one type."""
    return isinstance(value, list) and bool(value) and all(isinstance(item, kind) for item in value)


def _text(value: Any) -> str:
    """A value as text. A lone surrogate, which JSON allows but UTF-8 does not, becomes "?"."""
    return cell_text(value).encode(errors="replace").decode()

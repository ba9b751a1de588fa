"""Latitudes and longitudes whose sign or minutes stand outside their own cells.

Such a column is rewritten as signed degrees before anything else looks at the table.
"""

import re

from engine.errors import InputError, shorten
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.rows import cell_text
from engine.readers.formats.table import Table
from engine.readers.vocabulary import match, vocabulary, words

_NEGATIVE = {
    "lat": set(vocabulary("s south southern sud sur sul süd südlich südliche zuid")),
    "lon": set(vocabulary("w west western westlich westliche oeste ouest ovest")),
}
_POSITIVE = {
    "lat": set(vocabulary("n north nord norte noord")),
    "lon": set(vocabulary("e east est este leste ost oost")),
}
#: A header with one of these explains the signs that its cells already have.
_ABOUT_SIGNS = set(vocabulary("negative neg minus signed"))
_MINUTES = set(vocabulary("m mm min mins minute minutes minuten minutos"))
_SECONDS = set(vocabulary("s ss sec secs second seconds sek sekunden seg segundos"))
#: O is oeste, ouest or ovest under the first of these, and Ost or oost under the second.
_O_IS_WEST = set(vocabulary("longitud longitudine"))
_O_IS_EAST = set(vocabulary("länge laenge längengrad laengengrad lengtegraad"))
_LETTER_O = re.compile(r"^O(?=\s*\d)|(?<=[\d°º'′\"″ ])O$|^O$")


def with_plain_angles(table: Table) -> Table:
    """The same table, changed in place, with a note on each column that was rewritten."""
    for at, name in enumerate(table.columns):
        for axis in ("lat", "lon"):
            if match(name, axis) and table.sample(name):
                _gather(table, at, axis)
    return table


def _gather(table: Table, at: int, axis: str) -> None:
    """Takes in the columns of minutes, seconds and hemisphere that follow the one at `at`."""
    name = table.columns[at]
    following = table.columns[at + 1 :]
    fractions = []
    for unit in (_MINUTES, _SECONDS):
        if following and _is_fraction(table, following[0], unit):
            fractions.append(following.pop(0))
    side = following[0] if following and _holds_hemispheres(table, following[0], axis) else None
    cells = table.cells(name)
    if fractions:
        cells = [_summed(*row) for row in zip(cells, *map(table.cells, fractions), strict=True)]
    if side:
        cells = [_on_side(*row, axis) for row in zip(cells, table.cells(side), strict=True)]
    if parts := [*fractions, *filter(None, [side])]:
        table.notes.append(f"{shorten(name)} was joined with {' and '.join(map(shorten, parts))}.")
    if axis == "lon":
        cells = _without_letter_o(table, name, cells)
    if not side and _is_headed_negative(name, axis) and any(map(_is_bare_positive, cells)):
        cells = list(map(_negated, cells))
        where = "south" if axis == "lat" else "west"
        table.notes.append(f"{shorten(name)} was read as degrees {where}, as its header says.")
    for row, cell in zip(table.rows, cells, strict=True):
        row.cells[at : at + 1 + len(parts)] = [cell] + [""] * len(parts)


def _is_fraction(table: Table, column: str, unit: set[str]) -> bool:
    """Whether the header names this unit, with no other word than a latitude's or a longitude's."""
    own = match(column, "lat") or match(column, "lon")
    rest = [word for word in (own.rest if own else words(column)) if not word.isdecimal()]
    before = table.columns[table.columns.index(column) - 1]
    follows_whole_numbers = all(re.fullmatch(r"-?\d+°?", cell) for cell in table.sample(before))
    return bool(rest) and set(rest) <= unit and follows_whole_numbers


def _holds_hemispheres(table: Table, column: str, axis: str) -> bool:
    known = _NEGATIVE[axis] | _POSITIVE[axis] | ({"o"} if axis == "lon" else set())
    cells = {"".join(words(cell)) for cell in table.sample(column)}
    names_axis = match(column, axis) or re.search(r"hemi|dir|ref|^[nsew]{2}\b", _joined(column))
    return bool(cells and cells <= known and names_axis)


def _joined(header: str) -> str:
    return "".join(words(header))


def _summed(degrees: str, minutes: str, seconds: str = "") -> str:
    """As one cell that `parse_degrees` reads, or reports."""
    whole = f"{degrees.rstrip('°')}°{minutes or 0}'" if degrees else ""
    return f'{whole}{seconds}"' if whole and seconds else whole


def _on_side(cell: str, side: str, axis: str) -> str:
    word = _joined(side)
    if word == "o":
        return f"{cell} O"
    return _negated(cell) if word in _NEGATIVE[axis] and _is_bare_positive(cell) else cell


def _without_letter_o(table: Table, column: str, cells: list[str]) -> list[str]:
    if not any(map(_LETTER_O.search, cells)):
        return cells
    header = set(words(column))
    letters = set("".join(cells))
    is_west = bool(header & _O_IS_WEST) or "E" in letters
    is_east = bool(header & _O_IS_EAST) or "W" in letters
    if is_west == is_east:
        raise InputError(
            f"In column {shorten(column)} of {table.source.name}, O could mean west (oeste, ouest) "
            "or east (Ost). Write W or E in its place."
        )
    table.notes.append(f"O under {shorten(column)} was read as {'west' if is_west else 'east'}.")
    return [_LETTER_O.sub("W" if is_west else "E", cell) for cell in cells]


def _is_headed_negative(header: str, axis: str) -> bool:
    parts = set(words(header))
    return bool(parts & _NEGATIVE[axis]) and not parts & (_POSITIVE[axis] | _ABOUT_SIGNS)


def _is_bare_positive(cell: str) -> bool:
    return (parse_degrees(cell) or 0) > 0 and not any(map(str.isalpha, cell))


def _negated(cell: str) -> str:
    angle = parse_degrees(cell)
    return cell if angle is None or any(map(str.isalpha, cell)) else cell_text(-angle)

"""Latitudes and longitudes whose sign or minutes stand outside their own cells.

Such a column is rewritten as signed degrees before anything else looks at the table.
"""

import re

from engine.errors import InputError, shorten
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.rows import cell_text
from engine.readers.formats.table import Table
from engine.readers.vocabulary import match, vocabulary, words

#: For each axis, the words for the side on which its angles are negative, and then positive.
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
#: The letter O means west (oeste, ovest) under the first set of headers, and east (Ost, oost) under
#: the second.
_O_IS_WEST = set(vocabulary("longitud longitudine"))
_O_IS_EAST = set(vocabulary("länge laenge längengrad laengengrad lengtegraad"))
_LETTER_O = re.compile(r"^O(?=\s*\d)|(?<=[\d°º'′\"″ ])O$|^O$")


def with_plain_angles(table: Table) -> Table:
    """Rewrites a table's latitudes and longitudes so that each cell holds its whole angle.

    Returns:
        The same table, changed in place, with a note on each column that was rewritten.

    Raises:
        InputError: A longitude has the letter O, which could mean west or east.
    """
    for at, name in enumerate(table.columns):
        for axis in ("lat", "lon"):
            if match(name, axis) and table.sample(name):
                _gather(table, at, axis)
    return table


def _gather(table: Table, at: int, axis: str) -> None:
    """Rewrites the column at position `at` as whole angles, in place.

    Any columns of minutes, seconds and hemisphere that follow it are merged into it, and emptied.

    `axis` is "lat" or "lon".
    """
    name = table.columns[at]
    following = table.columns[at + 1 :]
    fractions = []
    for unit in (_MINUTES, _SECONDS):
        if following and _is_fraction(table, following[0], unit):
            fractions.append(following.pop(0))
    side = None
    if following and _holds_hemispheres(table, following[0], axis):
        side = following[0]
    absorbed = [*fractions, side] if side else fractions
    cells = table.cells(name)
    if fractions:
        cells = [_summed(*row) for row in zip(cells, *map(table.cells, fractions), strict=True)]
    if side:
        sided = zip(cells, table.cells(side), strict=True)
        cells = [_on_side(cell, hemisphere, axis) for cell, hemisphere in sided]
    if absorbed:
        others = " and ".join(map(shorten, absorbed))
        table.notes.append(f"{shorten(name)} was joined with {others}.")
    if axis == "lon":
        cells = _without_letter_o(table, name, cells)
    if not side and _is_headed_negative(name, axis) and any(map(_is_bare_positive, cells)):
        cells = list(map(_negated, cells))
        where = "south" if axis == "lat" else "west"
        table.notes.append(f"{shorten(name)} was read as degrees {where}, as its header says.")
    for row, cell in zip(table.rows, cells, strict=True):
        row.cells[at : at + 1 + len(absorbed)] = [cell] + [""] * len(absorbed)


def _is_fraction(table: Table, column: str, unit: set[str]) -> bool:
    """Whether a column holds the minutes or seconds (`unit`) of the whole numbers on its left.

    Its header must name the unit, with no other word than a latitude's or a longitude's.
    """
    as_coordinate = match(column, "lat") or match(column, "lon")
    other_words = as_coordinate.rest if as_coordinate else words(column)
    rest = [word for word in other_words if not word.isdecimal()]
    before = table.columns[table.columns.index(column) - 1]
    follows_whole_numbers = all(re.fullmatch(r"-?\d+°?", cell) for cell in table.sample(before))
    return bool(rest) and set(rest) <= unit and follows_whole_numbers


def _holds_hemispheres(table: Table, column: str, axis: str) -> bool:
    """Whether a column says, by its header and its cells, on which side of an axis a row lies."""
    known = _NEGATIVE[axis] | _POSITIVE[axis]
    if axis == "lon":
        known.add("o")
    cells = {_joined(cell) for cell in table.sample(column)}
    names_axis = match(column, axis) or re.search(r"hemi|dir|ref|^[nsew]{2}\b", _joined(column))
    return bool(cells and cells <= known and names_axis)


def _joined(text: str) -> str:
    """A text's plain words, run together."""
    return "".join(words(text))


def _summed(degrees: str, minutes: str, seconds: str = "") -> str:
    """Degrees, minutes and seconds as one cell for `parse_degrees`. Empty without degrees."""
    if not degrees:
        return ""
    angle = f"{degrees.rstrip('°')}°{minutes or 0}'"
    return f'{angle}{seconds}"' if seconds else angle


def _on_side(cell: str, side: str, axis: str) -> str:
    """An angle with its hemisphere's sign. An O is appended, for `_without_letter_o` to settle.

    `cell` is the angle, `side` is the hemisphere as written, and `axis` is "lat" or "lon".
    """
    word = _joined(side)
    if word == "o":
        return f"{cell} O"
    return _negated(cell) if word in _NEGATIVE[axis] and _is_bare_positive(cell) else cell


def _without_letter_o(table: Table, column: str, cells: list[str]) -> list[str]:
    """Longitudes with W or E in place of O, by the header's language or the cells' other letter."""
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
    direction = "west" if is_west else "east"
    letter = "W" if is_west else "E"
    table.notes.append(f"O under {shorten(column)} was read as {direction}.")
    return [_LETTER_O.sub(letter, cell) for cell in cells]


def _is_headed_negative(header: str, axis: str) -> bool:
    """Whether a header says that its degrees count south or west."""
    parts = set(words(header))
    return bool(parts & _NEGATIVE[axis]) and not parts & (_POSITIVE[axis] | _ABOUT_SIGNS)


def _is_bare_positive(cell: str) -> bool:
    """Whether a cell is an angle above 0 with no letter for its hemisphere."""
    return (parse_degrees(cell) or 0) > 0 and not any(map(str.isalpha, cell))


def _negated(cell: str) -> str:
    """An angle with the other sign. A cell that has letters, or is no angle, stays as it is."""
    angle = parse_degrees(cell)
    return cell if angle is None or any(map(str.isalpha, cell)) else cell_text(-angle)

"""Any supported file as one table of text, under its header."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from engine.errors import InputError, shorten
from engine.readers.numbers import DecimalMark, column_mark, parse_number, proven_mark
from engine.readers.rows import Row
from engine.readers.source import Source

#: Rows of unequal length without a header often agree from the right.
FROM_THE_RIGHT = ("second last", "last")
MAX_COLUMNS = 1000
_HEADER_WITHIN = 50


@dataclass
class Table:
    source: Source
    columns: list[str]
    #: Each has a cell for each column.
    rows: list[Row]
    has_header: bool = True
    #: Row numbers whose cells cannot be matched to the columns, and why.
    broken: dict[int, str] = field(default_factory=dict)
    #: The coordinate system that the file declares.
    crs: str | None = None
    notes: list[str] = field(default_factory=list)

    def find(self, wanted: str) -> str:
        """A column by its name, however cased or padded, or by its number from 1."""
        matches = [name for name in self.columns if name == wanted]
        matches += [name for name in self.columns if words(name) == words(wanted)]
        if matches:
            return matches[0]
        if wanted.isdecimal() and len(wanted) < 5 and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        raise InputError(
            f"{self.source.name} has no column {shorten(wanted)}. {self.column_list()}"
        )

    def column_list(self) -> str:
        return f"Its columns are {', '.join(shorten(name, 30) for name in self.columns[:25])}."

    def cells(self, column: str | None) -> list[str]:
        """Blanks if there is no such column."""
        if column is None:
            return [""] * len(self.rows)
        position = self.columns.index(column)
        return [row.cells[position] for row in self.rows]

    def numbers(self, column: str | None) -> list[float | None]:
        cells = self.cells(column)
        where = f"column {shorten(column)} of {self.source.name}"
        mark = self.source.decimal or column_mark(cells, self._decimal_mark, where)
        parsed = {cell: parse_number(cell, mark) for cell in set(cells)}
        return [parsed[cell] for cell in cells]

    @cached_property
    def _decimal_mark(self) -> DecimalMark | None:
        return proven_mark(cell for row in self.rows[:500] for cell in row.cells)


def words(header: str) -> tuple[str, ...]:
    """A header without case, accents or punctuation: "Szerokość_Geo" is (szerokosc, geo)."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    plain = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l"))
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c))))


def table_from_rows(
    source: Source, rows: Iterable[Row], most: int, is_known: Callable[[str], bool]
) -> Table:
    """Finds the header, below any title, by the column names that `is_known` accepts."""
    listed = list(islice(rows, most + _HEADER_WITHIN + 1))
    if max((len(row.cells) for row in listed), default=0) > MAX_COLUMNS:
        raise InputError(f"{source.name} has more columns than the limit of {MAX_COLUMNS:,}.")
    position = _header_position(listed[:_HEADER_WITHIN], is_known)
    body = listed if position is None else listed[position + 1 :]
    require_rows(source, len(body), most)
    if position is None:
        return _without_header(source, body)
    header = listed[position].cells
    table = Table(source, unique_names(header), [])
    for number, cells in body:
        if cells == header:  # files that were pasted together
            continue
        if any(cells[len(header) :]):
            table.broken[number] = f"it has {len(cells)} fields, but the header has {len(header)}"
        table.rows.append(Row(number, _fitted(cells, len(header))))
    require_rows(source, len(table.rows), most)
    return table


def require_rows(source: Source, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"{source.name} has more rows than the limit of {most:,}.")
    if count == 0:
        raise InputError(f"{source.name} has no rows of data.")


def unique_names(header: Iterable[str]) -> list[str]:
    names: list[str] = []
    for number, name in enumerate(header, start=1):
        name = name.lstrip("#").strip() or f"column {number}"
        while name in names:
            name = f"{name} ({number})"
        names.append(name)
    return names


def _header_position(rows: list[Row], is_known: Callable[[str], bool]) -> int | None:
    def has_figures(row: Row) -> bool:
        return any(re.search(r"\d[.,]\d{3}|^-?\d+(?:[.,]\d+)?$", cell[:200]) for cell in row.cells)

    def is_data(row: Row) -> bool:
        return has_figures(row) and sum(map(bool, row.cells)) >= min(usual, 3)

    if not rows:
        return None
    usual = Counter(sum(map(bool, row.cells)) for row in reversed(rows)).most_common(1)[0][0]
    first_data = next((at for at, row in enumerate(rows) if is_data(row)), len(rows))
    scores = {
        at: (known, -has_figures(row), at if first_data < len(rows) else -at)
        for at, row in enumerate(rows[: first_data + 1])
        for known in [sum(map(is_known, row.cells))]
        if known >= 2 or (not has_figures(row) and (known or 2 * sum(map(bool, row.cells)) > usual))
    }
    return max(scores, key=scores.__getitem__, default=None)


def _without_header(source: Source, rows: list[Row]) -> Table:
    widths = {len(row.cells) for row in rows}
    columns = [f"column {number + 1}" for number in range(max(widths))]
    fitted = [Row(number, _fitted(cells, len(columns))) for number, cells in rows]
    if len(widths - {1}) > 1:
        columns += FROM_THE_RIGHT
        for row, original in zip(fitted, rows, strict=True):
            row.cells.extend(["", *original.cells][-2:])
    return Table(source, columns, fitted, has_header=False)


def _fitted(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))

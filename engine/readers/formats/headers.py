"""Makes a table of a file's rows: finds the header, and fits the other rows to it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from engine.basics.limits import MAX_CELLS, MAX_COLUMNS
from engine.errors import InputError
from engine.readers.formats.rows import Row
from engine.readers.formats.sheets import is_workbook
from engine.readers.formats.source import Source
from engine.readers.formats.table import (
    FROM_THE_RIGHT,
    Table,
    require_rows,
    require_shape,
    unique_names,
)
from engine.readers.vocabulary import words

#: The header is sought among this many rows.
_HEADER_WITHIN = 50
#: Up to this many filled cells beyond `MAX_COLUMNS` are ignored. With more, the file is refused.
_STRAY_CELLS = 3


def table_from_rows(
    source: Source, rows: Iterable[Row], most: int, is_known: Callable[[str], bool]
) -> Table:
    """A table from rows of cells. Its header may lie below titles, or be missing.

    Args:
        source: The file that the rows are from.
        rows: All its rows, with any titles and the header.
        most: The most rows of data that it may have.
        is_known: Whether a text is a column name that the caller knows. It helps to find the
            header.
    """
    (table,) = table_in_parts(source, rows, most, is_known, most + _HEADER_WITHIN + 1)
    return table


def table_in_parts(
    source: Source, rows: Iterable[Row], most: int, is_known: Callable[[str], bool], length: int
) -> Iterator[Table]:
    """The table that `table_from_rows` gives, in parts that share their list of notes.

    Args:
        source: The file that the rows are from.
        rows: All its rows, with any titles and the header.
        most: The most rows of data that it may have.
        is_known: Whether a text is a column name that the caller knows. It helps to find the
            header.
        length: How many rows are read for each part.
    """
    notes: list[str] = []
    rows = _within_limits(source, rows, notes, length)
    listed = list(islice(rows, length))
    position = _header_position(listed[:_HEADER_WITHIN], is_known)
    body = listed if position is None else listed[position + 1 :]
    require_rows(source, len(body), most)
    require_shape(source, len(body), max(len(row.cells) for row in listed))
    if position is None:
        first = _without_header(source, body, notes)
        header = _Header(source, first.columns, notes)
    else:
        header = _Header(source, _names(source, listed, position, notes), notes)
        first = header.table_of(body)
    height = len(first.rows)
    require_rows(source, height, most)
    yield first
    while body := list(islice(rows, length)):
        part = header.table_of(body)
        height += len(part.rows)
        require_rows(source, height, most)
        yield part


def _names(source: Source, rows: list[Row], position: int, notes: list[str]) -> list[str]:
    """The header's cells, with one for each column. `position` is the header's index in `rows`."""
    header = rows[position].cells
    # In a workbook, cells cannot slip into the wrong column. So a row that is wider than the header
    # is not broken: it has cells in unnamed columns.
    if is_workbook(source):
        return _fitted(header, max(len(row.cells) for row in rows))
    if _has_row_names(header, rows[position + 1 :]):
        notes.append("The header is one name short, so the first column was taken for row numbers.")
        return ["", *header]
    return header


class _Header:
    """A table's header, which fits rows to its columns.

    A file that was pasted together from several may repeat the header, perhaps in another order.
    The rows under such a header are rearranged to match the first.
    """

    def __init__(self, source: Source, names: list[str], notes: list[str]) -> None:
        self._source = source
        self._names = names
        self._notes = notes
        cases = (str, str.lower, str.title, str.upper)
        self._spellings = {spell(name) for name in names if name for spell in cases}
        #: Where each column stands under the latest header. It is empty if they are in order.
        self._order: list[int] = []

    def table_of(self, rows: list[Row]) -> Table:
        """The next rows as a table, with a cell for each column."""
        table = Table(self._source, unique_names(self._names), [], notes=self._notes)
        width = len(self._names)
        for row in rows:
            is_regular = len(row.cells) == width and self._spellings.isdisjoint(row.cells)
            if is_regular and not self._order:
                table.rows.append(row)
            else:
                self._add(table, row)
        return table

    def _add(self, table: Table, row: Row) -> None:
        """Adds an irregular row to a table. If the row is a header, notes its order of columns."""
        width = len(self._names)
        cells = _rejoined(row.cells) if len(row.cells) > width else row.cells
        fitted = _fitted(cells, width)
        if fitted == self._names:
            self._order = []
        elif len(self._spellings.intersection(cells)) > 1 and not _has_figures(cells):
            self._order = self._order_under(Row(row.number, cells))
        else:
            if any(cells[width:]):
                table.broken[row.number] = f"it has {len(cells)} fields, but the header has {width}"
            if self._order:
                fitted = [fitted[at] for at in self._order]
            table.rows.append(Row(row.number, fitted))

    def _order_under(self, second: Row) -> list[int]:
        """Where each column stands under a second header. It is empty if they are in order."""
        wanted = [words(name) for name in self._names]
        found = [words(name) for name in _fitted(second.cells, len(wanted))]
        if sorted(found) != sorted(wanted) or any(second.cells[len(wanted) :]):
            raise InputError(
                f"{self._source.name}, row {second.number} is a second header, with other columns "
                "than the first. Give all rows the same columns, or keep each table in a file of "
                "its own."
            )
        if found == wanted:
            return []
        self._notes.append(
            f"From row {second.number} on, the columns follow the header in that row."
        )
        return [found.index(name) for name in wanted]


def _has_row_names(header: list[str], body: list[Row]) -> bool:
    """Whether each row starts with a rising number that has no header, as R writes them."""
    if not all(len(cells) == len(header) + 1 and cells[0].isdecimal() for _, cells in body):
        return False
    numbers = [int(cells[0][:18]) for _, cells in body]
    # If the first header is like "id" and a decimal follows the number, the number is that id.
    is_an_id = {"id", "name", "no", "nr"} & set(words(header[0])) and "." in body[0].cells[1]
    return numbers == sorted(set(numbers)) and any(row.cells[-1] for row in body) and not is_an_id


def _has_figures(cells: list[str]) -> bool:
    """Whether any cell is a number or holds one with many decimals, as a header would not."""
    return any(re.search(r"\d[.,]\d{3}|^-?\d+(?:[.,]\d+)?$", cell[:200]) for cell in cells)


def _within_limits(
    source: Source, rows: Iterable[Row], notes: list[str], length: int
) -> Iterator[Row]:
    """Passes rows on, and refuses a part of `length` rows as soon as it is too large.

    A few stray cells far to the right are dropped, and do not count.
    """
    strays = 0
    widest = min(MAX_COLUMNS, MAX_CELLS // length)
    for height, row in enumerate(rows):
        if 0 < len(row.cells) <= widest:
            yield row
            continue
        number, cells = row
        if len(cells) > MAX_COLUMNS:
            beyond = sum(map(bool, cells[MAX_COLUMNS:]))
            strays += beyond
            if strays <= _STRAY_CELLS and not all(cells[:MAX_COLUMNS]):
                filled = [at for at, cell in enumerate(cells[:MAX_COLUMNS], 1) if cell]
                cells = cells[: max(filled, default=0)]
                if beyond:
                    notes.append(f"Row {number} has a stray cell far to the right. It is ignored.")
        require_shape(source, height % length + 1, len(cells))
        if cells:
            yield Row(number, cells)


def _rejoined(cells: list[str]) -> list[str]:
    """The cells, with R's c(8.65, 50.10) joined again. Unquoted, it is split at its comma."""
    for at, cell in enumerate(cells[:-1]):
        if cell.startswith("c(") and cells[at + 1].endswith(")"):
            return [*cells[:at], f"{cell}, {cells[at + 1]}", *cells[at + 2 :]]
    return cells


def _header_position(rows: list[Row], is_known: Callable[[str], bool]) -> int | None:
    """Which of a file's first rows is the header, or None if none looks like one.

    Only the rows up to the first that looks like data are considered. The row with the most known
    names wins, and a row without numbers breaks a tie. If rows still tie, take the one nearest to
    the data, or the first if no row looks like data.

    `is_known` says whether a cell is a column name that the caller recognises.
    """
    if not rows:
        return None
    filled = [sum(map(bool, row.cells)) for row in rows]
    # The most common number of filled cells. In a tie, later rows win, as they are likelier data.
    ((usual, _),) = Counter(reversed(filled)).most_common(1)

    def is_data(at: int) -> bool:
        return _has_figures(rows[at].cells) and filled[at] >= min(usual, 3)

    first_data = next(filter(is_data, range(len(rows))), len(rows))
    has_data = first_data < len(rows)
    scores = {}
    for at, row in enumerate(rows[: first_data + 1]):
        known = sum(map(is_known, row.cells))
        is_all_words = not _has_figures(row.cells)
        is_wide = 2 * filled[at] > usual
        if known >= 2 or (is_all_words and (known or is_wide)):
            tie_break = at if has_data else -at
            scores[at] = known, is_all_words, tie_break
    return max(scores, key=scores.__getitem__, default=None)


def _without_header(source: Source, rows: list[Row], notes: list[str]) -> Table:
    """A table with numbered columns. Rows of unequal length also get `FROM_THE_RIGHT`."""
    widths = {len(row.cells) for row in rows}
    columns = [f"column {number + 1}" for number in range(max(widths))]
    fitted = [Row(number, _fitted(cells, len(columns))) for number, cells in rows]
    if len(widths - {1}) > 1 and not is_workbook(source):
        columns += FROM_THE_RIGHT
        for row, original in zip(fitted, rows, strict=True):
            row.cells.extend(["", *original.cells][-2:])
    return Table(source, columns, fitted, has_header=False, notes=notes)


def _fitted(cells: list[str], width: int) -> list[str]:
    """The cells, cut or padded with blanks to a width."""
    return cells[:width] + [""] * (width - len(cells))

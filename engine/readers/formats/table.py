"""Any supported file as one table of text, under its header."""

import re
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from engine.basics.limits import MAX_CELLS, MAX_COLUMNS
from engine.errors import InputError, shorten
from engine.readers.formats.numbers import DecimalMark, column_mark, parse_number, proven_mark
from engine.readers.formats.rows import Row, cell_text
from engine.readers.formats.sheets import is_workbook
from engine.readers.formats.source import Source
from engine.readers.vocabulary import words

#: Two extra columns that repeat each row's last two cells. A table gets them if it has no header
#: and its rows differ in length, since such rows often still end in the two coordinates.
FROM_THE_RIGHT = ("second last", "last")
#: Joins the names of columns that are to be added up.
PLUS = " + "
#: The header is sought among this many rows.
_HEADER_WITHIN = 50
#: Up to this many filled cells beyond `MAX_COLUMNS` are ignored. With more, the file is refused.
_STRAY_CELLS = 3
#: The cells in a column's sample.
_SAMPLE = 200
#: The file's decimal mark is told from this many rows.
_MARK_WITHIN = 500


@dataclass
class Table:
    """Named columns of text, with notes on how the file was read."""

    source: Source
    columns: list[str]
    #: Each row has a cell for each column.
    rows: list[Row]
    has_header: bool = True
    #: Row numbers whose cells cannot be matched to the columns, and why.
    broken: dict[int, str] = field(default_factory=dict)
    #: The coordinate system that the file declares.
    crs: str | None = None
    notes: list[str] = field(default_factory=list)

    def find(self, wanted: str) -> str:
        """The column that is `wanted`: by name, however cased or padded, by number, or as a+b+c.

        Raises:
            InputError: If there is no such column.
        """
        return find_column(self.source.name, self.columns, wanted)

    def lookup(self, wanted: str) -> str | None:
        """The column that `find` would give for `wanted`, or None."""
        return _lookup(self.columns, wanted)

    def column_list(self) -> str:
        """A sentence that lists the columns, for a message."""
        return f"Its columns are {quoted(self.columns)}."

    def cells(self, column: str | None) -> list[str]:
        """The cells of a `column`, or blanks if it is None. For "a + b", they are the sums."""
        if column is None:
            return [""] * len(self.rows)
        if column not in self.columns:
            return self._sums(terms_of(column, self.columns))
        position = self.columns.index(column)
        return [row.cells[position] for row in self.rows]

    def sample(self, column: str) -> list[str]:
        """The first filled cells of a `column`."""
        position = self.columns.index(column)
        return list(islice(filter(None, (row.cells[position] for row in self.rows)), _SAMPLE))

    def numbers(self, column: str | None) -> list[float | None]:
        """The cells of a `column` as numbers, with None for those that are not.

        The user's decimal mark wins, unless it was given for several files at once. Otherwise the
        mark is the one that the column's cells show, then the file's, and then the user's.

        Raises:
            InputError: If a cell such as "1,234" can be read in two ways, and nothing settles it.
        """
        cells = self.cells(column)
        where = f"column {shorten(column)} of {self.source.name}"
        mark = self.source.decimal or column_mark(cells, self._decimal_mark, where)
        if self.source.decimal and self.source.shares_options:
            mark = proven_mark(set(cells)) or self._decimal_mark or mark
        parsed = {cell: parse_number(cell, mark) for cell in set(cells)}
        return [parsed[cell] for cell in cells]

    def require_whole_rows(self) -> None:
        """Refuses a table with a row that does not fit its header.

        Raises:
            InputError: For the first such row.
        """
        if self.broken:
            row = min(self.broken)
            raise InputError(f"{self.source.name}, row {row}: {self.broken[row]}.")

    def _sums(self, columns: list[str]) -> list[str]:
        """Each row's sum of some columns, as text. Blanks count as 0, unless all are blank.

        If a term is negative or no number, its text is given in place of the sum, so that the
        caller's checks report it.
        """
        terms = [zip(self.cells(name), self.numbers(name), strict=True) for name in columns]
        sums = []
        for row in zip(*terms, strict=True):
            wrong = [cell for cell, number in row if cell and (number is None or number < 0)]
            figures = [number for _, number in row if number is not None]
            if wrong:
                sums.append(wrong[0])
            elif figures:
                sums.append(cell_text(sum(figures)))
            else:
                sums.append("")
        return sums

    @cached_property
    def _decimal_mark(self) -> DecimalMark | None:
        """The decimal mark that the first rows show, in all columns together, or None."""
        return proven_mark(cell for row in self.rows[:_MARK_WITHIN] for cell in row.cells)


def find_column(file_name: str, names: list[str], wanted: str, noun: str = "column") -> str:
    """The column that a user asked for.

    Args:
        file_name: The file that has the columns, for the message.
        names: Its columns.
        wanted: A name, however cased or padded, a number from 1, or a sum such as a+b+c.
        noun: What the message calls a column.

    Returns:
        One of the names, or several that are joined by `PLUS`.

    Raises:
        InputError: If there is no such column.
    """
    if found := _lookup(names, wanted):
        return found
    raise InputError(
        f"{file_name} has no {noun} {shorten(wanted)}. Its {noun}s are {quoted(names)}."
    )


def terms_of(choice: str | None, names: Container[str]) -> list[str]:
    """The names that a `choice` joins with `PLUS`: none, one or several.

    A choice that is itself one of the file's `names` stays whole.
    """
    if not choice:
        return []
    return [choice] if choice in names else choice.split(PLUS)


def quoted(names: Iterable[str]) -> str:
    """The first 25 of some `names`, quoted and joined for a message."""
    return ", ".join(shorten(name, 30) for name in islice(names, 25))


def _lookup(names: list[str], wanted: str) -> str | None:
    """The column that `find_column` would give, or None."""
    matches = [name for name in names if name == wanted]
    matches += [name for name in names if wanted and words(name) == words(wanted)]
    if matches:
        return matches[0]
    # A column's number has at most four digits, and int() refuses a very long text.
    if wanted.isdecimal() and len(wanted) < 5 and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    if "+" not in wanted:
        return None
    terms = [_lookup(names, term.strip()) for term in wanted.split("+")]
    return PLUS.join(map(str, terms)) if all(terms) else None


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


def table_from_columns(source: Source, columns: Mapping[str, Sequence[str]], most: int) -> Table:
    """A table of up to `most` rows, from the cells of `columns` under their names."""
    rows = [Row(at, list(cells)) for at, cells in enumerate(zip(*columns.values(), strict=True), 1)]
    require_rows(source, len(rows), most)
    return Table(source, unique_names(columns), rows)


def table_from_records(source: Source, records: Sequence[Mapping[str, str]], most: int) -> Table:
    """A table with a row for each of up to `most` `records`, and a column for each key."""
    require_rows(source, len(records), most)
    keys = list(dict.fromkeys(key for record in records for key in record))
    require_shape(source, len(records), len(keys))
    columns = {key: [record.get(key, "") for record in records] for key in keys}
    return table_from_columns(source, columns, most)


def require_shape(source: Source, height: int, width: int) -> None:
    """Refuses a table of `height` rows and `width` columns, if that is too large.

    Raises:
        InputError: If it has too many columns or cells.
    """
    if width > MAX_COLUMNS:
        raise InputError(f"{source.name} has more columns than the limit of {MAX_COLUMNS:,}.")
    if height * width > MAX_CELLS:
        raise InputError(f"{source.name} has more cells than the limit of {MAX_CELLS:,}.")


def require_rows(source: Source, count: int, most: int) -> None:
    """Refuses a table with no rows, or too many.

    Raises:
        InputError: If its `count` of rows is 0, or over `most`.
    """
    if count > most:
        raise InputError(f"{source.name} has more rows than the limit of {most:,}.")
    if count == 0:
        raise InputError(f"{source.name} has no rows of data.")


def unique_names(header: Iterable[str]) -> list[str]:
    """The names of a `header`, in which blank and repeated ones have got their column's number."""
    names: list[str] = []
    for number, name in enumerate(header, start=1):
        name = name.lstrip("#").strip() or f"column {number}"
        while name in names:
            name = f"{name} ({number})"
        names.append(name)
    return names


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

"""A table of text with named columns, which is what any supported file is read into."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from engine.basics.limits import MAX_CELLS, MAX_COLUMNS
from engine.errors import InputError, shorten
from engine.readers.formats.numbers import DecimalMark, column_mark, parse_number, proven_mark
from engine.readers.formats.rows import Row, cell_text
from engine.readers.formats.source import Source
from engine.readers.vocabulary import words

#: Two extra columns that repeat each row's last two cells. A table gets them if it has no header
#: and its rows differ in length, since such rows often still end in the two coordinates.
FROM_THE_RIGHT = ("second last", "last")
#: Joins the names of columns that are to be added up.
PLUS = " + "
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

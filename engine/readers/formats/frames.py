"""A table of millions of rows, as a DataFrame of text.

Delimited text is split by the same code as any other table, but a part at a time. Parquet is
turned into text by Arrow, without building Python rows.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from engine.basics.limits import MAX_PARCEL_LOG_MB
from engine.errors import InputError
from engine.readers.formats.detect import is_binary, is_delimited, only_file, read_table
from engine.readers.formats.headers import table_in_parts
from engine.readers.formats.parquet import PARQUET, cells_of, declared_bytes, flat_columns, opened
from engine.readers.formats.rows import read_rows
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, unique_names

#: How many rows are split at a time. A small part is freed before Python's garbage collector scans
#: it a second time, which saves time.
ROWS_A_PART = 200
#: The lines allowed besides the rows: titles above the header, and blank lines at the end.
_OTHER_LINES = 100
#: What Arrow needs for a cell of text, even an empty one.
_LEAST_CELL_BYTES = 8
_SNIFFED_BYTES = 4096
_LONGEST_LETTER_BYTES = 4


class TextFrame(NamedTuple):
    """A table in which every cell is text, without padding, and empty if it is blank."""

    cells: pd.DataFrame
    notes: list[str]
    #: How many rows were left out, since their fields do not fit the header.
    broken: int = 0


def read_frame(source: Source, most: int, is_known: Callable[[str], bool]) -> TextFrame:
    """Reads a table that may be long. Too many lines of text are refused before they are parsed.

    Args:
        source: The file, with the options for reading it.
        most: The most rows that the table may have.
        is_known: Whether a text is a column name that the caller knows. It helps to find the
            header.
    """
    source = only_file(source)
    if source.content.startswith(PARQUET):
        return _from_parquet(source, most)
    notes: list[str] = []
    if is_binary(source) or not _is_delimited(source):
        return _joined([read_table(source, most, is_known)], notes)
    if (lines := source.content.count(b"\n")) > most + _OTHER_LINES:
        require_rows(source, lines, most)
    rows = read_rows(source, most, notes)
    return _joined(table_in_parts(source, rows, most, is_known, ROWS_A_PART), notes)


def _is_delimited(source: Source) -> bool:
    """Whether a file is delimited text, to judge by its start.

    The start may end within a letter of several bytes and fail to decode, so a few lengths are
    tried.
    """
    for length in range(_SNIFFED_BYTES, _SNIFFED_BYTES + _LONGEST_LETTER_BYTES):
        with suppress(InputError):
            return is_delimited(replace(source, content=source.content[:length]).decoded().text)
    return False


def _joined(parts: Iterable[Table], notes: list[str]) -> TextFrame:
    """The parts of a table as one frame, without their broken rows."""
    import pyarrow

    batches = []
    broken = 0
    for part in parts:
        rows = [row.cells for row in part.rows if row.number not in part.broken]
        columns = zip(*rows, strict=True) if rows else [()] * len(part.columns)
        arrays = [pyarrow.array(cells, pyarrow.large_string()) for cells in columns]
        batches.append(pyarrow.record_batch(arrays, part.columns))
        broken += len(part.broken)
    table = pyarrow.Table.from_batches(batches).combine_chunks()
    cells = pd.DataFrame({name: pd.Series(table[name], dtype="str") for name in part.columns})
    return TextFrame(cells, [*part.notes, *notes], broken)


def _from_parquet(source: Source, most: int) -> TextFrame:
    """The columns of a Parquet file as text, without those of lists.

    A file of more than `most` rows is refused.
    """
    with opened(source) as about:
        require_rows(source, about.num_rows, most)
        source.require_room(declared_bytes(about), MAX_PARCEL_LOG_MB)
        cells = about.num_rows * about.num_columns
        source.require_room(cells * _LEAST_CELL_BYTES, MAX_PARCEL_LOG_MB)
        data = flat_columns(source, about)
        chunks = [chunk for column in data.columns for chunk in column.chunks]
        source.require_room(sum(map(_unpacked_bytes, chunks)), MAX_PARCEL_LOG_MB)
        columns = zip(unique_names(data.column_names), map(_as_text, data.columns), strict=True)
        return TextFrame(pd.DataFrame(dict(columns)), [])


def _unpacked_bytes(chunk: Any) -> int:
    """The size of an Arrow array once each row has its own copy of a shared text."""
    from pyarrow import compute, types

    if not types.is_dictionary(chunk.type):
        return chunk.nbytes
    lengths = compute.binary_length(chunk.dictionary).take(chunk.indices)
    return compute.sum(lengths, min_count=0).as_py()


def _as_text(column: Any) -> pd.Series:
    """An Arrow column as trimmed text, with blanks for nulls."""
    import pyarrow
    from pyarrow import types

    if types.is_float32(column.type) or types.is_float64(column.type):
        column = column.dictionary_encode()  # so that each different number is written only once
    texts = pyarrow.chunked_array(map(_texts, column.chunks), pyarrow.large_string())
    return pd.Series(texts.fill_null(""), dtype="str")


def _texts(array: Any) -> Any:
    """An Arrow array of the texts that `cells_of` would give, or nulls.

    Arrow itself writes the usual types, which is far quicker. It is not trusted with the others:
    it writes a long id that is stored as a float as 3.4e+11, and a duration as a bare number.
    """
    import pyarrow
    from pyarrow import compute, types

    kind = array.type
    if types.is_dictionary(kind):
        return _texts(array.dictionary).take(array.indices)
    if types.is_timestamp(kind):
        array = array.cast(pyarrow.timestamp("s", kind.tz), safe=False)  # drops any fraction
    usual_types = (types.is_string, types.is_large_string, types.is_integer, types.is_timestamp)
    if any(is_usual(kind) for is_usual in usual_types):
        return compute.utf8_trim_whitespace(array.cast(pyarrow.large_string()))
    return pyarrow.array(cells_of(array), pyarrow.large_string())

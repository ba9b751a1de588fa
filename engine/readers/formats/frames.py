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
from engine.readers.formats.parquet import PARQUET, declared_bytes, flat_columns, opened
from engine.readers.formats.rows import read_rows
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, table_in_parts, unique_names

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
    """The plain columns of a Parquet file, turned into text by Arrow.

    A file of more than `most` rows is refused.
    """
    with opened(source) as about:
        require_rows(source, about.num_rows, most)
        source.require_room(declared_bytes(about), MAX_PARCEL_LOG_MB)
        cells = about.num_rows * about.num_columns
        source.require_room(cells * _LEAST_CELL_BYTES, MAX_PARCEL_LOG_MB)
        data = flat_columns(source, about)
        plain = data.select([at for at, kind in enumerate(data.schema.types) if _has_text(kind)])
        chunks = [chunk for column in plain.columns for chunk in column.chunks]
        source.require_room(sum(map(_unpacked_bytes, chunks)), MAX_PARCEL_LOG_MB)
        return TextFrame(_as_text(plain), [])


def _unpacked_bytes(chunk: Any) -> int:
    """The size of an Arrow array once each row has its own copy of a shared text."""
    from pyarrow import compute, types

    if not types.is_dictionary(chunk.type):
        return chunk.nbytes
    lengths = compute.binary_length(chunk.dictionary).take(chunk.indices)
    return compute.sum(lengths, min_count=0).as_py()


def _has_text(kind: Any) -> bool:
    """Whether the values of an Arrow type can be written as text, as raw bytes cannot."""
    from pyarrow import types

    if types.is_dictionary(kind):
        kind = kind.value_type
    return not (types.is_nested(kind) or types.is_binary(kind) or types.is_large_binary(kind))


def _as_text(table: Any) -> pd.DataFrame:
    """An Arrow table as a DataFrame of trimmed text, with blanks for nulls."""
    import pyarrow
    from pyarrow import compute

    columns = []
    for column in table.columns:
        text = compute.utf8_trim_whitespace(column.cast(pyarrow.large_string()))
        columns.append(pd.Series(text.fill_null(""), dtype="str"))
    return pd.DataFrame(dict(zip(unique_names(table.column_names), columns, strict=True)))

"""A table of millions of rows, as a DataFrame of text.

Delimited text is split by the same code as any other table, but a part at a time.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from typing import Any, NamedTuple

import pandas as pd

from engine.errors import InputError
from engine.readers.formats.detect import is_binary, is_delimited, only_file, read_table
from engine.readers.formats.parquet import PARQUET
from engine.readers.formats.rows import read_rows
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, table_in_parts, unique_names

#: A Parquet file of more bytes is not turned into rows first.
LARGE = 2**21
#: So few are gone again before the garbage collector has looked at them twice.
ROWS_A_PART = 200
#: Titles above the header, and blank lines at the end.
_OTHER_LINES = 100


class TextFrame(NamedTuple):
    """Every cell is text, without padding, and empty if it is blank."""

    cells: pd.DataFrame
    notes: list[str]
    #: The rows that were left out, since their fields do not fit the header.
    broken: int = 0


def read_frame(source: Source, most: int, is_known: Callable[[str], bool]) -> TextFrame:
    """Reads a table of at most `most` rows. More are refused before they are parsed."""
    source = only_file(source)
    if len(source.content) > LARGE and source.content.startswith(PARQUET):
        return _from_parquet(source, most)
    notes: list[str] = []
    if is_binary(source) or not _is_delimited(source):
        return _joined([read_table(source, most, is_known)], notes)
    if (lines := source.content.count(b"\n")) > most + _OTHER_LINES:
        require_rows(source, lines, most)
    rows = read_rows(source, most, notes)
    return _joined(table_in_parts(source, rows, most, is_known, ROWS_A_PART), notes)


def _is_delimited(source: Source) -> bool:
    """It is told from the file's start, which may end within a letter."""
    for length in range(4096, 4100):
        with suppress(InputError):
            return is_delimited(replace(source, content=source.content[:length]).decoded().text)
    return False


def _joined(parts: Iterable[Table], notes: list[str]) -> TextFrame:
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
    import pyarrow
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(BytesIO(source.content))
        require_rows(source, file.metadata.num_rows, most)
        plain = [field.name for field in file.schema_arrow if not _is_opaque(field.type)]
        return TextFrame(_as_text(file.read(plain)), [])
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{source.name} cannot be read as Parquet ({str(error)[:200]}).") from None


def _is_opaque(kind: Any) -> bool:
    from pyarrow import types

    return types.is_nested(kind) or types.is_binary(kind) or types.is_large_binary(kind)


def _as_text(table: Any) -> pd.DataFrame:
    import pyarrow
    from pyarrow import compute

    texts = (
        compute.utf8_trim_whitespace(each.cast(pyarrow.large_string())) for each in table.columns
    )
    columns = [pd.Series(each.fill_null(""), dtype="str") for each in texts]
    return pd.DataFrame(dict(zip(unique_names(table.column_names), columns, strict=True)))

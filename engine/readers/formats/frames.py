"""A table of millions of rows, as a DataFrame of text.

A small file goes through `read_table`, and so do the first lines of a large one, to find its header
and its separator. Arrow then reads the rest.
"""

from collections.abc import Callable
from dataclasses import replace
from io import BytesIO
from typing import Any, NamedTuple

import pandas as pd

from engine.errors import InputError
from engine.readers.formats.detect import is_binary, is_delimited, only_file, read_table
from engine.readers.formats.parquet import PARQUET
from engine.readers.formats.rows import separator_of
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, unique_names
from engine.readers.formats.text import guess_note

#: Below this many bytes, reading row by row takes under a second.
LARGE = 2**21
_SAMPLED_LETTERS = 100_000
#: Titles above the header, and blank lines at the end.
_OTHER_LINES = 100


class TextFrame(NamedTuple):
    """Every cell is text, without padding, and empty if it is blank."""

    cells: pd.DataFrame
    notes: list[str]


def read_frame(source: Source, most: int, is_known: Callable[[str], bool]) -> TextFrame:
    """Reads a table of at most `most` rows. More are refused before they are parsed."""
    source = only_file(source)
    if len(source.content) > LARGE and source.content.startswith(PARQUET):
        return _from_parquet(source, most)
    if len(source.content) > LARGE and not is_binary(source) and _is_text(source):
        return _from_text(source, most, is_known)
    return _from_table(read_table(source, most, is_known))


def _is_text(source: Source) -> bool:
    try:
        start = replace(source, content=source.content[:4096]).decoded().text
    except InputError:
        return source.encoding is not None  # the cut may have split a letter
    return is_delimited(start)


def _from_table(table: Table) -> TextFrame:
    rows = [row.cells for row in table.rows if row.number not in table.broken]
    cells = pd.DataFrame(rows, columns=table.columns, dtype="str")
    return TextFrame(cells, [*table.notes, *_broken_note(len(table.broken))])


def _from_text(source: Source, most: int, is_known: Callable[[str], bool]) -> TextFrame:
    import pyarrow
    from pyarrow import csv

    if (lines := source.content.count(b"\n")) > most + _OTHER_LINES:
        require_rows(source, lines, most)
    text, guessed = source.decoded()
    start = text[: text.rfind("\n", 0, _SAMPLED_LETTERS) + 1]
    sample = read_table(Source(source.name, start.encode()), most, is_known)
    content, broken = text.encode(), list[int]()
    del text

    def skip(row: Any) -> str:
        broken.append(row.number)
        return "skip"

    try:
        table = csv.read_csv(
            pyarrow.py_buffer(content),
            csv.ReadOptions(column_names=sample.columns, skip_rows=sample.rows[0].number - 1),
            csv.ParseOptions(
                delimiter=separator_of(start), newlines_in_values=True, invalid_row_handler=skip
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(sample.columns, pyarrow.string())),
        )
    except pyarrow.ArrowException as error:
        raise InputError(
            f"{source.name} cannot be split into fields ({str(error)[:200]})."
        ) from None
    require_rows(source, len(table), most)
    notes = [guess_note(guessed)] if guessed else []
    return TextFrame(_as_text(table), [*notes, *_broken_note(len(broken))])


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


def _broken_note(rows: int) -> list[str]:
    if not rows:
        return []
    return [f"Left out, since their fields do not fit the header: {rows:,} of the rows."]

"""Parquet and GeoParquet as tables."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from engine.basics.limits import MAX_UNPACKED_MB
from engine.errors import InputError
from engine.readers.formats.rows import cell_text
from engine.readers.formats.shapes import GEOMETRY
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table, require_rows, require_shape, table_from_columns

#: A file's first bytes. 0x15 starts the header of its first page, and tells Parquet from a text
#: that starts with PAR1.
PARQUET = b"PAR1\x15"


def read_parquet(source: Source, most: int) -> Table:
    """Reads a Parquet file of up to `most` rows. Its declared size is checked before its data.

    Raises:
        InputError: If the file is damaged, has no rows or is over a limit.
    """
    with opened(source) as about:
        _require_size(source, about, most)
        data = flat_columns(source, about)
        shape_column, crs = _geometry(about.metadata or {})
        columns = {}
        for name, column in zip(data.column_names, data.columns, strict=True):
            header = GEOMETRY if name == shape_column else name
            columns[header] = [cell for chunk in column.chunks for cell in cells_of(chunk)]
    table = table_from_columns(source, columns, most)
    table.crs = crs
    return table


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    """Gives a Parquet file's metadata, for a block that reads the file.

    Raises:
        InputError: If the file proves damaged within the block.
    """
    from pyarrow import parquet

    try:
        yield parquet.read_metadata(BytesIO(source.content))
    except InputError:
        raise
    except Exception as error:  # Arrow raises every kind on a damaged file
        raise InputError(f"{source.name} cannot be read as Parquet ({str(error)[:200]}).") from None


def flat_columns(source: Source, about: Any) -> Any:
    """A Parquet file as an Arrow table, with a column for each field of a nested record.

    Columns of lists are skipped, since their length has no bound. Texts are read as dictionaries,
    so that a text which many rows share is unpacked only once. `about` is the file's metadata.
    """
    import pyarrow
    from pyarrow import parquet

    leaves = [about.schema.column(at) for at in range(about.num_columns)]
    paths = [leaf.path for leaf in leaves if not leaf.max_repetition_level]
    data = parquet.ParquetFile(BytesIO(source.content), read_dictionary=paths).read(paths)
    while any(map(pyarrow.types.is_struct, data.schema.types)):
        data = data.flatten()
    return data


def declared_bytes(about: Any) -> int:
    """How large a file's data are without compression, by its metadata `about`."""
    # Add up the sizes of the row groups, not those of their columns. Asking for a damaged column's
    # metadata makes Arrow end the whole process.
    return sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))


def _require_size(source: Source, about: Any, most: int) -> None:
    """Refuses a file whose metadata declare no rows, or too many rows, cells or bytes.

    `about` is the metadata, and `most` is the limit on rows.
    """
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    require_rows(source, sum(group.num_rows for group in groups), most)
    require_shape(source, about.num_rows, about.num_columns)
    source.require_room(declared_bytes(about), MAX_UNPACKED_MB)


def _geometry(metadata: dict[bytes, bytes]) -> tuple[str | None, str | None]:
    """GeoParquet's column of geometry, and its coordinate system."""
    if b"geo" not in metadata:
        return None, None
    about = json.loads(metadata[b"geo"])
    column = about["primary_column"]
    crs = about["columns"][column].get("crs")
    if isinstance(crs, dict):
        return column, json.dumps(crs)
    return column, str(crs) if crs else crs


def cells_of(array: Any) -> list[str]:
    """An Arrow `array` as cells of text, with bytes in hexadecimal."""
    if hasattr(array, "dictionary"):
        texts = cells_of(array.dictionary)
        return ["" if at is None else texts[at] for at in array.indices.to_pylist()]
    return [
        value.hex() if isinstance(value, bytes) else cell_text(value).strip()
        for value in array.to_pylist()
    ]

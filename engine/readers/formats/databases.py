"""The SQLite side of a GeoPackage: its unsaved edits, and a copy that is safe to open."""

import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from engine.errors import InputError

SQLITE = b"SQLite format 3\x00"
#: These bytes of the header are 2 while edits go to a -wal file beside the database.
_JOURNAL_BYTES = slice(18, 20)
_PLAIN_TYPE = re.compile(r"\w*(\(\d+\))?")


def may_lack_edits(content: bytes) -> bool:
    """Whether `content` is a database that keeps its latest edits in a -wal file."""
    return content.startswith(SQLITE) and content[_JOURNAL_BYTES] == b"\2\2"


def with_edits(content: bytes, edits: bytes, name: str) -> bytes:
    """The database with its -wal file folded in. The user's own files are not touched.

    Args:
        content: The bytes of the database.
        edits: The bytes of its -wal file, which may be none.
        name: The database's name, for the message.

    Raises:
        InputError: If SQLite cannot read the two together.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "copy"
        path.write_bytes(content)
        path.with_name("copy-wal").write_bytes(edits)
        try:
            with closing(sqlite3.connect(path)) as database:
                database.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error as error:
            raise InputError(f"{name} cannot be read with its -wal file ({error}).") from None
        return path.read_bytes()


def keep_only_tables(path: Path) -> None:
    """Replaces the database at `path` by a copy of the data in its tables.

    Views, triggers and virtual tables are programs, which can run for ever or open files.
    """
    given = path.rename(path.with_name("given"))
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("ATTACH ? AS given", [str(given)])
        for mark in ("application_id", "user_version"):
            (number,) = database.execute(f"PRAGMA given.{mark}").fetchone()
            database.execute(f"PRAGMA main.{mark} = {number}")
        database.execute("BEGIN")
        tables = database.execute(
            "SELECT name FROM given.sqlite_master WHERE type = 'table' AND rootpage > 0 "
            "AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'rtree_*'"
        ).fetchall()
        for (table,) in tables:
            _copy_table(database, table)
        database.execute("COMMIT")


def _copy_table(database: sqlite3.Connection, table: str) -> None:
    """Copies a table from the attached database, with only its column types and primary key."""
    columns = database.execute(
        "SELECT name, type, pk FROM pragma_table_info(?, 'given')", [table]
    ).fetchall()
    declared = [
        f"{_quoted(name)} {kind if _PLAIN_TYPE.fullmatch(kind) else 'TEXT'}"
        for name, kind, _ in columns
    ]
    if keys := [_quoted(name) for name, _, is_key in columns if is_key]:
        declared.append(f"PRIMARY KEY ({', '.join(keys)})")
    names = ", ".join(_quoted(name) for name, *_ in columns)
    table = _quoted(table)
    database.execute(f"CREATE TABLE main.{table} ({', '.join(declared)})")
    database.execute(f"INSERT INTO main.{table} SELECT {names} FROM given.{table}")


def _quoted(name: str) -> str:
    """A name as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'

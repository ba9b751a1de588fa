"""The service's store: one SQLite file, with a journal of events for each date.

Each event is written before the service replies, so it survives if the process is killed. Events
that change an order also wait until they are on the disk, so they survive a power cut too.
"""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from pydantic_core import to_json

from engine.errors import InputError, require_version
from engine.runtime import paths
from engine.runtime.outputs import note_input
from engine.service.events import FORMS, Event
from engine.service.terms import Packed, Terms

VERSION = 1
#: Tells a store from any other SQLite file.
_APPLICATION_ID = int.from_bytes(b"Lklb")
_SCHEMA = (
    "CREATE TABLE terms (id INTEGER PRIMARY KEY, scenario TEXT, network BLOB, settled TEXT)",
    "CREATE TABLE days (date TEXT PRIMARY KEY, terms INTEGER, summary TEXT)",
    "CREATE TABLE events (id INTEGER PRIMARY KEY, date TEXT, kind TEXT, facts BLOB)",
    "CREATE INDEX events_by_date ON events (date)",
    "CREATE TABLE lockers (name TEXT PRIMARY KEY, free INTEGER, open INTEGER)",
)
#: What reading a row of the wrong form raises.
DAMAGE = (ValueError, TypeError, LookupError, AttributeError)


class StoreError(InputError):
    """The store cannot be read or written."""


class Report(NamedTuple):
    """What the carrier has said of a locker."""

    #: How many more parcels it can take, for all dates together. None if that was never said.
    free: int | None = None
    open: bool = True

    @property
    def is_shut(self) -> bool:
        """Whether the locker can take no parcel."""
        return not self.open or self.free == 0


class StoredDay(NamedTuple):
    """A date that has had a quote."""

    #: The number of the terms under which it opened.
    terms: int
    #: Whether its events have made way for a summary.
    is_archived: bool


class Store:
    """The tables of an open store. Any failure is a `StoreError`.

    Args:
        database: A connection that begins no transaction by itself.
        name: What messages call the store.
    """

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self.name = name
        self._database = database

    def add_terms(self, terms: Terms) -> int:
        """Keeps terms, and gives their number."""
        with self.transaction():
            return self._insert("INSERT INTO terms VALUES (NULL, ?, ?, ?)", terms.packed())

    def newest_terms(self) -> int | None:
        """The number of the terms under which new dates open, or None in a new store."""
        return self._value("SELECT max(id) FROM terms")

    def terms(self, number: int) -> Terms:
        """The terms that `add_terms` gave this `number`."""
        rows = self._run("SELECT scenario, network, settled FROM terms WHERE id = ?", [number])
        with self.reading():
            return Terms.unpacked(Packed(*rows[0]))

    def add_day(self, day: date, terms: int) -> None:
        """Opens a `day` under the terms whose number is `terms`."""
        self._run("INSERT INTO days VALUES (?, ?, NULL)", [str(day), terms])

    def days(self) -> dict[date, StoredDay]:
        """All dates, the earliest first."""
        rows = self._run("SELECT date, terms, summary IS NOT NULL FROM days ORDER BY date")
        with self.reading():
            return {
                date.fromisoformat(day): StoredDay(terms, is_archived)
                for day, terms, is_archived in rows
            }

    def append(self, day: date, event: Event) -> int:
        """Adds an `event` to the journal of a `day`, and gives the event's number."""
        row = [str(day), type(event).__name__, to_json(vars(event))]
        return self._insert("INSERT INTO events VALUES (NULL, ?, ?, ?)", row)

    def event(self, number: int) -> tuple[date, Event] | None:
        """The date and the event that have this `number`, or None if there is no such event."""
        rows = self._run("SELECT date, kind, facts FROM events WHERE id = ?", [number])
        if not rows:
            return None
        day, kind, facts = rows[0]
        with self.reading():
            return date.fromisoformat(day), FORMS[kind].validate_json(facts)

    def events(self, day: date) -> Iterator[tuple[int, Event]]:
        """Yields the number and the event for each event of a `day`, in their order."""
        query = "SELECT id, kind, facts FROM events WHERE date = ? ORDER BY id"
        with self.reading():
            for number, kind, facts in self._database.execute(query, [str(day)]):
                yield number, FORMS[kind].validate_json(facts)

    def last_of(self, day: date, kinds: Sequence[type]) -> int:
        """The number of the last event of a `day` whose class is among `kinds`, or 0."""
        query = "SELECT kind, max(id) FROM events WHERE date = ? GROUP BY kind"
        last = dict(self._run(query, [str(day)]))
        return max(last.get(kind.__name__, 0) for kind in kinds)

    def reports(self) -> dict[str, Report]:
        """What the carrier has said of its lockers, by their names."""
        rows = self._run("SELECT name, free, open FROM lockers")
        return {name: Report(free, bool(is_open)) for name, free, is_open in rows}

    def set_reports(self, reports: Mapping[str, Report]) -> None:
        """Replaces what is known of some lockers by `reports`, which go by the lockers' names."""
        for name, report in reports.items():
            row = [name, report.free, report.open]
            self._run("INSERT OR REPLACE INTO lockers VALUES (?, ?, ?)", row)

    def archive(self, day: date, summary: Mapping[str, Any]) -> None:
        """Keeps the `summary` of a `day`, and wipes the day's events from the disk."""
        with self.transaction():
            self._run("UPDATE days SET summary = ? WHERE date = ?", [json.dumps(summary), str(day)])
            self._run("DELETE FROM events WHERE date = ?", [str(day)])
        self._run("PRAGMA wal_checkpoint(TRUNCATE)")

    def summary(self, day: date) -> dict[str, Any]:
        """The summary that `archive` kept for a `day`."""
        rows = self._run("SELECT summary FROM days WHERE date = ?", [str(day)])
        with self.reading():
            return json.loads(rows[0][0])

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Groups writes: when the block ends, all of them are on the disk, or none."""
        self._run("PRAGMA synchronous = FULL")
        try:
            self._run("BEGIN IMMEDIATE")
            yield
            self._run("COMMIT")
        finally:
            if self._database.in_transaction:
                self._run("ROLLBACK")
            self._run("PRAGMA synchronous = NORMAL")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Surrounds code that reads rows, and turns whatever a damaged row causes into one error.

        Raises:
            StoreError: The block met a row of the wrong form, or SQLite failed.
        """
        try:
            yield
        except StoreError:
            raise
        except (sqlite3.Error, *DAMAGE) as error:
            cause = str(error).partition("\n")[0].rstrip(".")[:200]
            raise StoreError(f"The store {self.name} is damaged: {cause}.") from None

    def require_format(self) -> None:
        """Checks that the file is a store, and holds just a store's own tables.

        Raises:
            StoreError: It is no store, or its tables have been changed.
            InputError: This release cannot read its version of the format.
        """
        if self._run("PRAGMA application_id") != [(_APPLICATION_ID,)]:
            raise StoreError(f"{self.name} is not a store of `lockerlab serve`.")
        require_version(f"The store {self.name}", self._value("PRAGMA user_version"), VERSION)
        schema = self._run("SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite_%'")
        if {statement for (statement,) in schema} != set(_SCHEMA):
            raise StoreError(f"The store {self.name} is damaged: its tables have been changed.")

    def prepare_to_write(self) -> None:
        """Gives an empty file its tables, checks the format, and sets SQLite up for serving."""
        if not self._run("SELECT 1 FROM sqlite_master"):
            marks = (
                f"PRAGMA application_id = {_APPLICATION_ID}",
                f"PRAGMA user_version = {VERSION}",
            )
            with self.transaction():
                for statement in (*_SCHEMA, *marks):
                    self._run(statement)
        self.require_format()
        for setting in ("journal_mode = WAL", "synchronous = NORMAL", "secure_delete = ON"):
            self._run(f"PRAGMA {setting}")

    def _run(self, statement: str, values: Sequence[Any] = ()) -> list[Any]:
        """Runs a statement of SQL, and gives its rows."""
        try:
            return self._database.execute(statement, values).fetchall()
        except sqlite3.Error as error:
            raise self._unusable(error) from None

    def _value(self, query: str) -> Any:
        """The result of a query that gives one row of one column."""
        return self._run(query)[0][0]

    def _insert(self, statement: str, values: Sequence[Any]) -> int:
        """Runs a statement that inserts a row, and gives the row's id."""
        try:
            return self._database.execute(statement, values).lastrowid or 0
        except (sqlite3.Error, OverflowError) as error:
            raise self._unusable(error) from None

    def _unusable(self, error: Exception) -> StoreError:
        """The `StoreError` that reports a failure of SQLite."""
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB:
            return StoreError(f"{self.name} is not a store of `lockerlab serve`.")
        return StoreError(f"The store {self.name} cannot be used: {error}.")


def usual_store(network_name: str) -> Path:
    """Where the service for a `network_name` keeps its store, unless it is told otherwise."""
    return paths.saved_file("checkout", network_name, ".sqlite")


@contextmanager
def store_to_serve(path: Path) -> Iterator[Store]:
    """Opens or makes the store at a `path`, and keeps any other service away from it.

    Raises:
        StoreError: It is in use, or is no store, or cannot be made.
    """
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(0o600)
    except OSError as error:
        raise StoreError(f"Cannot make the store {path}: {error.strerror}.") from None
    with _connected(path, "rw") as database, _only_service_on(path):
        store = Store(database, path.name)
        store.prepare_to_write()
        try:
            yield store
        finally:
            # Ending the write-ahead log leaves one whole file. It fails while someone reads.
            with suppress(sqlite3.Error):
                database.execute("PRAGMA journal_mode = DELETE")


@contextmanager
def store_to_read(path: Path, name: str = "") -> Iterator[Store]:
    """Opens a store as it is at this moment, even if its service goes on writing.

    Args:
        path: The store's file.
        name: What messages call the store. By default, the file's name.

    Raises:
        StoreError: The file cannot be opened, or is no store.
    """
    note_input(path)
    with _connected(path, "ro") as database:
        store = Store(database, name or path.name)
        database.execute("BEGIN")
        store.require_format()
        yield store


def _connected(path: Path, mode: str) -> closing[sqlite3.Connection]:
    """A connection for a `with` block. `mode` is SQLite's: "ro", "rw" or "rwc"."""
    address = f"{path.resolve().as_uri()}?mode={mode}"
    try:
        return closing(sqlite3.connect(address, uri=True, isolation_level=None, timeout=1))
    except sqlite3.Error:
        raise StoreError(f"Cannot open the store {path}. Is that the path of a file?") from None


@contextmanager
def _only_service_on(path: Path) -> Iterator[None]:
    """Holds the lock that keeps a second service away from a store.

    SQLite's lock on an empty file works on every system, and ends with its process.
    """
    with _connected(Path(f"{path.resolve()}-lock"), "rwc") as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error:
            raise StoreError(
                f"Another service is running on the store {path}. Stop it, or give this one "
                "another --store."
            ) from None
        yield

"""Simulated results on disk: bounded, shared between processes, and never unpickled.

It is only a cache. Whatever goes wrong with it, the caller simulates again.
"""

import json
import shutil
import sqlite3
import threading
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import diskcache
import numpy as np

from engine.errors import warn
from engine.runtime import fingerprints, paths
from engine.runtime.jit import Array
from engine.runtime.memo import digest

MEGABYTES = 500
_PATIENCE_SECONDS = 2
#: What reading a damaged entry can raise.
_DAMAGE = (ValueError, TypeError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)

#: The open index, by the path and the inode of its file.
_OPEN: dict[tuple[Path, int], "_Index"] = {}
#: The folders about which the user has been warned.
_WARNED: set[Path] = set()
#: Keeps threads apart. diskcache relies on SQLite for that, which fails once the index is replaced.
_IN_USE = threading.Lock()


class _BytesOnly(diskcache.Disk):
    """diskcache's way of reading entries, without the part that would unpickle them."""

    def get(self, key: Any, raw: bool) -> Any:
        return key

    def fetch(self, mode: int, filename: str, value: Any, read: bool = False) -> bytes:
        if mode not in (diskcache.core.MODE_RAW, diskcache.core.MODE_BINARY):
            raise OSError("not bytes")  # which diskcache takes for a missing entry
        return super().fetch(mode, filename, value, False)


def key_for(kind: str, module: str, *inputs: object) -> str:
    """The key of a result. It changes with the inputs, and with the code that makes the result.

    Rewording the code's texts does not change the key. So a stored result must hold no text for
    users, which would go stale: add labels after loading it.

    Args:
        kind: What the result is, such as "surface".
        module: The module that works it out, as `__name__`.
        inputs: All else that it depends on.
    """
    return f"{kind}-{digest([fingerprints.of_results(module), inputs])}"


def load(key: str) -> dict[str, Array] | None:
    """The arrays under `key`, from the shipped results or else the user's own, or None.

    The archive's checksums find damage, and a damaged entry counts as missing.
    """
    with suppress(OSError, *_DAMAGE):
        return _unpacked((paths.SHIPPED_RESULTS / f"{key}.npz").read_bytes())
    with _IN_USE, _healing(), suppress(*_DAMAGE):
        if (content := _index().read(key)) is not None:
            return _unpacked(content)
    return None


def save(key: str, arrays: Mapping[str, Array]) -> None:
    """Keeps named `arrays` under `key`."""
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w") as file:
                np.save(file, array, allow_pickle=False)
    with _IN_USE, _healing():
        _index().cache.set(key, packed.getvalue())


def save_json(key: str, value: Any) -> None:
    """Keeps a `value` that JSON can hold under `key`."""
    save(key, {"json": np.frombuffer(json.dumps(value).encode(), np.uint8)})


def load_json(key: str) -> Any:
    """What `save_json` kept under `key`, or None."""
    arrays = load(key)
    return None if arrays is None else json.loads(arrays["json"].tobytes())


def remembered(key: str, work: Callable[[], Any]) -> Any:
    """What `work` gives, or gave before under `key`. JSON must be able to hold it."""
    value = load_json(key)
    if value is None:
        value = work()
        save_json(key, value)
    return value


def contents() -> Iterator[tuple[str, bytes]]:
    """Each of the user's own entries, as its key and its bytes."""
    return ((key, _index().cache[key]) for key in _index().cache)


def own_folder() -> Path:
    """Where the user's own results are kept."""
    return paths.cache_folder() / "results"


def close() -> None:
    """Closes the store's files. Its next use opens them again."""
    while _OPEN:
        _, index = _OPEN.popitem()
        index.close()


def _unpacked(content: bytes) -> dict[str, Array]:
    with np.load(BytesIO(content), allow_pickle=False) as archive:
        return dict(archive)


class _Index:
    """The two connections to one index file: diskcache's for writing, and a plain one for reading.

    diskcache writes to the index whenever it reads, so it would have to wait for the write lock.
    """

    def __init__(self, path: Path) -> None:
        self._folder = path.parent
        self._database = sqlite3.connect(
            path, timeout=_PATIENCE_SECONDS, isolation_level=None, check_same_thread=False
        )
        self._database.execute("PRAGMA synchronous = NORMAL")

    @cached_property
    def cache(self) -> diskcache.Cache:
        """diskcache's connection, for writing.

        Opening it would wait a minute for the write lock, so the lock is tried first.
        """
        self._database.execute("BEGIN IMMEDIATE")
        self._database.execute("ROLLBACK")
        return diskcache.Cache(
            self._folder,
            timeout=_PATIENCE_SECONDS,
            disk=_BytesOnly,
            size_limit=MEGABYTES * 2**20,
            eviction_policy="least-recently-used",
            sqlite_mmap_size=0,  # a mapped file that is cut short kills the process
        )

    def close(self) -> None:
        """Closes both connections."""
        self._database.close()
        if "cache" in vars(self):
            self.cache.close()

    def read(self, key: str) -> bytes | None:
        """The bytes under `key`, or None. It works while another process holds the write lock."""
        database = self._database
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'Cache'").fetchall():
            return None
        query = "SELECT rowid, mode, filename, value FROM Cache WHERE key = ? AND raw = 1"
        for row, mode, filename, value in database.execute(query, [key]).fetchall():
            self._note_use(row)
            with suppress(OSError):
                return _BytesOnly(str(self._folder)).fetch(mode, filename, value)
        return None

    def _note_use(self, row: int) -> None:
        """Notes that an entry was read just now, unless another process holds the write lock.

        The time only decides what is dropped first, and so is not worth waiting for.
        """
        self._database.execute("PRAGMA busy_timeout = 0")
        with suppress(sqlite3.OperationalError):
            update = "UPDATE Cache SET access_time = ? WHERE rowid = ?"
            self._database.execute(update, [time.time(), row])
        self._database.execute(f"PRAGMA busy_timeout = {1000 * _PATIENCE_SECONDS}")


def _index() -> _Index:
    """The index of the user's results. It is opened anew if its file was deleted or replaced."""
    path = own_folder() / diskcache.core.DBNAME
    with suppress(FileNotFoundError, KeyError):
        return _OPEN[path, path.stat().st_ino]
    close()
    path.parent.mkdir(parents=True, exist_ok=True)
    opened = _Index(path)
    return _OPEN.setdefault((path, path.stat().st_ino), opened)


@contextmanager
def _healing() -> Iterator[None]:
    """Swallows the store's failures within a block.

    A damaged index is thrown away. A full or forbidden disk is mentioned once.
    """
    folder = own_folder()
    try:
        yield
    except diskcache.Timeout:
        pass
    except (OSError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            return
        close()  # its connection may be to files that are gone
        if type(error) is sqlite3.DatabaseError or "no such" in str(error):
            shutil.rmtree(folder, ignore_errors=True)
        elif folder not in _WARNED:
            _WARNED.add(folder)
            warn(f"Cannot keep results in {folder}: {getattr(error, 'strerror', error)}.")

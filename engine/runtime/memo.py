"""Keys for, and a bounded store of, results that are worth keeping in memory."""

import hashlib
import json
import threading
from collections.abc import Callable, Hashable
from operator import attrgetter
from typing import Generic, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")


def digest(content: object) -> str:
    """A short, stable fingerprint of `content`.

    `content` may be made of anything that JSON can hold, and of objects that have an `identity`.
    """
    text = json.dumps(content, sort_keys=True, default=attrgetter("identity"))
    return hashlib.sha256(text.encode()).hexdigest()[:20]


class Memo(Generic[Value]):
    """A thread-safe store that forgets the least recently used values beyond a total size.

    The newest value that alone exceeds that size is kept as well. Otherwise a user with a very
    large network and a user with a small one would take turns to evict each other's tables.

    Args:
        megabytes: The total size.
        bytes_of: Gives the size of a value.
    """

    def __init__(self, megabytes: float, bytes_of: Callable[[Value], int]) -> None:
        self._values: LRUCache[Hashable, Value] = LRUCache(megabytes * 2**20, bytes_of)
        self._oversize: dict[Hashable, Value] = {}
        self._lock = threading.Lock()
        self._building = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        """The value under `key`, or None."""
        with self._lock:
            return self._values.get(key, self._oversize.get(key))

    def put(self, key: Hashable, value: Value) -> None:
        """Keeps `value` under `key`, and forgets others to make room."""
        with self._lock:
            try:
                self._values[key] = value
            except ValueError:  # it is larger than the whole budget
                self._oversize = {key: value}

    def get_or_build(self, key: Hashable, build: Callable[[], Value]) -> Value:
        """The value under `key`. If there is none, `build` makes it, and it is kept.

        Builds one value at a time, so that workers do not each allocate the same table.
        """
        if (value := self.get(key)) is not None:
            return value
        with self._building:
            if (value := self.get(key)) is None:
                value = build()
                self.put(key, value)
        return value

    def clear(self) -> None:
        """Forgets everything."""
        with self._lock:
            self._values.clear()
            self._oversize.clear()

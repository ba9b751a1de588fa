"""Keys for, and a bounded store of, results that are worth keeping in memory."""

import hashlib
import json
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


def digest(content: object) -> str:
    """A short, stable fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


class Memo(Generic[Value]):
    """A thread-safe store that forgets the least recently used values beyond a total size.

    The newest value that alone exceeds that size is kept as well. Otherwise a user with a very
    large network and a user with a small one would take turns to evict each other's tables.
    """

    def __init__(self, megabytes: float, bytes_of: Callable[[Value], int]) -> None:
        self._budget = megabytes * 2**20
        self._bytes_of = bytes_of
        self._values: OrderedDict[Hashable, Value] = OrderedDict()
        self._used = 0
        self._oversize: dict[Hashable, Value] = {}
        self._lock = threading.Lock()
        self._building = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key, self._oversize.get(key))

    def put(self, key: Hashable, value: Value) -> None:
        with self._lock:
            if self._bytes_of(value) > self._budget:
                self._oversize = {key: value}
                return
            if key in self._values:
                self._used -= self._bytes_of(self._values.pop(key))
            self._values[key] = value
            self._used += self._bytes_of(value)
            while self._used > self._budget:
                self._used -= self._bytes_of(self._values.popitem(last=False)[1])

    def get_or_build(self, key: Hashable, build: Callable[[], Value]) -> Value:
        """Builds one value at a time, so that workers do not each allocate the same table."""
        if (value := self.get(key)) is not None:
            return value
        with self._building:
            if (value := self.get(key)) is None:
                value = build()
                self.put(key, value)
        return value

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self._oversize.clear()
            self._used = 0

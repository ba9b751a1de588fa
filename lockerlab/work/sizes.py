"""Roughly how much memory a result holds."""

import numpy as np
import pandas as pd

#: The bytes that are added to each result's size for its small objects. This also limits how many
#: small results the queue keeps.
OVERHEAD = 2**20


def bytes_held(result: object) -> int:
    """The bytes of all arrays, tables and texts in a `result`, however deep, plus `OVERHEAD`."""
    return OVERHEAD + _bytes_in(result, set())


def _bytes_in(value: object, seen: set[int]) -> int:
    """The bytes in a value, leaving out the objects whose ids are in `seen`, to which it adds."""
    if id(value) in seen or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(value, str | bytes):
        return len(value)
    if isinstance(value, list | tuple):
        return sum(_bytes_in(item, seen) for item in value)
    held = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return sum(_bytes_in(item, seen) for item in list(held.values()))

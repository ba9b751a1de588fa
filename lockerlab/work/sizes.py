"""Roughly how much memory a result holds."""

import numpy as np
import pandas as pd

#: What a result counts for besides its tables. It also bounds how many are kept.
OVERHEAD = 2**20


def bytes_held(result: object) -> int:
    """The size of all the arrays, tables and texts in a result, however deep."""
    return OVERHEAD + _bytes_in(result, set())


def _bytes_in(value: object, seen: set[int]) -> int:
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
        return sum(_bytes_in(each, seen) for each in value)
    held = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return sum(_bytes_in(each, seen) for each in list(held.values()))

"""Finished searches and plans, kept by the server so that they outlast a reload.

Each lies under a token that cannot be guessed, so only its own link leads to it.
"""

import secrets
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from engine.memo import Memo

MEGABYTES = 256
#: What a result counts for besides its tables. It also bounds their number.
_OVERHEAD = 2**20


@dataclass(frozen=True)
class Kept:
    result: Any
    #: The state of the controls that asked for it, by key.
    controls: dict[str, Any]
    token: str = field(default_factory=lambda: secrets.token_urlsafe(12))


def _table_bytes(value: object, seen: set[int]) -> int:
    """Of all the arrays and tables that a value holds, however deep."""
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return int(value.memory_usage().sum())
    if isinstance(value, list | tuple):
        return sum(_table_bytes(each, seen) for each in value)
    held = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return 0 if callable(value) else sum(_table_bytes(each, seen) for each in list(held.values()))


SHELF: Memo[Kept] = Memo(MEGABYTES, lambda kept: _OVERHEAD + _table_bytes(kept, set()))

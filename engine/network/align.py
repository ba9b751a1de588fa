"""Matches the rows of a travel-time matrix to the places of a network."""

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.jit import Array
from engine.readers.matrix import Matrix


def align(matrix: Matrix, names: pd.Series, rows_read: int) -> Array:
    """The matrix in the network's order, by name if it has names and else by position."""
    size, is_numbered = len(matrix.seconds), _merely_numbered(matrix.names)
    by_name = {name: position for position, name in enumerate(matrix.names or [])}
    wanted = [name.casefold() or "depot" * (at == 0) for at, name in enumerate(names)]
    unknown = [name for name, folded in zip(names, wanted, strict=True) if folded not in by_name]
    if len(by_name) == size and not unknown and len(set(wanted)) == len(wanted):
        order = np.array([by_name[name] for name in wanted])
    elif matrix.names and not is_numbered and names.any():
        cause = f"{shorten(unknown[0])} is not among them" if unknown else "a name is used twice"
        raise InputError(f"The matrix names its places, but {cause}.")
    elif size == rows_read:
        order = names.index.to_numpy() + (names.index.min() == -1)
    elif size == len(names):
        order = names.index.to_numpy().argsort().argsort()
    else:
        raise InputError(f"The matrix has {size:,} places, but the network has {len(names):,}.")
    return matrix.seconds[np.ix_(order, order)]


def _merely_numbered(names: list[str] | None) -> bool:
    numbers = [str(number) for number in range(len(names or []) + 1)]
    return names in (numbers[:-1], numbers[1:])

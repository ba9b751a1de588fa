"""A booking log's cells as values. One bad cell refuses the log, and is named."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.table import Table
from engine.readers.vocabulary import words
from engine.runtime.jit import Array

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "x", "wahr", "vrai", "ja", "oui"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "", "falsch", "faux", "nein", "non"), False)
_LARGEST = 1e12
_FREE = ("free", "gratis", "gratuit", "gratuito", "kostenlos", "kostenfrei")


def flag(cell: str) -> bool | None:
    """True for 1 or yes, False for 0, no or a blank, and None for anything else."""
    number = parse_degrees(cell)
    return bool(number) if number in (0, 1) else _FLAGS.get(cell.lower())


def texts(table: Table, column: str | None) -> Array:
    """A column's cells as an array."""
    return np.array(table.cells(column), object)


def each(cells: Array, decode: Callable[[str], object]) -> Array:
    """Decodes each distinct cell once."""
    codes, distinct = pd.factorize(cells)
    return np.fromiter(map(decode, distinct), object, len(distinct))[codes]


def decoded(table: Table, column: str, decode: Callable[[str], object], wanted: str) -> Array:
    """A column's cells as values. A cell that `decode` cannot read refuses the log."""
    values = each(texts(table, column), decode)
    require(table, column, pd.notna(values), wanted)
    return values


def numbers(table: Table, column: str, needed: Array, signed: bool = False) -> Array:
    """A column's cells as numbers, with 0 in the rows that need none. Prices are `signed`."""
    values = np.array(table.numbers(column), float)
    if signed:
        values[each(texts(table, column), _is_free).astype(bool)] = 0
    is_fine = (np.abs(values) <= _LARGEST) & (signed | (values >= 0))
    require(table, column, is_fine | ~needed, "a number" if signed else "a number of 0 or more")
    return np.where(needed, values, 0)


def require(table: Table, column: str, is_fine: Array, wanted: str) -> None:
    """Refuses the log at the first row that is not fine, and says what was wanted there."""
    if not is_fine.all():
        position = is_fine.argmin()
        raise InputError(
            f"{table.source.name}, row {table.rows[position].number}: {shorten(column)} must be "
            f"{wanted}, not {shorten(table.cells(column)[position])}."
        )


def _is_free(cell: str) -> bool:
    """Also "Free delivery", but not "Free over 50"."""
    parts = words(cell)
    return bool(parts) and parts[0] in _FREE and not any(map(str.isdigit, cell))

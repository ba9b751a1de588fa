"""A booking log's cells as values. The whole log is refused for one bad cell, which is named."""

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
    """A `cell` as True for 1 or yes, False for 0, no or a blank, and None for anything else."""
    number = parse_degrees(cell)
    return bool(number) if number in (0, 1) else _FLAGS.get(cell.lower())


def texts(table: Table, column: str | None) -> Array:
    """A `column`'s cells as an array of objects, or blanks if the column is None."""
    return np.array(table.cells(column), object)


def decode_each(cells: Array, decode: Callable[[str], object]) -> Array:
    """What `decode` gives for each of the `cells`, as objects.

    `decode` is called only once for each distinct cell.
    """
    codes, distinct = pd.factorize(cells)
    return np.fromiter(map(decode, distinct), object, len(distinct))[codes]


def decoded(table: Table, column: str, decode: Callable[[str], object], wanted: str) -> Array:
    """A column's cells as values.

    Args:
        table: The log.
        column: The column to read.
        decode: Gives a cell's value, or None if it cannot be read.
        wanted: What a cell must be, for the message, such as "1 or 0".

    Raises:
        InputError: A cell cannot be read.
    """
    values = decode_each(texts(table, column), decode)
    require(table, column, pd.notna(values), wanted)
    return values


def numbers(table: Table, column: str, needed: Array, signed: bool = False) -> Array:
    """A column's cells as numbers, with 0 in the rows that need none.

    Args:
        table: The log.
        column: The column to read.
        needed: For each row, whether it must have a number.
        signed: Whether these are prices, which may be negative, or a word such as "free".

    Raises:
        InputError: A row that needs a number has none, or one out of range.
    """
    values = np.array(table.numbers(column), float)
    if signed:
        values[decode_each(texts(table, column), _is_free).astype(bool)] = 0
    least = -_LARGEST if signed else 0
    is_fine = (values >= least) & (values <= _LARGEST)
    wanted = "a number" if signed else "a number of 0 or more"
    require(table, column, is_fine | ~needed, wanted)
    return np.where(needed, values, 0)


def require(table: Table, column: str, is_fine: Array, wanted: str) -> None:
    """Refuses the log at the first row that is not fine.

    Args:
        table: The log.
        column: The column that was checked.
        is_fine: For each row, whether its cell passed.
        wanted: Words that complete "… must be", such as "1 or 0".

    Raises:
        InputError: A row is not fine. The message names it, and quotes its cell.
    """
    if not is_fine.all():
        position = is_fine.argmin()
        raise InputError(
            f"{table.source.name}, row {table.rows[position].number}: {shorten(column)} must be "
            f"{wanted}, not {shorten(table.cells(column)[position])}."
        )


def _is_free(cell: str) -> bool:
    """Whether a cell gives a price of 0 in words: "Free delivery" does, but not "Free over 50"."""
    parts = words(cell)
    return bool(parts) and parts[0] in _FREE and not any(map(str.isdigit, cell))

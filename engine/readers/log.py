"""A booking log: one row for each option that was shown."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from engine.errors import InputError, shorten
from engine.jit import Array
from engine.limits import MAX_LOG_ROWS
from engine.readers.columns import kind_of
from engine.readers.formats import read_table
from engine.readers.numbers import parse_degrees
from engine.readers.source import Source
from engine.readers.table import Table, words
from engine.slots import SLOT_NAMES

OPT_OUT = "opt-out"
_HEADERS = {
    "booking": ("booking", "bookingid", "case", "idcase"),
    "kind": ("kind", "type"),
    "slot": ("slot", "timeslot"),
    "distance": ("distance",),
    "price": ("price",),
    "chosen": ("chosen", "choice"),
}
_SLOTS = {
    spelling: slot
    for slot, hours in zip(SLOT_NAMES, (("08", "12"), ("12", "16"), ("16", "20")), strict=True)
    for spelling in (slot, "".join(hours), "".join(hours).lstrip("0"), "00".join(hours) + "00")
}
_CHOSEN = dict.fromkeys(("true", "yes", "y", "x", "wahr", "vrai", "ja"), True)
_CHOSEN |= dict.fromkeys(("false", "no", "n", "", "falsch", "faux", "nein"), False)


def read_log(source: Source) -> pd.DataFrame:
    """Columns booking, option (a slot, locker or opt-out), distance, price and chosen.

    A log is refused whole for a bad row, since leaving out one option would bias the fit.
    """
    table = read_table(
        source, MAX_LOG_ROWS, lambda cell: any(_names(cell, role) for role in _HEADERS)
    )
    for row, reason in table.broken.items():
        raise InputError(f"{source.name}, row {row}: {reason}.")
    column = {role: _find(table, role) for role in _HEADERS}
    kinds = _decoded(table, column["kind"], _kind, "home, locker or opt-out")
    at_home, at_locker = kinds == "home", kinds == "locker"
    slots = _slots(table, column["slot"], at_home)
    log = pd.DataFrame(
        {
            "booking": _decoded(
                table, column["booking"], lambda cell: cell or None, "a booking's id"
            ),
            "option": np.where(at_home, slots, kinds),
            "distance": _numbers(table, column["distance"], at_locker, least=0),
            "price": _numbers(table, column["price"], at_home | at_locker, least=-1e12),
            "chosen": _decoded(table, column["chosen"], _is_chosen, "1 or 0").astype(bool),
        }
    )
    choices = log.groupby("booking")["chosen"].sum()
    for booking in choices.index[choices > 1][:1]:
        raise InputError(f"{source.name}: booking {shorten(booking)} has more than one chosen row.")
    return log


def _names(header: str, role: str) -> bool:
    """Also with a unit behind it, as in "Price (EUR)"."""
    parts = words(header)
    with_unit = role in ("distance", "price") and parts[:1] == (role,)
    return with_unit or "".join(parts) in _HEADERS[role]


def _find(table: Table, role: str) -> str:
    exact = [name for name in table.columns if words(name) == (role,)]
    found = exact or [name for name in table.columns if _names(name, role)]
    if len(found) != 1:
        raise InputError(
            f"{table.source.name} needs one column named {role}. A log has the columns "
            f"{', '.join(_HEADERS)}. {table.column_list()}"
        )
    return found[0]


def _decoded(table: Table, column: str, decode: Callable[[str], object], wanted: str) -> Array:
    cells = table.cells(column)
    meanings = {cell: decode(cell) for cell in set(cells)}
    values = np.array([meanings[cell] for cell in cells], object)
    _require(table, column, pd.notna(values), wanted)
    return values


def _kind(cell: str) -> str | None:
    if "".join(words(cell)) in ("optout", "none", "outside"):
        return OPT_OUT
    return kind if (kind := kind_of(cell)) != "depot" else None


def _is_chosen(cell: str) -> bool | None:
    number = parse_degrees(cell)
    return bool(number) if number in (0, 1) else _CHOSEN.get(cell.lower())


def _slots(table: Table, column: str, at_home: Array) -> Array:
    """By name, by hours, or by number: from 0 if any is 0, and otherwise from 1."""
    cells = np.array(table.cells(column), object)
    numbers = {cell: parse_degrees(cell) for cell in set(cells[at_home])}
    numbered: dict[float | None, str] = dict(
        enumerate(SLOT_NAMES, start=0 if 0 in numbers.values() else 1)
    )
    meanings = {
        cell: numbered.get(number) or _SLOTS.get("".join(words(cell)))
        for cell, number in numbers.items()
    }
    slots = np.array([meanings.get(cell) for cell in cells], object)
    _require(table, column, pd.notna(slots) | ~at_home, "morning, afternoon or evening")
    return slots


def _numbers(table: Table, column: str, needed: Array, least: float) -> Array:
    numbers = np.array(table.numbers(column), float)
    wanted = "a number of 0 or more" if least == 0 else "a number"
    _require(table, column, ((numbers >= least) & (numbers <= 1e12)) | ~needed, wanted)
    return np.where(needed, numbers, 0)


def _require(table: Table, column: str, is_fine: Array, wanted: str) -> None:
    for position in np.flatnonzero(~is_fine)[:1]:
        raise InputError(
            f"{table.source.name}, row {table.rows[position].number}: {shorten(column)} must be "
            f"{wanted}, not {shorten(table.cells(column)[position])}."
        )

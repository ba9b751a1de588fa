"""Which option a row of a booking log is: a home slot, a locker, or opting out."""

import re

import numpy as np
import pandas as pd

from engine.basics.slots import MAX_SLOTS, SLOT_NAMES, Window, parse_window
from engine.errors import InputError
from engine.readers.bookings.cells import each, flag, require, texts
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.table import Table
from engine.readers.vocabulary import is_blank, kind_of, words
from engine.runtime.jit import Array

OPT_OUT = "opt-out"
LOCKER = "locker"
#: Home delivery in a log that has no slots.
HOME = "home"
_OPT_OUTS = ("optout", "none", "outside", "outsideoption", "nochoice", "nopurchase")
_ALL_DAY = ("allday", "anytime", "any", "day", "standard")
_PAPER_SLOTS = {
    spelling: slot
    for slot, hours in zip(SLOT_NAMES, (("08", "12"), ("12", "16"), ("16", "20")), strict=True)
    for spelling in (slot, "".join(hours), "".join(hours).lstrip("0"), "00".join(hours) + "00")
}


def read_options(table: Table, columns: dict[str, str]) -> tuple[Array, list[str]]:
    """Each row's option, and the home options in the order of the day."""
    kind_cells = texts(table, columns["kind"])
    if OPT_OUT in columns:
        kind_cells[each(texts(table, columns[OPT_OUT]), flag).astype(bool)] = OPT_OUT
    kinds = each(kind_cells, lambda cell: _kind_and_rest(cell)[0])
    require(table, columns["kind"], pd.notna(kinds), "home, locker or opt-out")
    at_home = kinds == HOME
    if any(table.cells(columns.get("slot"))):
        column = columns["slot"]
        cells = texts(table, column)
    elif "start" in columns and "end" in columns:
        column = columns["start"]
        cells = texts(table, column) + "-" + texts(table, columns["end"])
    else:
        column = columns["kind"]
        cells = each(kind_cells, lambda cell: _kind_and_rest(cell)[1])
    meanings, homes = _slots(set(cells[at_home]))
    slots = each(cells, meanings.get)
    wanted = "hours such as 9-11 in every home row, or else morning, afternoon or evening"
    require(table, column, pd.notna(slots) | ~at_home, wanted)
    if len(homes) > MAX_SLOTS:
        raise InputError(
            f"{table.source.name} has {len(homes)} different windows, over the limit of "
            f"{MAX_SLOTS}. Give similar ones the same hours."
        )
    return np.where(at_home, slots, kinds), homes


def is_opt_out(cell: str) -> bool:
    """Whether a cell stands for taking nothing."""
    return "".join(words(cell)) in _OPT_OUTS


def opt_out_column(table: Table, bookings: Array) -> str | None:
    """A column such as no_choice, if it marks single rows of a booking and not whole bookings."""
    for name in table.columns:
        if is_opt_out(" ".join(word for word in words(name) if word not in ("is", "option"))):
            flags = pd.Series(each(texts(table, name), flag))
            marked = flags.astype(bool).groupby(bookings)
            if flags.notna().all() and marked.sum().max() == 1 and not marked.all().any():
                return name
    return None


def holds_slots(cells: list[str]) -> bool:
    """Whether a column of any name has nothing but slots' names or hours."""
    filled = (cell for cell in set(cells) if not is_blank(cell))
    first = next(filled, "")
    return _is_slot(first) and all(map(_is_slot, filled))


def _is_slot(cell: str) -> bool:
    return cell.lower() in SLOT_NAMES or _window(cell) is not None


def _kind_and_rest(cell: str) -> tuple[str | None, str]:
    """An alternative's name may say more than its kind: "locker2", "home_morning", "9-11"."""
    if is_opt_out(cell):
        return OPT_OUT, ""
    if _is_slot(cell):
        return HOME, cell
    first, rest = re.findall(r"(?s)([^\W\d_]*)[\W_]*(?:delivery\b)?\s*(.*)", cell)[0]
    for kind, more in ((kind_of(cell), ""), (kind_of(first), rest)):
        if kind in (HOME, LOCKER):
            return kind, more
    return None, ""


def _slots(cells: set[str]) -> tuple[dict[str, str], list[str]]:
    """The meaning of the cells that have one, and those meanings in order."""
    if all(is_blank(cell) or "".join(words(cell)) in _ALL_DAY for cell in cells):
        return dict.fromkeys(cells, HOME), [HOME] if cells else []
    named = _paper_slots(cells)
    windows = {cell: window for cell in cells if (window := _window(cell))}
    are_other_hours = windows.keys() == named.keys() and 0 < len(set(named.values())) < len(
        SLOT_NAMES
    )
    if windows.keys() <= named.keys() and not are_other_hours:
        return named, [slot for slot in SLOT_NAMES if slot in named.values()]
    in_order = [str(window) for window in sorted(set(windows.values()))]
    return {cell: str(window) for cell, window in windows.items()}, in_order


def _paper_slots(cells: set[str]) -> dict[str, str]:
    """By name, by hours, or by number: from 0 if any is 0, and otherwise from 1."""
    numbers = {cell: parse_degrees(cell) for cell in cells}
    numbered: dict[float | None, str] = dict(
        enumerate(SLOT_NAMES, start=0 if 0 in numbers.values() else 1)
    )
    return {
        cell: slot
        for cell, number in numbers.items()
        if (slot := numbered.get(number) or _PAPER_SLOTS.get("".join(words(_window_or(cell)))))
    }


def _window_or(cell: str) -> str:
    return str(_window(cell) or cell)


def _window(cell: str) -> Window | None:
    """Also with the seconds that spreadsheets add, and with midnight as the end."""
    window = parse_window(re.sub(r"(\d:\d\d):00", r"\1", cell[:100]))
    if window and window.start and not window.end:
        return Window(window.start, 24 * 60)
    return window if window and window.start < window.end else None

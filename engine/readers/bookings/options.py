"""Which option a row of a booking log is: a home slot, a locker, or opting out."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.slots import MAX_SLOTS, SLOT_NAMES, Window, parse_window
from engine.errors import InputError
from engine.readers.bookings.cells import decode_each, flag, require, texts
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
_MORNING, _AFTERNOON, _EVENING = SLOT_NAMES
#: The paper's slots, by their names and by their hours with the punctuation taken out.
_PAPER_SLOTS = {
    **dict.fromkeys((_MORNING, "0812", "812", "08001200"), _MORNING),
    **dict.fromkeys((_AFTERNOON, "1216", "12001600"), _AFTERNOON),
    **dict.fromkeys((_EVENING, "1620", "16002000"), _EVENING),
}


class _Alternative(NamedTuple):
    """What the name of an alternative says, such as "locker2", "home_morning" or "9-11"."""

    #: `HOME`, `LOCKER` or `OPT_OUT`. None if it is none of them.
    kind: str | None
    #: What else the name says, which may be a slot.
    rest: str = ""


def read_options(table: Table, columns: dict[str, str]) -> tuple[Array, list[str]]:
    """Reads which option each row is.

    Args:
        table: The log.
        columns: The column of each role, and under `OPT_OUT` any column that marks opting out.

    Returns:
        Each row's option, and the home options in the order of the day. An option is `LOCKER`,
        `OPT_OUT`, a slot's name, a window's hours, or `HOME` in a log without slots.

    Raises:
        InputError: A row's kind or slot cannot be read, or the log has too many windows.
    """
    kind_cells = texts(table, columns["kind"])
    if OPT_OUT in columns:
        opts_out = decode_each(texts(table, columns[OPT_OUT]), flag).astype(bool)
        kind_cells[opts_out] = OPT_OUT
    kinds = decode_each(kind_cells, lambda cell: _alternative(cell).kind)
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
        cells = decode_each(kind_cells, lambda cell: _alternative(cell).rest)
    meanings, homes = _slots(set(cells[at_home]))
    slots = decode_each(cells, meanings.get)
    wanted = "hours such as 9-11 in every home row, or else morning, afternoon or evening"
    require(table, column, pd.notna(slots) | ~at_home, wanted)
    if len(homes) > MAX_SLOTS:
        raise InputError(
            f"{table.source.name} has {len(homes)} different windows, over the limit of "
            f"{MAX_SLOTS}. Give similar ones the same hours."
        )
    return np.where(at_home, slots, kinds), homes


def is_opt_out(cell: str) -> bool:
    """Whether a `cell` stands for taking nothing."""
    return "".join(words(cell)) in _OPT_OUTS


def opt_out_column(table: Table, bookings: Array) -> str | None:
    """A column such as no_choice that marks single rows of a booking, or None.

    `bookings` holds each row's booking. A column that marks any whole booking does not count.
    """
    for name in table.columns:
        gist = " ".join(word for word in words(name) if word not in ("is", "option"))
        if not is_opt_out(gist):
            continue
        flags = pd.Series(decode_each(texts(table, name), flag))
        marked = flags.astype(bool).groupby(bookings)
        if flags.notna().all() and marked.sum().max() == 1 and not marked.all().any():
            return name
    return None


def holds_slots(cells: list[str]) -> bool:
    """Whether the filled `cells` of a column are all slots' names or hours, and there are some."""
    filled = (cell for cell in set(cells) if not is_blank(cell))
    first = next(filled, "")
    return _is_slot(first) and all(map(_is_slot, filled))


def _is_slot(cell: str) -> bool:
    return cell.lower() in SLOT_NAMES or _window(cell) is not None


def _alternative(cell: str) -> _Alternative:
    """Reads an alternative's kind from its whole name, or else from its first word."""
    if is_opt_out(cell):
        return _Alternative(OPT_OUT)
    if _is_slot(cell):
        return _Alternative(HOME, cell)
    if kind_of(cell) in (HOME, LOCKER):
        return _Alternative(kind_of(cell))
    first_word, rest = re.findall(r"(?s)([^\W\d_]*)[\W_]*(?:delivery\b)?\s*(.*)", cell)[0]
    if kind_of(first_word) in (HOME, LOCKER):
        return _Alternative(kind_of(first_word), rest)
    return _Alternative(None)


def _slots(cells: set[str]) -> tuple[dict[str, str], list[str]]:
    """The home option of each cell that names one, and those options in the order of the day."""
    if all(is_blank(cell) or "".join(words(cell)) in _ALL_DAY for cell in cells):
        homes = [HOME] if cells else []
        return dict.fromkeys(cells, HOME), homes
    named = _paper_slots(cells)
    windows = {}
    for cell in cells:
        if window := _window(cell):
            windows[cell] = window
    # Use the paper's slots unless some hours match none of them. A log that has only hours must
    # also show all three slots, or else those hours are taken as the carrier's own windows.
    has_only_some_slots = 0 < len(set(named.values())) < len(SLOT_NAMES)
    are_other_hours = windows.keys() == named.keys() and has_only_some_slots
    if windows.keys() <= named.keys() and not are_other_hours:
        return named, [slot for slot in SLOT_NAMES if slot in named.values()]
    in_order = [str(window) for window in sorted(set(windows.values()))]
    return {cell: str(window) for cell, window in windows.items()}, in_order


def _paper_slots(cells: set[str]) -> dict[str, str]:
    """The paper's slot for each cell that names one: by its name, its hours or its number.

    The paper's slots are `SLOT_NAMES`. They are numbered from 0 if any cell is 0, and else from 1.
    """
    numbers = {cell: parse_degrees(cell) for cell in cells}
    first_number = 0 if 0 in numbers.values() else 1
    numbered: dict[float | None, str] = dict(enumerate(SLOT_NAMES, start=first_number))
    slots = {}
    for cell, number in numbers.items():
        spelling = "".join(words(str(_window(cell) or cell)))
        if slot := numbered.get(number) or _PAPER_SLOTS.get(spelling):
            slots[cell] = slot
    return slots


def _window(cell: str) -> Window | None:
    """The hours in a cell such as 9-11, or None.

    The seconds that spreadsheets add are ignored, and an end at 0:00 is the end of the day.
    """
    window = parse_window(re.sub(r"(\d:\d\d):00", r"\1", cell[:100]))
    if window and window.start and not window.end:
        return Window(window.start, 24 * 60)
    return window if window and window.start < window.end else None

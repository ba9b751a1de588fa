"""Home delivery time slots, and how people write their hours."""

import re
from bisect import bisect
from typing import NamedTuple

MAX_SLOTS = 12
#: The paper's three slots, which start at 8, 12 and 16.
SLOT_NAMES = ("morning", "afternoon", "evening")
#: A time of day. Its four groups are the fields of a `_Clock`.
_TIME = r"(\d{1,2})(?:\s*[:.h]\s*(\d\d)?|(\d\d))?\s*(am|pm)?"
_WINDOW = re.compile(rf"{_TIME}\s*(?:[-–—]|to)\s*{_TIME}", re.IGNORECASE | re.ASCII)


class Window(NamedTuple):
    """The start and end of a slot, in minutes after midnight."""

    start: float
    end: float

    def __str__(self) -> str:
        clocks = (divmod(round(minutes), 60) for minutes in self)
        return "-".join(f"{hour}:{minute:02}" if minute else str(hour) for hour, minute in clocks)

    @property
    def part_of_day(self) -> str:
        """The paper's slot that holds the window's middle, or lies nearest to it."""
        middle = (self.start + self.end) / 2 / 60
        return SLOT_NAMES[bisect((12, 16), middle)]


class Slot(NamedTuple):
    """A home delivery slot: its hours, the time that its routes have, and its appeal."""

    name: str
    window: Window
    seconds: float
    appeal: float


class _Clock(NamedTuple):
    """The parts of a time of day, as they were typed."""

    hours: str
    #: The minutes of "8:30".
    after_mark: str | None
    #: The minutes of "0830".
    run_on: str | None
    am_or_pm: str | None


def parse_window(text: str) -> Window | None:
    """The window that `text` gives, such as "8-10", "0800-1200" or "9am to 1pm", or else None.

    The window may end before it starts.
    """
    if (match := _WINDOW.fullmatch(text.strip())) is None:
        return None
    start_clock = _Clock(*match.group(1, 2, 3, 4))
    end_clock = _Clock(*match.group(5, 6, 7, 8))
    start = _minutes(start_clock)
    end = _minutes(end_clock)
    if start is None or end is None:
        return None
    if end_clock.am_or_pm and not start_clock.am_or_pm and start + 12 * 60 < end:
        start += 12 * 60  # "2-5pm"
    return Window(start, end)


def _minutes(clock: _Clock) -> int | None:
    """The minutes after midnight, or None if there is no such time of day."""
    hour = int(clock.hours)
    minute = int(clock.after_mark or clock.run_on or 0)
    if clock.am_or_pm:
        if hour > 12:
            return None
        hour %= 12
        if clock.am_or_pm.lower() == "pm":
            hour += 12
    minutes = 60 * hour + minute
    return minutes if minute < 60 and minutes <= 24 * 60 else None

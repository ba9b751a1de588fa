"""Home delivery time slots, and how people write their hours."""

import re
from bisect import bisect
from typing import NamedTuple

MAX_SLOTS = 12
#: The paper's three, which start at 8, 12 and 16.
SLOT_NAMES = ("morning", "afternoon", "evening")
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
        """The paper's slot that holds its middle, or lies nearest to it."""
        middle = (self.start + self.end) / 2 / 60
        return SLOT_NAMES[bisect((12, 16), middle)]


class Slot(NamedTuple):
    """A home delivery slot: its hours, the time that its routes have, and its appeal."""

    name: str
    window: Window
    seconds: float
    appeal: float


def parse_window(text: str) -> Window | None:
    """Reads hours such as "8-10", "0800-1200" or "9am to 1pm". They may run backwards."""
    if (match := _WINDOW.fullmatch(text.strip())) is None:
        return None
    start = _minutes(*match.groups()[:4])
    end = _minutes(*match.groups()[4:])
    if start is None or end is None:
        return None
    if match[8] and not match[4] and start + 12 * 60 < end:
        start += 12 * 60  # "2-5pm"
    return Window(start, end)


def _minutes(
    hours: str, after_mark: str | None, run_on: str | None, half: str | None
) -> int | None:
    hour = int(hours)
    minute = int(after_mark or run_on or 0)
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    return 60 * hour + minute if minute < 60 and 60 * hour + minute <= 24 * 60 else None

"""A carrier's own delivery windows."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from engine.basics.slots import MAX_SLOTS, SLOT_NAMES, Window, parse_window
from engine.scenario.declare import UTILITY, Section, setting
from engine.scenario.lists import OptionalNumbers, entries, numbers, require_one_each


def _spell_windows(value: Any) -> str:
    windows = [parse_window(entry) for entry in entries(value)]
    if None in windows or len(windows) > MAX_SLOTS:
        raise ValueError("not a list of windows")
    return ",".join(map(str, windows))


class Slots(Section):
    """Delivery hours"""

    hours: Annotated[str, BeforeValidator(_spell_windows)] = setting(
        "",
        "Delivery windows",
        "They may differ in length or overlap. Empty gives the paper's three, and one window is "
        "ordinary home delivery.",
        form=f"1 to {MAX_SLOTS} windows such as 8-10,10-12,17:30-21",
    )
    appeal: OptionalNumbers = setting(
        "",
        "Appeal of each window",
        "Utility before its price. Without one, a window has the appeal of its part of the day.",
        form="a number or auto for each window, or one for all",
    )

    @property
    def windows(self) -> list[Window]:
        """The carrier's own windows, if it has any."""
        return [window for entry in entries(self.hours) if (window := parse_window(entry))]

    @property
    def count(self) -> int:
        """How many home slots there are."""
        return len(entries(self.hours)) or len(SLOT_NAMES)

    @model_validator(mode="after")
    def _windows_make_sense(self) -> Self:
        for window in self.windows:
            if window.end <= window.start:
                raise ValueError(f"slots.hours has {window}, which does not end after it starts.")
            if self.windows.count(window) > 1:
                raise ValueError(f"slots.hours has {window} twice.")
        require_one_each("slots.appeal", self.appeal, self.count, "window")
        if any(abs(appeal) > UTILITY[1] for appeal in numbers(self.appeal)):
            raise ValueError(f"slots.appeal must lie from {UTILITY[0]} to {UTILITY[1]}.")
        return self

"""A carrier's own delivery windows."""

from typing import Self

from pydantic import model_validator

from engine.basics.slots import MAX_SLOTS, SLOT_NAMES, Window
from engine.errors import InputError
from engine.messages import Key
from engine.scenario.declare import UTILITY, Section, setting
from engine.scenario.lists import OptionalNumbers, Windows


class Slots(Section):
    """Delivery hours"""

    hours: Windows = setting(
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
        return list(self.hours.values)

    @property
    def count(self) -> int:
        """How many home slots there are."""
        return len(self.hours.values) or len(SLOT_NAMES)

    @model_validator(mode="after")
    def _windows_make_sense(self) -> Self:
        for window in self.windows:
            if window.end <= window.start:
                raise InputError(
                    Key("slots.hours"), f" has {window}, which does not end after it starts."
                )
            if self.windows.count(window) > 1:
                raise InputError(Key("slots.hours"), f" has {window} twice.")
        self.appeal.require_one_each("slots.appeal", self.count, "window")
        if any(abs(appeal) > UTILITY[1] for appeal in self.appeal.values):
            raise InputError(Key("slots.appeal"), f" must lie from {UTILITY[0]} to {UTILITY[1]}.")
        return self

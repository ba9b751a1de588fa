"""Settings that hold several values.

Each is parsed once, when its scenario is made, into the tuple `values`. It also stays the text that
spells it, such as "50,30,20", since links, flags and `scenario[key]` give it that way.
"""

import math
from typing import Any, Generic, Self, TypeVar

from pydantic_core import CoreSchema, core_schema

from engine.basics.slots import MAX_SLOTS, Window, parse_window
from engine.errors import InputError
from engine.messages import Key

#: In place of a number: leave this one as it would be without the setting.
AUTO = "auto"

#: The length of a list of names, with its commas.
MAX_LETTERS = 160

Entry = TypeVar("Entry")


def entries(value: Any) -> list[str]:
    """The entries of `value` as a user typed them. It is "a, b", a list, or a single value."""
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    stripped = [str(part).strip() for part in parts]
    return [] if stripped == [""] else stripped


class Listed(str, Generic[Entry]):
    """A list of values. Each kind of list says how to read and to spell one entry.

    Args:
        given: A text with commas, a list, or a single value.

    Raises:
        ValueError: An entry cannot be read.
    """

    values: tuple[Entry, ...]

    def __new__(cls, given: Any = "") -> Self:
        values = cls._read_all(entries(given))
        listed = super().__new__(cls, ",".join(map(cls._spell, values)))
        listed.values = values
        return listed

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> CoreSchema:
        as_text = core_schema.plain_serializer_function_ser_schema(str)
        return core_schema.no_info_plain_validator_function(cls, serialization=as_text)

    @classmethod
    def _read_all(cls, typed: list[str]) -> tuple[Entry, ...]:
        """The values of the typed entries. It raises ValueError if they cannot be read."""
        raise NotImplementedError

    @staticmethod
    def _spell(value: Entry) -> str:
        return str(value)

    def require_one_each(self, key: str, count: int, what: str) -> None:
        """Refuses a list that has neither one value for all, nor one for each.

        Args:
            key: The setting that holds it.
            count: How many things it describes.
            what: One of those things, such as "time slot".

        Raises:
            InputError: The list is not empty, and its length is neither 1 nor `count`.
        """
        if len(self.values) not in (0, 1, count):
            advice = f"Give one for all, or one for each {what}: {count}."
            raise InputError(Key(key), f" has {len(self.values)} values. {advice}")


class Names(Listed[str]):
    """A list of short texts."""

    @classmethod
    def _read_all(cls, typed: list[str]) -> tuple[str, ...]:
        if len(",".join(typed)) > MAX_LETTERS:
            raise ValueError("too long")
        return tuple(entries(",".join(typed)))


class Windows(Listed[Window]):
    """A list of delivery windows, such as "8-10,10-12"."""

    @classmethod
    def _read_all(cls, typed: list[str]) -> tuple[Window, ...]:
        windows = tuple(window for window in map(parse_window, typed) if window)
        if len(windows) < len(typed) or len(windows) > MAX_SLOTS:
            raise ValueError("not a list of windows")
        return windows


class Numbers(Listed[float]):
    """A list of finite numbers."""

    @classmethod
    def _read_all(cls, typed: list[str]) -> tuple[float, ...]:
        return tuple(map(_finite_number, typed))

    @staticmethod
    def _spell(value: float) -> str:
        return AUTO if math.isnan(value) else repr(value).removesuffix(".0")

    @property
    def are_percentages(self) -> bool:
        """Whether none is negative and they add up to 100. Rounded ones may miss it by a point."""
        return abs(sum(self.values) - 100) <= 1 and min(self.values) >= 0

    def one_each(self, count: int) -> tuple[float, ...]:
        """A number for each of `count` things. One serves for all, and none at all gives NaN."""
        values = self.values or (math.nan,)
        return values * count if len(values) == 1 else values


class OptionalNumbers(Numbers):
    """A list of numbers, any of which may be `AUTO`. Its value is then NaN."""

    @classmethod
    def _read_all(cls, typed: list[str]) -> tuple[float, ...]:
        values = [math.nan if entry.lower() == AUTO else _finite_number(entry) for entry in typed]
        return () if all(map(math.isnan, values)) else tuple(values)


def _finite_number(typed: str) -> float:
    number = float(typed.replace("−", "-"))
    if not math.isfinite(number):
        raise ValueError("not a finite number")
    return number + 0.0  # no minus zero

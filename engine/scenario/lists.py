"""Settings that hold several values. They are kept as text, which fits a link and a flag."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator

#: In place of a number: leave this one as it would be without the setting.
AUTO = "auto"


def entries(value: Any) -> list[str]:
    """The parts of "a, b", of a list, or of a single value."""
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    stripped = [str(part).strip() for part in parts]
    return [] if stripped == [""] else stripped


def numbers(text: str) -> tuple[float, ...]:
    """The entries of a list as numbers. NaN stands for `AUTO`."""
    return tuple(math.nan if entry == AUTO else float(entry) for entry in entries(text))


def one_each(text: str, count: int) -> tuple[float, ...]:
    """A single number serves for all, and no number at all is `AUTO` for all."""
    listed = numbers(text) or (math.nan,)
    return listed * count if len(listed) == 1 else listed


def require_one_each(key: str, text: str, count: int, what: str) -> None:
    """Refuses a list that has neither one value for all, nor one for each."""
    if len(listed := entries(text)) not in (0, 1, count):
        raise ValueError(
            f"{key} has {len(listed)} values. Give one for all, or one for each {what}: {count}."
        )


def is_whole(text: str) -> bool:
    """Whether percentages add up to 100. Rounded ones may miss it by a point."""
    return abs(sum(numbers(text)) - 100) <= 1 and min(numbers(text)) >= 0


def _spell_number(entry: str) -> str:
    if not math.isfinite(number := float(entry.replace("−", "-"))):
        raise ValueError("not a finite number")
    return repr(number + 0.0).removesuffix(".0")


def _spell_optional_numbers(value: Any) -> str:
    spelled = [AUTO if each.lower() == AUTO else _spell_number(each) for each in entries(value)]
    return "" if set(spelled) == {AUTO} else ",".join(spelled)


OptionalNumbers = Annotated[str, BeforeValidator(_spell_optional_numbers)]
Numbers = Annotated[
    str, BeforeValidator(lambda value: ",".join(map(_spell_number, entries(value))))
]

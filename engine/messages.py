"""Sentences for users that know which settings and options they are about.

The command and the pages name the same thing differently: `pricing.step` is “Price step” on a page.
So a `Message` keeps each mention as a value. Its text is the command's wording, and a page words
its parts again with `lockerlab.drawing.wording.with_labels`.

An f-string or `str.join` turns a message into plain text. Put it into another `Message` instead.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self, TypeAlias


@dataclass(frozen=True)
class Key:
    """Mentions a setting, as in "pricing.step"."""

    key: str

    def __str__(self) -> str:
        return self.key


@dataclass(frozen=True)
class Option:
    """Mentions an option after what it is for, as in "filter the rows (--where status=open)".

    Its text starts with its own space, so that a page which has no such control can leave the
    mention out and still have a well-spaced sentence.
    """

    name: str
    value: str = ""
    #: A second option that goes with it, as in "(--lat and --lon)".
    partner: "Option | None" = None

    def __str__(self) -> str:
        if self.partner is None:
            return f" ({self._typed()})"
        between = " " if self.value else " and "
        return f" ({self._typed()}{between}{self.partner._typed()})"

    def _typed(self) -> str:
        """The option as it is typed: "--where status=open"."""
        return f"--{self.name} {self.value}".rstrip()


@dataclass(frozen=True)
class Control:
    """Mentions a control by its label, with the option that does the same: “Year” (--year)."""

    label: str
    name: str
    value: str = ""

    def __str__(self) -> str:
        return f"“{self.label}”{Option(self.name, self.value)}"


@dataclass(frozen=True)
class Answer:
    """Mentions a question about the carrier by its label, with its name in a file of answers."""

    label: str
    name: str

    def __str__(self) -> str:
        return f"{self.label} (answer {self.name})"


Part: TypeAlias = str | Key | Option | Control | Answer


class Message(str):
    """A text that keeps the parts from which it was made.

    Args:
        parts: Words, mentions and other messages, in their order.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(chain.from_iterable(map(parts_of, parts)))
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.parts

    @property
    def settings(self) -> list[str]:
        """The keys of the settings that the message mentions."""
        return [part.key for part in self.parts if isinstance(part, Key)]

    @property
    def options(self) -> list[str]:
        """The names of the command's options that the message mentions."""
        return [part.name for part in self.parts if isinstance(part, Option | Control)]


def parts_of(text: Part) -> tuple[Part, ...]:
    """The parts of `text` if it is a `Message`, and otherwise a tuple of `text` alone."""
    return text.parts if isinstance(text, Message) else (text,)


def joined(texts: Iterable[str], separator: str = " ") -> Message:
    """Joins `texts` with `separator` as `str.join` does, and keeps what they mention."""
    parts: list[str] = []
    for text in texts:
        if parts:
            parts.append(separator)
        parts.append(text)
    return Message(*parts)

"""A piece of work, and what the queue knows of it while it runs."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Protocol

from engine.compute.runner import Runner
from engine.errors import InputError
from engine.policies import OWN_POLICIES, own_versions


class Urgency(IntEnum):
    """Why a task is wanted. Only the most urgent tasks run, and the others pause."""

    UNWANTED = 0
    #: For a view that the user has left, and may come back to.
    OUT_OF_SIGHT = 1
    #: For the next step of a slider.
    AHEAD = 2
    #: Asked for with a button, such as a plan, while the user looks at something else.
    ORDERED = 3
    #: A page is waiting for it.
    IN_SIGHT = 4


class Client(Protocol):
    """Whoever asks for work, such as a browser tab."""

    @property
    def is_present(self) -> bool:
        """Its claims count only while it is. It may come back, as after a lost connection."""


@dataclass(frozen=True)
class Work:
    """A call that is still to be made. Two with the same key are the same work."""

    key: Hashable
    run: Callable[[Runner], Any] = field(compare=False)

    @classmethod
    def of(cls, function: Callable[..., Any], *arguments: Any) -> "Work":
        """The work `function(*arguments, runner)`. A generator gives results so far, then the
        whole.
        """
        key = (function, _identity(arguments), own_versions(list(OWN_POLICIES)))
        return cls(key, lambda runner: function(*arguments, runner))


def _identity(value: Any) -> Hashable:
    """Large values, such as networks and files, stand in a key by their `identity`."""
    if isinstance(value, list | tuple):
        return tuple(map(_identity, value))
    return getattr(value, "identity", value)


@dataclass(eq=False)
class Task:
    """Work that the queue has taken on. Only the queue changes it."""

    key: Hashable
    #: A part of other tasks, such as a model's training, which keep its result themselves.
    is_part: bool = False
    #: The last progress that it reported. The message is empty until it has had to simulate.
    message: str = ""
    done: float = 0.0
    #: The newest result, and how many it has given.
    latest: Any = None
    results: int = 0
    error: BaseException | None = None
    is_finished: bool = False
    #: Who wants it, as a client and one of its purposes, and how much.
    claims: dict[tuple[Client, Hashable], Urgency] = field(default_factory=dict)
    #: All that it was ever claimed for.
    purposes: set[Hashable] = field(default_factory=set)
    #: The part that it cannot go on without.
    waits_for: "Task | None" = None
    unwanted_since: float | None = None

    def present_claims(self) -> list[Urgency]:
        """How much each client that is present wants it."""
        return [urgency for (client, _), urgency in self.claims.items() if client.is_present]

    def result(self) -> Any:
        """What the finished work gave. If it failed, this raises its error."""
        if isinstance(self.error, InputError):
            raise without_history(self.error)
        if self.error:
            raise self.error
        return self.latest


def without_history(error: InputError) -> InputError:
    """A copy with no traceback and no cause.

    An error that is kept must never be raised itself. It would collect the frames of each raise,
    and with them all that those frames refer to.
    """
    copy = InputError.__new__(type(error), *error.args)
    vars(copy).update(vars(error))
    return copy

"""A piece of work, and what the queue knows of it while it runs."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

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
        """Whether the client is connected. The claims of an absent client do not count.

        An absent client may come back, as after a lost connection.
        """


class Claim(NamedTuple):
    """Who wants a task, and what for."""

    client: Client
    purpose: Hashable


@dataclass(frozen=True)
class Work:
    """A call that is still to be made. Two with the same key are the same work."""

    key: Hashable
    run: Callable[[Runner], Any] = field(compare=False)

    @classmethod
    def of(cls, function: Callable[..., Any], *arguments: Any) -> "Work":
        """The work of calling `function` with `arguments` and then a runner.

        If `function` is a generator, each value that it yields is a result so far, and the last is
        the final result.
        """
        # The versions of users' own policies are in the key, so that an edit makes new work.
        key = (function, _identity(arguments), own_versions(list(OWN_POLICIES)))
        return cls(key, lambda runner: function(*arguments, runner))


def _identity(value: Any) -> Hashable:
    """What stands for a value in a key. For a network or a file, that is its `identity`."""
    if isinstance(value, list | tuple):
        return tuple(map(_identity, value))
    return getattr(value, "identity", value)


@dataclass(eq=False)
class Task:
    """Work that the queue has taken on. Only the queue changes it."""

    key: Hashable
    #: Whether it is a step that other tasks share, such as a model's training. Those tasks keep its
    #: result, and the queue does not.
    is_part: bool = False
    #: The last progress that it reported. The message is empty until it has had to simulate.
    message: str = ""
    done: float = 0.0
    #: The newest result, and how many it has given.
    latest: Any = None
    results: int = 0
    error: BaseException | None = None
    is_finished: bool = False
    #: Who wants it, and how much.
    claims: dict[Claim, Urgency] = field(default_factory=dict)
    #: Every purpose that it was ever claimed for.
    purposes: set[Hashable] = field(default_factory=set)
    #: The part that it cannot go on without.
    waits_for: "Task | None" = None
    #: When it was first found to be unwanted, by `time.monotonic`. None while it is wanted.
    unwanted_since: float | None = None

    def present_claims(self) -> list[Urgency]:
        """How much each client that is present wants it."""
        return [urgency for claim, urgency in self.claims.items() if claim.client.is_present]

    def result(self) -> Any:
        """What the finished work gave.

        Raises:
            InputError: The work refused its input. Any other error of the work is raised again too.
        """
        if isinstance(self.error, InputError):
            raise without_history(self.error)
        if self.error:
            raise self.error
        return self.latest


def without_history(error: InputError) -> InputError:
    """A copy of an error, with no traceback and no cause.

    An error that is kept must never be raised itself. It would collect the frames of each raise,
    and with them all that those frames refer to.
    """
    copy = InputError.__new__(type(error), *error.args)
    vars(copy).update(vars(error))
    return copy

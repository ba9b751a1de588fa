"""Users' own policies: giving their functions ids, and loading the files that hold them."""

import inspect
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from engine.errors import InputError, shorten
from engine.policies import (
    OWN_POLICIES,
    POLICIES_AND_TODAY,
    CostEstimate,
    OwnFunction,
    Policy,
    Prices,
)
from engine.readers.formats.text import read_file
from engine.stepping.asking import in_brief
from engine.stepping.checkout import PolicyFunction

#: A built-in policy's id, or a function.
PolicyChoice = str | PolicyFunction
#: Ids that no function gets, since pickers use them beside the policies' ids.
_RESERVED = ("alone",)
_NAMING = threading.Lock()
_MODULES = count(1)


@contextmanager
def with_ids(policies: Iterable[PolicyChoice] | PolicyChoice | None) -> Iterator[list[str] | None]:
    """Gives functions ids, made from their names, until the `with` block ends.

    Args:
        policies: Ids and functions, or a single one, or None.

    Yields:
        The id of each policy in order, or None for None. Ids that were given are not checked.
    """
    if policies is None:
        yield None
        return
    if isinstance(policies, str) or callable(policies):
        policies = [policies]
    added: dict[int, str] = {}
    try:
        ids = []
        for policy in list(policies):
            if not callable(policy):
                ids.append(policy)
                continue
            if id(policy) not in added:
                added[id(policy)] = add_policy(policy, _file_of(policy)).id
            ids.append(added[id(policy)])
        yield ids
    finally:
        for policy_id in added.values():
            del OWN_POLICIES[policy_id]


def add_policy(
    function: PolicyFunction, file: Path | None = None, is_listed: bool = False
) -> Policy:
    """Gives a function an id that no other policy has.

    Args:
        function: The user's function, whose name the id is made from.
        file: Where it is from, if a command could find it there.
        is_listed: Whether it counts among all policies, as in the dashboard's pickers.
    """
    name = _name_of(function)
    with _NAMING:
        policy_id = name
        for number in count(2):
            if policy_id not in POLICIES_AND_TODAY and policy_id not in _RESERVED:
                break
            policy_id = f"{name}-{number}"
        return set_policy(policy_id, function, file, is_listed)


def set_policy(
    policy_id: str, function: PolicyFunction, file: Path | None, is_listed: bool
) -> Policy:
    """Registers a function under an id. Results of an earlier function with that id are not reused.

    Args:
        policy_id: The id, which is also the policy's name.
        function: The user's function. Its docstring's first paragraph becomes the summary.
        file: Where it is from, if a command could find it there.
        is_listed: Whether it counts among all policies, as in the dashboard's pickers.
    """
    name = getattr(function, "__name__", policy_id)
    docstring = inspect.getdoc(function) if inspect.isroutine(function) else None
    first_paragraph, _, _ = (docstring or "A policy of your own.").partition("\n\n")
    option = f"{file.name}:{name}" if file else ""
    OWN_POLICIES[policy_id] = Policy(
        id=policy_id,
        name=policy_id,
        summary=" ".join(first_paragraph.split()),
        estimate=CostEstimate.NONE,
        prices=Prices.FULL_GRID,
        from_paper=False,
        own_function=OwnFunction(policy_id, function, is_listed, option),
    )
    return OWN_POLICIES[policy_id]


def names_a_function(text: str) -> bool:
    """Whether `text`, a value of --policy, names a file's function and not an id."""
    return ":" in text or text.endswith(".py")


def function_at(text: str) -> PolicyFunction:
    """Runs a user's file, and gives the function that `text` names, as in my.py:reward_company.

    Raises:
        InputError: The text names no function, or the file cannot be read or run, or lacks it.
    """
    file, colon, name = text.rpartition(":")
    if not colon or not name.isidentifier():
        raise InputError(f"Name the function too, as in {text.rstrip(':')}:my_policy.")
    path = Path(file)
    module = run_file(path, read_file(path))
    function = getattr(module, name, None)
    if not callable(function):
        known = ", ".join(policies_in(module)) or "none"
        raise InputError(f"{path.name} has no function {shorten(name)}. Its policies: {known}.")
    return function


def run_file(path: Path, source: bytes) -> ModuleType:
    """Runs a user's file as a module, which can import what lies beside it.

    The source is compiled here, because Python's own import could use stale bytecode for a file
    that was edited twice within a second.

    Args:
        path: Where the file lies.
        source: The bytes that were read from it.

    Raises:
        InputError: The code cannot be compiled, or fails.
    """
    module = ModuleType(f"lockerlab_policies_{next(_MODULES)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    folder = str(path.resolve().parent)
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} cannot be run: {in_brief(error)}.") from None
    return module


def policies_in(module: ModuleType) -> dict[str, PolicyFunction]:
    """The policies of a user's `module`, by name.

    They are its own functions of one argument whose names do not start with an underscore.
    """
    return {
        name: function
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == module.__name__
        and not name.startswith("_")
        and _takes_one_argument(function)
    }


def _takes_one_argument(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind(None)
    except TypeError:
        return False
    return True


def _file_of(function: Callable[..., Any]) -> Path | None:
    return Path(function.__code__.co_filename) if inspect.isfunction(function) else None


def _name_of(function: Callable[..., Any]) -> str:
    """A function's name, without anything that a page or a link would read as markup."""
    named = getattr(function, "func", function)  # of a partial
    name = getattr(named, "__name__", type(named).__name__)
    return re.sub(r"\W", "", str(name)).strip("_")[:60] or "policy"

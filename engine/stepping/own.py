"""Policies of one's own: functions that get an id for a while, and the files that hold them."""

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
#: Pickers use it beside the policies' ids.
_RESERVED = ("alone",)
_NAMING = threading.Lock()
_MODULES = count(1)


@contextmanager
def with_ids(policies: Iterable[PolicyChoice] | PolicyChoice | None) -> Iterator[list[str] | None]:
    """The ids of these policies. A function has one, made from its name, until the block ends."""
    if policies is None:
        yield None
        return
    if isinstance(policies, str) or callable(policies):
        policies = [policies]
    added: dict[int, str] = {}
    try:
        ids = []
        for each in list(policies):
            if callable(each) and id(each) not in added:
                added[id(each)] = add_policy(each, _file_of(each)).id
            ids.append(added[id(each)] if callable(each) else each)
        yield ids
    finally:
        for policy_id in added.values():
            del OWN_POLICIES[policy_id]


def add_policy(
    function: PolicyFunction, file: Path | None = None, is_listed: bool = False
) -> Policy:
    """Gives a function an id that no other policy has.

    Args:
        function: The user's.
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
    """Puts a function under an id. No result of an earlier one with that id is used again."""
    name = getattr(function, "__name__", policy_id)
    said = inspect.getdoc(function) if inspect.isroutine(function) else None
    first_paragraph = " ".join((said or "A policy of your own.").split("\n\n")[0].split())
    OWN_POLICIES[policy_id] = Policy(
        id=policy_id,
        name=policy_id,
        summary=first_paragraph,
        estimate=CostEstimate.NONE,
        prices=Prices.FULL_GRID,
        from_paper=False,
        own=OwnFunction(policy_id, function, is_listed, f"{file.name}:{name}" if file else ""),
    )
    return OWN_POLICIES[policy_id]


def names_a_function(text: str) -> bool:
    """Whether a value of --policy is a file's function, and not an id."""
    return ":" in text or text.endswith(".py")


def function_at(text: str) -> PolicyFunction:
    """The function that a text such as my.py:reward_company names."""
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

    Python's own import could use stale bytecode for a file that was edited within a second.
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
    """Its own functions of one argument, but for those whose names start with an underscore."""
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
    """It holds nothing that a page or a link would read as markup."""
    named = getattr(function, "func", function)  # of a partial
    name = getattr(named, "__name__", type(named).__name__)
    return re.sub(r"\W", "", str(name)).strip("_")[:60] or "policy"

"""The one place where a command's outputs are checked, and written.

No output may overwrite an input. A command *announces* each output before its work, with
`require_writable`. Each file that is read, whether an option or a scenario names it, goes through
`note_input`. Both check against the other's list, so their order does not matter.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from engine.errors import InputError
from engine.runtime.paths import write_atomically


@dataclass
class _Files:
    """The files that a command has read, and those that it has announced as outputs."""

    inputs: list[Path] = field(default_factory=list)
    outputs: list[Path] = field(default_factory=list)


_OF_THE_COMMAND: ContextVar[_Files | None] = ContextVar("files", default=None)


@contextmanager
def guarding_inputs() -> Iterator[None]:
    """Watches the files of a `with` block, so that no announced output is a file that is read."""
    token = _OF_THE_COMMAND.set(_Files())
    try:
        yield
    finally:
        _OF_THE_COMMAND.reset(token)


def note_input(path: Path) -> None:
    """Notes that the file at `path` is about to be read.

    Raises:
        InputError: The file has been announced as an output.
    """
    if files := _OF_THE_COMMAND.get():
        for output in files.outputs:
            _require_apart(output, path)
        files.inputs.append(path)


def require_writable(out: Path | None, *suffixes: str, updates: Path | None = None) -> None:
    """Announces an output, and refuses now what could not or must not be written later.

    Args:
        out: The output's path, or None if it is not asked for.
        suffixes: The endings that it may have, such as ".csv".
        updates: An input that `out` may overwrite, because the command's job is to update it.

    Raises:
        InputError: It has another ending, cannot be written, or is an input or another output.
    """
    if out is None:
        return
    if out.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {out}: it must end in {' or '.join(suffixes)}.")
    if not out.parent.is_dir() or out.is_dir():
        raise InputError(f"Cannot write {out}: it must be a file in a folder that exists.")
    if out.exists() and not os.access(out, os.W_OK):
        raise InputError(f"Cannot write {out}: it is read-only.")
    files = _OF_THE_COMMAND.get()
    if files is None or (updates and _are_one_file(out, updates)):
        return
    for path in files.inputs:
        _require_apart(out, path)
    if any(_are_one_file(out, other) for other in files.outputs):
        raise InputError(f"Cannot write two outputs to {out}. Give each its own file.")
    files.outputs.append(out)


def write_file(out: Path, content: str | bytes) -> None:
    """Writes `content` to the file `out`, which keeps its mode and its links.

    A plain file with one name is written whole or not at all.

    Raises:
        InputError: The file cannot be written. The message says why.
    """
    content = content.encode() if isinstance(content, str) else content
    try:
        if out.exists() and (out.stat().st_nlink > 1 or not out.is_file()):
            out.write_bytes(
                content
            )  # in place: a new file would break hard links, or replace a pipe
        else:
            write_atomically(out, content)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from None


def _require_apart(out: Path, read: Path) -> None:
    """Refuses the output `out` if it is the same file as the input `read`."""
    if _are_one_file(out, read):
        raise InputError(
            f"Cannot write {out}: this command reads {read.name}, which would be lost. Give the "
            "output another name."
        )


def _are_one_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to the same file, which need not exist yet."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)

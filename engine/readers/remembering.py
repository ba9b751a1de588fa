"""The roles that a user has confirmed, kept for the next file with the same columns."""

import json
from pathlib import Path

from engine.errors import InputError, require_version, warn
from engine.runtime import paths
from engine.runtime.memo import digest

VERSION = 1


def recall(kind: str, columns: list[str]) -> dict[str, str]:
    """The stored choices for a file, by each role's key. They are empty if none are stored.

    Args:
        kind: The kind of file, such as "parcels".
        columns: The file's headers, in any order.

    Raises:
        InputError: The stored choices have a format version that this release cannot read.
    """
    path = _file(kind, columns)
    try:
        document = json.loads(path.read_bytes())
        require_version(f"The file {path}", document["version"], VERSION)
        return {key: str(choice) for key, choice in document["choices"].items()}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        warn(f"The columns' roles in {path} cannot be read, so they are guessed again.")
        return {}


def keep(kind: str, columns: list[str], choices: dict[str, str]) -> None:
    """Stores the choices for a file, in place of any earlier ones.

    Args:
        kind: The kind of file, such as "parcels".
        columns: The file's headers.
        choices: The column or the setting under each key. An empty text means no column.

    Raises:
        InputError: The file has no header, or the data folder cannot be written to.
    """
    if columns[:2] == ["column 1", "column 2"]:
        raise InputError("Roles are remembered by the columns' names, and this file has no header.")
    document = {"version": VERSION, "kind": kind, "columns": columns, "choices": choices}
    try:
        paths.write_atomically(_file(kind, columns), json.dumps(document, indent=2).encode())
    except OSError as error:
        raise InputError(f"Cannot save to {paths.data_folder()}: {error.strerror}.") from None


def forget(kind: str, columns: list[str]) -> None:
    """Removes any stored choices for this `kind` of file with these `columns`."""
    _file(kind, columns).unlink(missing_ok=True)


def _file(kind: str, columns: list[str]) -> Path:
    """Where the choices for this kind of file with these columns are stored."""
    return paths.data_folder() / "roles" / f"{kind}-{digest(sorted(columns))}.json"

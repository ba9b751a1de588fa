"""The roles that a user has confirmed, kept for the next file with the same columns."""

import json
from pathlib import Path

from engine.errors import InputError, require_version, warn
from engine.runtime import paths
from engine.runtime.memo import digest

VERSION = 1


def recall(kind: str, columns: list[str]) -> dict[str, str]:
    """The choices for this kind of file with these columns, in any order. Empty without any."""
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
    """Stores choices, in place of any earlier ones."""
    if columns[:2] == ["column 1", "column 2"]:
        raise InputError("Roles are remembered by the columns' names, and this file has no header.")
    document = {"version": VERSION, "kind": kind, "columns": columns, "choices": choices}
    try:
        paths.write_atomically(_file(kind, columns), json.dumps(document, indent=2).encode())
    except OSError as error:
        raise InputError(f"Cannot save to {paths.data_folder()}: {error.strerror}.") from None


def forget(kind: str, columns: list[str]) -> None:
    """Removes any stored choices."""
    _file(kind, columns).unlink(missing_ok=True)


def _file(kind: str, columns: list[str]) -> Path:
    return paths.data_folder() / "roles" / f"{kind}-{digest(sorted(columns))}.json"

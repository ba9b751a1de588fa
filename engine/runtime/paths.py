"""Where the shipped files and the user's files live."""

import os
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from engine.errors import InputError
from engine.runtime.memo import digest

_PARENT = Path(__file__).resolve().parents[2]
_BUNDLED = _PARENT / "lockerlab" / "bundled"

#: The folder that holds app.py: the checkout, or its copy inside an installed wheel.
ROOT = _BUNDLED if _BUNDLED.is_dir() else _PARENT
ASSETS = ROOT / "assets"
SHIPPED_MODELS = ROOT / "cached_models"
SHIPPED_RESULTS = ASSETS / "results"
#: The longest name of what users save.
MAX_NAME = 80


def asset_text(*names: str) -> str:
    """The text of the files with these `names` in assets/, joined."""
    return "\n".join((ASSETS / name).read_text("utf-8") for name in names)


def cache_folder() -> Path:
    """The folder of compiled kernels, trained models and results. It is safe to delete."""
    return Path(os.environ.get("LOCKERLAB_CACHE") or platformdirs.user_cache_dir("lockerlab"))


def data_folder() -> Path:
    """The folder of what the user has saved, such as networks and carriers."""
    return Path(os.environ.get("LOCKERLAB_DATA") or platformdirs.user_data_dir("lockerlab"))


def oldest(folder: Path, beyond: int) -> list[Path]:
    """The visible entries of `folder`, without the `beyond` most recently touched."""
    newest_first = sorted(folder.glob("[!.]*"), key=lambda path: -path.stat().st_mtime)
    return newest_first[beyond:]


def write_atomically(path: Path, content: bytes) -> None:
    """Writes `content` to the file at `path`, whole or not at all.

    The file keeps its mode, and a link to it stays a link. Readers see the old file or the new one,
    whoever else writes and whenever we are killed.
    """
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".partial-") as folder:
        draft = Path(folder) / "draft"
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        draft.replace(path)


def saved_file(kind: str, name: str, suffix: str) -> Path:
    """The path of the file in which something of the user's is saved.

    Args:
        kind: "network" or "carrier".
        name: The user's name for it. The file's name takes only its ASCII letters and digits, and
            a digest, so no name can lead out of the folder.
        suffix: The file's ending, such as ".toml".
    """
    flavour = "-".join(re.findall("[a-z0-9]+", name.lower()))[:40]
    return data_folder() / f"{kind}s" / f"{flavour or kind}-{digest(name)[:12]}{suffix}"


def require_usable_name(name: str, kind: str) -> None:
    """Refuses a `name` under which nothing can be saved. The message calls the thing a `kind`.

    Raises:
        InputError: The name is empty, too long, not printable, or has a space at either end.
    """
    if not name or name != name.strip() or len(name) > MAX_NAME or not name.isprintable():
        raise InputError(
            f"A {kind}'s name needs 1 to {MAX_NAME} printable characters, with no space at either "
            "end."
        )

"""Where the shipped files and the user's files live."""

import os
import tempfile
from pathlib import Path

import platformdirs

_PARENT = Path(__file__).resolve().parents[2]
_BUNDLED = _PARENT / "lockerlab" / "bundled"

#: The folder that holds app.py: the checkout, or its copy inside an installed wheel.
ROOT = _BUNDLED if _BUNDLED.is_dir() else _PARENT
ASSETS = ROOT / "assets"
SHIPPED_MODELS = ROOT / "cached_models"
SHIPPED_RESULTS = ASSETS / "results"


def asset_text(*names: str) -> str:
    """The text of some files in assets/, joined."""
    return "\n".join((ASSETS / name).read_text("utf-8") for name in names)


def cache_folder() -> Path:
    """The folder of compiled kernels, trained models and results. It is safe to delete."""
    return Path(os.environ.get("LOCKERLAB_CACHE") or platformdirs.user_cache_dir("lockerlab"))


def data_folder() -> Path:
    """The user's saved networks."""
    return Path(os.environ.get("LOCKERLAB_DATA") or platformdirs.user_data_dir("lockerlab"))


def oldest(folder: Path, beyond: int) -> list[Path]:
    """What is left of a folder's entries after the most recently touched."""
    return sorted(folder.glob("[!.]*"), key=lambda path: -path.stat().st_mtime)[beyond:]


def write_atomically(path: Path, content: bytes) -> None:
    """Writes a file whole or not at all.

    Readers see the old file or the new one, whoever else writes and whenever we are killed.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".partial-") as folder:
        draft = Path(folder) / "draft"
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)

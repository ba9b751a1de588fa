"""Finished cells of an unfinished sweep, kept on disk so that it can resume."""

import json
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from engine.runtime import fingerprints, paths
from engine.runtime.memo import digest

VERSION = 1
KEPT_DAYS = 30


@dataclass(frozen=True)
class Checkpoint:
    path: Path

    @classmethod
    def of(cls, inputs: object) -> "Checkpoint":
        key = digest([VERSION, fingerprints.ENGINE, inputs])
        return cls(_folder() / f"{key}.json")

    def load(self) -> pd.DataFrame | None:
        with suppress(OSError, ValueError, KeyError, TypeError):
            document = json.loads(self.path.read_bytes())
            if digest(document["rows"]) == document["checksum"]:
                return pd.DataFrame(document["rows"])
        return None

    def save(self, table: pd.DataFrame) -> None:
        rows = table.to_dict("records")
        document = {"version": VERSION, "checksum": digest(rows), "rows": rows}
        with suppress(OSError):  # without a cache folder a sweep still runs, but cannot resume
            paths.write_atomically(self.path, json.dumps(document).encode())

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()


def discard_abandoned() -> None:
    with suppress(OSError):
        for path in _folder().glob("*.json"):
            if time.time() - path.stat().st_mtime > KEPT_DAYS * 86_400:
                path.unlink()


def _folder() -> Path:
    return paths.cache_folder() / "sweeps"

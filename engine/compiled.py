"""Where compiled kernels are kept, and how damage to them is found before numba meets it.

Numba trusts its cache: an empty file stops it for good, and a torn one can abort the process. So a
folder counts only while its files match the seal that was written after them.
"""

import hashlib
import logging
import os
import shutil
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from engine import fingerprints, paths

KEPT_VERSIONS = 4

_log = logging.getLogger("lockerlab")


@dataclass(frozen=True)
class CompiledFolder:
    path: Path

    @classmethod
    def of(cls, kernel_name: str) -> "CompiledFolder":
        checked = "-boundscheck" * (os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0")
        version = paths.cache_folder() / "compiled" / f"{fingerprints.KERNELS}{checked}"
        return cls(version / kernel_name)

    def is_whole(self) -> bool:
        try:
            return (self.path / "seal").read_bytes() == self._checksum()
        except OSError:
            return False

    def prepare(self) -> bool:
        """Whether numba may use it. If not, numba must not cache at all: it would fall back to
        `__pycache__`, where nothing tells it that a callee has changed."""
        try:
            if not self.is_whole():
                shutil.rmtree(self.path, ignore_errors=True)
                if any(self.path.glob("*/*.nb[ic]")):
                    raise PermissionError(0, "its damaged files cannot be removed")
            self.path.mkdir(parents=True, exist_ok=True)
            for folder in (self.path, *self.path.glob("*/")):
                tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            _log.warning("Cannot keep compiled code in %s: %s.", self.path.parent, error.strerror)
            return False
        return True

    def seal(self) -> None:
        with suppress(OSError):
            os.utime(self.path.parent)
            if not self.is_whole():
                paths.write_atomically(self.path / "seal", self._checksum())
                for version in paths.oldest(self.path.parents[1], beyond=KEPT_VERSIONS):
                    shutil.rmtree(version, ignore_errors=True)

    def _checksum(self) -> bytes:
        checksum = hashlib.sha256()
        for file in sorted(self.path.glob("*/*.nb[ic]")):
            checksum.update(file.read_bytes())
        return checksum.hexdigest().encode()

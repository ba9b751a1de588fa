"""Where compiled kernels are kept, and how damage to them is found before numba meets it.

Numba trusts its cache: an empty file makes every later run fail, and a half-written one can abort
the process. So after compiling, a checksum of the folder's files is written beside them, as its
*seal*. A folder is used only while its files match the seal.
"""

import hashlib
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

from engine.errors import warn
from engine.runtime import fingerprints, paths
from engine.runtime.memo import digest

#: Code is kept for this many toolchains, and for this many versions of each entry point.
KEPT_VERSIONS = 4
#: Numba's environment variables that change the code that it writes.
_NUMBA_SWITCHES = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "OPT")
#: Numba's indexes and compiled code, within an entry point's folder.
_NUMBA_FILES = "*/*.nb[ic]"


@cache
def _toolchain() -> str:
    """A fingerprint of the compiler and the processor, since machines may share one cache."""
    from llvmlite import binding

    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    switches = [os.environ.get(f"NUMBA_{name}") for name in _NUMBA_SWITCHES]
    versions = [metadata.version(package) for package in ("numba", "llvmlite")]
    return digest([processor, switches, versions, sys.version_info[:2]])[:8]


@dataclass(frozen=True)
class CompiledFolder:
    """The folder of one entry point's compiled code, for this source, compiler and processor."""

    root: Path
    #: The entry point's full name, such as "engine.model.episode.play_episodes".
    kernel: str

    @classmethod
    def of(cls, kernel: str) -> "CompiledFolder":
        """The folder in the user's cache of the entry point whose full name is `kernel`."""
        return cls(paths.cache_folder() / "compiled", kernel)

    @property
    def path(self) -> Path:
        """The folder's path, which changes with any code that the entry point uses.

        Numba alone would miss a change in the file of a kernel that is called.
        """
        return self.root / _toolchain() / self.kernel / fingerprints.of_code(self.kernel)

    def is_whole(self) -> bool:
        """Whether the folder's files are as they were sealed."""
        try:
            return (self.path / "seal").read_bytes() == self._checksum()
        except OSError:
            return False

    def prepare(self) -> bool:
        """Makes the folder ready for numba, and empties it if it is damaged.

        Returns:
            Whether numba may use it. If not, numba must not cache at all: it would fall back to
            `__pycache__`, where nothing tells it that a callee has changed.
        """
        try:
            if not self.is_whole():
                self._discard()
            self.path.mkdir(parents=True, exist_ok=True)
            for folder in (self.path, *self.path.glob("*/")):
                tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            warn(f"Cannot keep compiled code in {self.root}: {error.strerror}.")
            return False
        return True

    def seal(self) -> None:
        """Marks the files as whole, and drops the oldest versions."""
        with suppress(OSError):
            os.utime(self.path)
            os.utime(self.root / _toolchain())
            if not self.is_whole():
                paths.write_atomically(self.path / "seal", self._checksum())
                _drop_oldest(self.path.parent)
                _drop_oldest(self.root)

    def _discard(self) -> None:
        """Removes the folder, and raises PermissionError if any compiled file stays."""
        shutil.rmtree(self.path, ignore_errors=True)
        if any(self.path.glob(_NUMBA_FILES)):
            raise PermissionError(0, "its damaged files cannot be removed")

    def _checksum(self) -> bytes:
        """A digest of the contents of all of numba's files in this folder."""
        checksum = hashlib.sha256()
        for file in sorted(self.path.glob(_NUMBA_FILES)):
            checksum.update(file.read_bytes())
        return checksum.hexdigest().encode()


def _drop_oldest(versions: Path) -> None:
    for version in paths.oldest(versions, beyond=KEPT_VERSIONS):
        shutil.rmtree(version, ignore_errors=True)

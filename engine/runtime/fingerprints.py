"""Fingerprints of the engine's own code, so that nothing kept outlives the code that made it.

The source is read at import, when what is on disk is still the code that runs. Working out a
fingerprint takes up to a second, so each is kept in the cache until any file of the engine changes.
"""

import hashlib
import re
import shutil
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from engine.runtime import paths
from engine.runtime.codebase import Codebase
from engine.runtime.memo import digest

#: The fingerprints of this many states of the source are kept.
KEPT_VERSIONS = 4


def _read_sources() -> dict[str, bytes]:
    """The text of each of the engine's modules, under its dotted name."""
    engine = Path(__file__).parents[1]
    sources = {}
    for file in sorted(engine.rglob("*.py")):
        name = ".".join(file.relative_to(engine.parent).with_suffix("").parts)
        sources[name.removesuffix(".__init__")] = file.read_bytes().replace(b"\r\n", b"\n")
    return sources


SOURCES = _read_sources()
#: A fingerprint of all the engine's source text, comments and wording included.
ENGINE = hashlib.sha256(b"".join(SOURCES.values())).hexdigest()[:16]
_CODEBASE = Codebase(SOURCES)
#: Held while parsing, since Python 3.11 cannot parse in two threads at once.
_PARSING = threading.Lock()


@cache
def of_code(name: str) -> str:
    """A fingerprint of some code and of all that it uses. Comments and wording do not change it.

    Args:
        name: A module of the engine, such as "engine.model.cost", or one definition in it.
    """
    versions = paths.cache_folder() / "fingerprints"
    file = versions / ENGINE / name
    with suppress(OSError, UnicodeError):
        kept = file.read_text("ascii")
        if re.fullmatch("[0-9a-f]{16}", kept):
            return kept
    with _PARSING:
        fingerprint = _CODEBASE.fingerprint(name)
    with suppress(OSError):
        paths.write_atomically(file, fingerprint.encode())
        for version in paths.oldest(versions, beyond=KEPT_VERSIONS):
            shutil.rmtree(version, ignore_errors=True)
    return fingerprint


def of_results(module: str) -> str:
    """A fingerprint of all that makes a module's results: its code, and NumPy's random numbers.

    Args:
        module: The module that works the results out, usually as `__name__`.

    Raises:
        LookupError: The engine has no such module.
    """
    if module not in SOURCES:
        raise LookupError(f"The engine has no module {module}.")
    return digest([of_code(module), _of_random_numbers()])


@cache
def _of_random_numbers() -> str:
    """A fingerprint of one draw of each kind that the simulator makes.

    NumPy may change its random numbers from one version to the next, but seldom does.
    """
    generator = np.random.default_rng([1, 2, 3, 4])
    (spawned,) = generator.spawn(1)
    draws = [
        generator.random(2),
        spawned.gamma([0.5, 50]),
        spawned.poisson([3, 700]),
        generator.normal(size=2),
        generator.integers(1000, size=2),
        generator.permutation(5),
    ]
    return hashlib.sha256(np.concatenate(draws).astype("<f4").tobytes()).hexdigest()[:8]

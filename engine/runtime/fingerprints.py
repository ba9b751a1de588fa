"""Fingerprints of the engine's own source, so that nothing kept outlives the code that made it.

They are taken at import, when the source on disk is still the code that runs.
"""

import hashlib
import re
from pathlib import Path

import numpy as np

#: Docstrings, comments on lines of their own, and blank lines. They change no result.
_PROSE = re.compile(r'^ *(?:"""\S.*?"""|#[^\n]*)?\n', re.MULTILINE | re.DOTALL)


def _of(*patterns: str) -> str:
    """A fingerprint of the code in the engine's files that match these patterns."""
    engine = Path(__file__).parents[1]
    fingerprint = hashlib.sha256()
    for source in sorted({path for pattern in patterns for path in engine.glob(pattern)}):
        fingerprint.update(_PROSE.sub("", source.read_text("utf-8")).encode())
    return fingerprint.hexdigest()[:16]


def _of_random_numbers() -> str:
    """Of one draw of each kind that the simulator makes.

    NumPy may change its random numbers from one version to the next, but seldom does.
    """
    generator = np.random.default_rng([1, 2, 3, 4])
    (spawned,) = generator.spawn(1)
    draws = [generator.random(2), spawned.gamma([0.5, 50]), spawned.poisson([3, 700])]
    draws += [generator.normal(size=2), generator.integers(1000, size=2), generator.permutation(5)]
    return hashlib.sha256(np.concatenate(draws).astype("<f4").tobytes()).hexdigest()[:8]


_KERNELS = (
    "model/**/*.py",
    "routing/*.py",
    "network/network.py",
    "network/travel.py",
    "runtime/jit.py",
    "runtime/intrinsics.py",
    "policies.py",
)
_CONSTANTS = (
    "basics/geometry.py",
    "basics/grid.py",
    "basics/limits.py",
    "basics/slots.py",
    "network/law.py",
)
_SIMULATOR = (*_KERNELS, *_CONSTANTS, "scenario/**/*.py", "compute/jobs.py")

#: What is compiled into the simulator. Numba alone misses a change in a callee's file.
KERNELS = _of(*_KERNELS, *_CONSTANTS)
#: All that stands between a job and its tallies, NumPy's random numbers included.
SIMULATOR = _of(*_SIMULATOR) + _of_random_numbers()
TRAINING = _of(*_SIMULATOR, "training/*.py", "compute/today.py", "basics/intervals.py")
PLANNING = _of("planning/*.py", "experiment/guesses.py", "outcomes.py") + TRAINING
EXPERIMENTS = (
    _of("experiment/*.py", "carrier/*.py", "replay/recording.py", "outcomes.py") + TRAINING
)
ENGINE = _of("**/*.py")

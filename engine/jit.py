"""The decorators under which the simulator is compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.extending import register_jitable
from numpy.typing import NDArray

from engine.paths import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

Array: TypeAlias = NDArray[Any]
#: One element of a structured array. Kernels read and write its fields as attributes.
Record: TypeAlias = Any

# Kernels allocate nothing, so they run without numba's reference counting. With it, handing a
# named tuple of arrays to a small function costs more than the function does.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """A function that is compiled into the kernels that call it, and stays plain Python too."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def separate_kernel(function: Function) -> Function:
    """A kernel that is compiled once and called: for what is large, and mostly switched off."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def pasted_kernel(function: Function) -> Function:
    """A kernel whose text is pasted into its callers. Only such a one can return a record."""
    return cast(Function, register_jitable(inline="always", **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL and is cached on disk.

    Threads supply the parallelism: `parallel=True` aborts when two users call it at once.
    """
    usual_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(compiled_folder())
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:  # there is nowhere to write, so compile in every process
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual_folder


def compiled_folder() -> Path:
    """Named after all kernel sources: numba alone misses a change in a callee's file."""
    checked = "-boundscheck" if numba.config.BOUNDSCHECK else ""
    return cache_folder() / "compiled" / f"{kernel_fingerprint()}{checked}"


@cache
def kernel_fingerprint() -> str:
    here = Path(__file__).parent
    patterns = (
        "jit.py",
        "policies.py",
        "model/*.py",
        "routing/*.py",
        "network/travel.py",
        "slots.py",
        "geometry.py",
    )
    fingerprint = hashlib.sha256()
    for source in sorted(path for pattern in patterns for path in here.glob(pattern)):
        fingerprint.update(source.read_text("utf-8").encode())
    return fingerprint.hexdigest()[:16]


def needs_compiling(function: Any) -> bool:
    """Whether the first call of an entry point will have to wait for the compiler."""
    if function.signatures:
        return False
    folder = function.stats.cache_path
    return not (folder and any(Path(folder).glob(f"*{function.__name__}*.nbc")))

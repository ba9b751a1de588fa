"""The decorators under which the simulator is compiled.

A *kernel* is a function that numba compiles. An *entry point* is a kernel that Python can call.
Numba is imported only at the first call of an entry point, so a run that finds its results in the
store never waits for that import.
"""

import threading
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, Generic, ParamSpec, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from engine.runtime import intrinsics
from engine.runtime.compiled import CompiledFolder
from engine.runtime.records import Record as Record

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

Array: TypeAlias = NDArray[Any]
#: Widens a record's narrow number, so that a kernel's variable or tuple keeps one type.
as_int = cast(Callable[[int], int], np.int64)

# Kernels allocate nothing, so they run without numba's reference counting. With it, handing a
# named tuple of arrays to a small function costs more than the function does.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
#: The kernels that numba has yet to be told of, each with its own options.
_UNREGISTERED: list[tuple[Callable[..., Any], dict[str, Any]]] = []
_COMPILER = threading.Lock()


def kernel(function: Function) -> Function:
    """Marks a `function` to be compiled into the kernels that call it.

    It stays plain Python too.
    """
    _UNREGISTERED.append((function, {"forceinline": True}))
    return function


def separate_kernel(function: Function) -> Function:
    """Marks a `function` as a kernel that is compiled once and called, and is not inlined.

    That suits a large kernel which most scenarios never call.
    """
    _UNREGISTERED.append((function, {}))
    return function


def pasted_kernel(function: Function) -> Function:
    """Marks a `function` as a kernel whose text is pasted into its callers.

    Only such a kernel can return a record inside a tuple.
    """
    _UNREGISTERED.append((function, {"inline": "always"}))
    return function


class EntryPoint(Generic[Arguments, Returned]):
    """A kernel that Python calls. It releases the GIL and is cached on disk.

    Threads supply the parallelism: `parallel=True` aborts when two users call it at once.
    """

    def __init__(self, function: Callable[Arguments, Returned], releases_gil: bool = True) -> None:
        update_wrapper(self, function)
        self._function = function
        self._releases_gil = releases_gil
        self._folder = CompiledFolder.of(f"{function.__module__}.{function.__name__}")
        self._compiled: Any = None

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        if self._compiled is None:
            with _COMPILER:
                if self._compiled is None:  # another thread may have compiled it meanwhile
                    self._compiled = self._compile(arguments)
        return self._compiled(*arguments, **named)

    @property
    def needs_compiling(self) -> bool:
        """Whether the first call will have to wait for the compiler."""
        return self._compiled is None and not self._folder.is_whole()

    @property
    def only_version(self) -> Callable[..., Returned] | None:
        """The compiled code itself, which checks no types.

        It is None if calls with different types have made numba compile several versions.
        """
        first, *others = self._compiled.signatures
        return None if others else self._compiled.get_overload(first)

    def _compile(self, arguments: tuple[Any, ...]) -> Any:
        """Compiles the function for the types of these arguments, or loads it from the cache."""
        import numba
        from numba.extending import register_jitable

        intrinsics.teach_numba()
        while _UNREGISTERED:
            function, options = _UNREGISTERED.pop()
            register_jitable(**options, **_OPTIONS)(function)
        is_cached = self._folder.prepare()
        usual_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(self._folder.path)
        try:
            jit = numba.njit(nogil=self._releases_gil, cache=is_cached, **_OPTIONS)
            compiled = jit(self._function)
        finally:
            numba.config.CACHE_DIR = usual_folder
        try:
            compiled.compile(tuple(map(numba.typeof, arguments)))
        except OSError:  # it is compiled, but the disk is full
            return compiled
        if is_cached:
            self._folder.seal()
        return compiled


entry_point = EntryPoint


def brief_entry_point(function: Callable[Arguments, Returned]) -> EntryPoint[Arguments, Returned]:
    """Makes `function` an entry point that keeps the GIL.

    Getting the GIL back can take far longer than a short kernel does.
    """
    return EntryPoint(function, releases_gil=False)


class Bound:
    """An entry point with its first arguments fixed, for thousands of short calls.

    Numba takes some 25 microseconds to check the types of a whole day. Here it does so at the first
    `call` only, so all later arguments must have the types of the first.
    """

    def __init__(self, function: EntryPoint[..., Any], *fixed: Any) -> None:
        self._function = function
        self._fixed = fixed
        self._direct: Callable[..., Any] | None = None

    def call(self, *others: Any) -> Any:
        """Calls the entry point with the fixed arguments and then `others`, for its result."""
        if self._direct:
            return self._direct(*others)
        result = self._function(*self._fixed, *others)
        self._direct = partial(self._function.only_version or self._function, *self._fixed)
        return result

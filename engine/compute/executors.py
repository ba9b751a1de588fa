"""The executor interface, and its default: threads on this machine."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import cache
from itertools import islice
from typing import Protocol, TypeVar

from engine.errors import InputError
from engine.network.network import Network

Task = TypeVar("Task")
Result = TypeVar("Result")
MAX_WORKERS = 512


class Executor(Protocol):
    """Where tasks run."""

    #: How many cells of a sweep it takes to keep the workers busy.
    cells_at_once: int

    def map(
        self, function: Callable[[Network, Task], Result], network: Network, tasks: Sequence[Task]
    ) -> Generator[tuple[int, Result]]:
        """Runs tasks. Closing the generator drops those that are left.

        Args:
            function: Is called with the network and one task.
            network: The same for every task.
            tasks: They may run in any order.

        Yields:
            Each task's position and result, as it finishes.
        """
        ...


class Threads:
    """Runs tasks on this machine.

    Kernels release the GIL, so threads use every core and share one copy of the network.

    Args:
        workers: How many threads to use. By default, one a core.

    Raises:
        InputError: `workers` is not from 1 to `MAX_WORKERS`.
    """

    cells_at_once = 1

    def __init__(self, workers: int | None = None) -> None:
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {workers}.")
        self.workers = workers or _usable_cores()

    def map(
        self, function: Callable[[Network, Task], Result], network: Network, tasks: Sequence[Task]
    ) -> Generator[tuple[int, Result]]:
        """Calls `function` on each of the `tasks` in threads, as `Executor.map` describes."""
        pool = _shared_pool(self.workers)
        waiting = enumerate(tasks)
        running: dict[Future[Result], int] = {}
        try:
            while True:
                # Queueing only a few tasks lets several users take turns on the one pool.
                room = 2 * self.workers - len(running)
                for position, task in islice(waiting, room):
                    running[pool.submit(function, network, task)] = position
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            for future in running:
                future.cancel()


@cache
def _shared_pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="lockerlab")


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

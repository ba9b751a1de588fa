"""The executor for a Dask cluster. Workers only simulate: they keep no models and need no files."""

import threading
from collections.abc import Callable, Generator, Sequence
from typing import Any

from engine.compute.executors import Result, Task
from engine.errors import InputError, shorten
from engine.fingerprints import ENGINE
from engine.network.network import Network

CONNECT_SECONDS = 10
WAIT_FOR_WORKER_SECONDS = 30


class Cluster:
    """Tasks are pure, so the scheduler simply reruns those of a worker that stops."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
            ) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {shorten(address)}.") from None
        try:
            self._check_workers(address)
        except InputError:
            self.close()
            raise
        self.cells_at_once = min(32, max(2, sum(self._client.nthreads().values()) // 2))
        self._networks: dict[str, Any] = {}
        self._lock = threading.Lock()

    def map(
        self, function: Callable[[Network, Task], Result], network: Network, tasks: Sequence[Task]
    ) -> Generator[tuple[int, Result]]:
        from distributed import KilledWorker, as_completed
        from distributed.client import FutureCancelledError

        futures = self._client.map(function, [self._sent(network)] * len(tasks), tasks, pure=False)
        positions = {future.key: position for position, future in enumerate(futures)}
        try:
            for future in as_completed(futures, loop=self._client.loop):
                yield positions[future.key], future.result()
        except (KilledWorker, FutureCancelledError, OSError) as error:
            raise InputError(f"The cluster was lost: {error}. Run again to resume.") from None
        finally:
            for future in futures:
                future.release()

    def close(self) -> None:
        self._client.close()

    def _sent(self, network: Network) -> Any:
        """The network as a task's result. Scattered data would be lost with its worker."""
        with self._lock:
            if network.digest not in self._networks:
                self._networks[network.digest] = self._client.submit(_itself, network, pure=False)
            return self._networks[network.digest]

    def _check_workers(self, address: str) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WAIT_FOR_WORKER_SECONDS)
            fingerprints = set(self._client.run(_fingerprint).values())
        except TimeoutError:
            raise InputError(f"The scheduler has no workers. Run: dask worker {address}") from None
        except ImportError:
            fingerprints = set()
        if fingerprints != {ENGINE}:
            raise InputError("Every Dask worker needs this same version of Lockerlab installed.")


def _itself(network: Network) -> Network:
    return network


def _fingerprint() -> str:
    return ENGINE

"""The executor for a Dask cluster. Workers only simulate: they keep no models and need no files.

Tasks travel as bytes, and a worker unpickles one only after it has checked that its engine is the
same as ours. So a worker that joins late is checked too, and neither a worker nor the scheduler
fails on classes that it does not have.
"""

import pickle
import queue
import socket
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

from engine.compute.executors import Result, Task
from engine.errors import InputError, shorten
from engine.network.network import Network
from engine.runtime import fingerprints
from engine.runtime.memo import Memo, digest

CONNECT_SECONDS = 10
WAIT_FOR_WORKER_SECONDS = 20
_OTHER_VERSION = "Every Dask worker needs this same version of Lockerlab installed."

#: On a worker, the networks that it has unpacked.
_RECEIVED: Memo[Network] = Memo(200, lambda network: network.nbytes)


class Cluster:
    """Runs tasks on Dask. They are pure, so the scheduler reruns those of a worker that stops.

    Args:
        address: The scheduler's address, such as "tcp://host:8786".

    Raises:
        InputError: Dask is not installed, no scheduler answers there, or it has no workers.
    """

    def __init__(self, address: str) -> None:
        self._client = _connect(address)
        self._networks: dict[str, Any] = {}
        self._lock = threading.Lock()
        try:
            self._require_a_worker(f"The scheduler has no workers. Run: dask worker {address}")
        except InputError:
            self.close()
            raise
        self.cells_at_once = min(32, max(2, sum(self._client.nthreads().values()) // 2))

    def map(
        self, function: Callable[[Network, Task], Result], network: Network, tasks: Sequence[Task]
    ) -> Generator[tuple[int, Result]]:
        """Calls `function` on each of the `tasks` on the workers, as `Executor.map` describes.

        Raises:
            InputError: A worker has another version of Lockerlab, or the cluster was lost.
        """
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        packed = [pickle.dumps((function, task, _identity(network))) for task in tasks]
        futures = self._client.map(
            _doorman(), packed, [self._sent(network)] * len(tasks), pure=False
        )
        positions = {future.key: position for position, future in enumerate(futures)}
        try:
            for future in self._as_finished(futures):
                is_same_engine, result = future.result()
                if not is_same_engine:
                    raise InputError(_OTHER_VERSION)
                yield positions[future.key], result
        except (KilledWorker, FutureCancelledError, OSError) as error:
            raise InputError(f"The cluster was lost: {error}. Run again to resume.") from None
        finally:
            for future in futures:
                future.release()

    def close(self) -> None:
        """Disconnects from the scheduler."""
        self._client.close()

    def _as_finished(self, futures: Sequence[Any]) -> Generator[Any]:
        """Yields each future as it finishes, and gives up if the last worker is gone."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            while True:
                try:
                    yield finished.get(timeout=1)
                    break
                except queue.Empty:
                    self._require_a_worker("The last Dask worker is gone. Run again to resume.")

    def _require_a_worker(self, message: str) -> None:
        """Waits a while for a worker, and raises an InputError with `message` if none comes."""
        deadline = time.monotonic() + WAIT_FOR_WORKER_SECONDS
        while not self._client.nthreads():
            if time.monotonic() > deadline:
                raise InputError(message)
            time.sleep(0.2)

    def _sent(self, network: Network) -> Any:
        """A future of the pickled network, which is sent only once.

        It is a task's result, since scattered data would be lost with its worker.
        """
        with self._lock:
            name = _identity(network)
            if name not in self._networks:
                self._networks[name] = self._client.submit(bytes, pickle.dumps(network), pure=False)
            return self._networks[name]


def run_packed(task: bytes, packed_network: bytes) -> object:
    """Unpacks and runs a task on a worker. It takes only what its own client has sent.

    Args:
        task: The pickled function, its argument, and the identity of the network.
        packed_network: The pickled network, which is unpacked unless the worker has it already.
    """
    function, argument, identity = pickle.loads(task)
    network = _RECEIVED.get_or_build(identity, lambda: pickle.loads(packed_network))
    return function(network, argument)


def _doorman() -> Callable[[bytes, bytes], tuple[bool, object]]:
    """The function that workers call, which gives (whether their engine is ours, the result).

    Dask sends a nested function's code and not just its name, so the check also runs on a worker
    without Lockerlab.
    """
    ours = fingerprints.ENGINE

    def admit(task: bytes, network: bytes) -> tuple[bool, object]:
        """Runs a packed task on its packed network, unless the worker lacks our engine."""
        try:
            from engine.runtime.fingerprints import ENGINE
        except Exception:
            return False, None
        if ours != ENGINE:
            return False, None
        from engine.compute.cluster import run_packed

        return True, run_packed(task, network)

    return admit


def _identity(network: Network) -> str:
    """A fingerprint of a network, with the rents of its lockers."""
    return digest([network.digest, network.own_rents.tolist()])


def _connect(address: str) -> Any:
    """A Dask client of the scheduler at an address, or an InputError that says why not."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the project\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        if address.startswith("tcp://") or "://" not in address:
            _require_greeting(address, get_address_host_port(address))
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, RuntimeError, NotImplementedError):
        message = f"No Dask scheduler answers at {shorten(address)}."
        if "tls:" in address:
            message += " For tls://, put its certificates in Dask's own configuration."
        raise InputError(message) from None


def _require_greeting(address: str, host_and_port: tuple[str, int]) -> None:
    """Refuses an address at which something other than a Dask scheduler listens.

    A scheduler sends a greeting as soon as a client connects. A web server sends nothing, and
    Dask's client would wait on it for ever.
    """
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            connection = socket.create_connection(host_and_port, CONNECT_SECONDS)
            break
        except ConnectionRefusedError:  # it may be starting
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)
    with connection, suppress(TimeoutError):
        connection.settimeout(CONNECT_SECONDS / 2)
        # A greeting starts with its length in 8 bytes, little-endian, so the last four are 0.
        if connection.recv(8)[4:] == bytes(4):
            return
    raise InputError(
        f"What answers at {shorten(address)} is no Dask scheduler. Its dashboard, perhaps? "
        "The scheduler's own port is usually 8786."
    )

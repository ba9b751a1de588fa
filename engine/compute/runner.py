"""Cuts work into batches of episodes, hands them to an executor, and remembers the tallies."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, cast
from weakref import WeakValueDictionary

from engine.compute import store, warming
from engine.compute.cluster import Cluster
from engine.compute.executors import Executor, Result, Task, Threads
from engine.compute.jobs import Counts, Job, tally_job, world_key
from engine.model.episode import play_episodes
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.runtime.memo import Memo

#: Told what is being done and the share of it that is finished. It may raise to abandon the work.
Progress = Callable[[str, float], None]

COMPILING = "Compiling the simulator. This happens once and takes about a minute"


#: The purposes whose counts are kept on disk. Other counts are used once, or train a model that is
#: stored in their place.
_STORED = (Purpose.EVALUATION, Purpose.ALLOWANCE)

#: The counts of recent jobs and batches, by their keys.
TALLIES: Memo[Counts] = Memo(64, lambda counts: counts.nbytes)
#: A lock for each key under which `in_turns` is at work.
_TURNS: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
_TURNS_LOCK = threading.Lock()


def silent(message: str, done: float) -> None:
    """The progress callback that shows nothing: it ignores `message` and `done`."""


def in_turns(work: "Callable[[Runner], Result]", key: str, runner: "Runner") -> Result:
    """Does `work` with the runner, once no other thread is at work under the same `key`.

    Other processes are not waited for.
    """
    with _TURNS_LOCK:
        turn = _TURNS.setdefault(key, threading.Semaphore())
    while not turn.acquire(timeout=0.2):
        runner.progress("Waiting for a model that is already being trained", 0)
    try:
        return work(runner)
    finally:
        turn.release()


@dataclass(frozen=True)
class Runner:
    """Where batches are played, and who is told of their progress."""

    executor: Executor = field(default_factory=Threads)
    progress: Progress = silent
    #: How work that others may need too is kept from being done twice: see `shared`.
    sharing: "Callable[[Callable[[Runner], Any], str, Runner], Any]" = in_turns

    def shared(self, key: str, work: "Callable[[Runner], Result]") -> Result:
        """Does some work that other threads may need too, and gives its result.

        Args:
            key: Within this process, work under one key is never under way twice at once.
            work: Must store its result and look for a stored one first, since it may be called just
                after the same work has finished elsewhere.
        """
        return self.sharing(work, key, self)

    def map(
        self,
        function: Callable[[Network, Task], Result],
        network: Network,
        batches: Sequence[Task],
        message: str,
    ) -> Iterator[tuple[int, Result]]:
        """Runs batches on the executor, and reports progress as they finish.

        Args:
            function: Is called with the network and one batch.
            network: The same for every batch.
            batches: They may run in any order.
            message: What the progress says is being done.

        Yields:
            Each batch's position and result, as it finishes.
        """
        if not batches:
            return
        compiling = isinstance(self.executor, Threads) and play_episodes.needs_compiling
        self.progress(COMPILING if compiling else message, 0)
        # Wait for the process that is already compiling, so as not to compile twice.
        while compiling and warming.is_under_way() and play_episodes.needs_compiling:
            self.progress(COMPILING, 0)
        with closing(self.executor.map(function, network, batches)) as results:
            for finished, result in enumerate(results, start=1):
                yield result
                self.progress(message, finished / len(batches))

    def results(
        self,
        function: Callable[[Network, Task], Result],
        network: Network,
        batches: Sequence[Task],
        message: str,
    ) -> list[Result]:
        """The results of `map` for `function`, `batches` and `message`, in the batches' order."""
        done = dict(self.map(function, network, batches, message))
        return [done[position] for position in range(len(batches))]

    def tallies(
        self, network: Network, jobs: Sequence[Job], message: str, remember: bool = True
    ) -> list[Array]:
        """The tallies of each job's episodes.

        `jobs`, `message` and `remember` are as for `counts`.
        """
        return [counts.days for counts in self.counts(network, jobs, message, remember)]

    def counts(
        self, network: Network, jobs: Sequence[Job], message: str, remember: bool = True
    ) -> list[Counts]:
        """The counts of each job. Whatever is remembered is not played a second time.

        Args:
            network: The same for every job.
            jobs: Equal jobs, and equal batches of different jobs, are played once.
            message: What the progress says is being done.
            remember: Whether to keep what is played. Batches stay in memory, and whole jobs that
                pages ask for also go to disk.
        """
        scenarios = {job.scenario for job in jobs}
        worlds = {scenario: world_key(scenario, network) for scenario in scenarios}
        keys = [job.key(worlds[job.scenario]) for job in jobs]
        found = {key: _recalled(key, job) for key, job in zip(keys, jobs, strict=True)}
        missing = {key: job for key, job in zip(keys, jobs, strict=True) if found[key] is None}
        batches_of: dict[str, dict[str, Job]] = {}
        all_batches: dict[str, Job] = {}
        for key, job in missing.items():
            world = worlds[job.scenario]
            batches_of[key] = {batch.key(world): batch for batch in job.batches(network)}
            all_batches |= batches_of[key]
        played = self._play(network, all_batches, message, remember)
        for key, job in missing.items():
            counts = Counts.joined([played[batch_key] for batch_key in batches_of[key]])
            found[key] = counts
            if remember and job.stream.purpose in _STORED:
                TALLIES.put(key, counts)
                store.save(key, counts.arrays())
        return [cast(Counts, found[key]) for key in keys]

    def _play(
        self, network: Network, batches: dict[str, Job], message: str, remember: bool
    ) -> dict[str, Counts]:
        """The counts of each batch, by its key.

        Batches stay in memory, so that a longer or an abandoned job need not start again.

        Those played now are kept only with `remember`. `message` is what the progress shows.
        """
        found = {}
        missing = []
        for key in batches:
            known = TALLIES.get(key)
            if known is None:
                missing.append(key)
            else:
                found[key] = known
        to_play = [batches[key] for key in missing]
        for position, counts in self.map(tally_job, network, to_play, message):
            found[missing[position]] = counts
            if remember:
                TALLIES.put(missing[position], counts)
        return found

    def on_this_machine(self) -> "Runner":
        """A runner for work that cannot travel to a cluster."""
        return self if isinstance(self.executor, Threads) else replace(self, executor=Threads())

    def part(self, number: int, parts: int) -> "Runner":
        """A runner for part `number`, from 0, of `parts` equal parts of the whole."""
        return self.span(number / parts, (number + 1) / parts)

    def span(self, start: float, end: float) -> "Runner":
        """A runner whose progress fills the whole's part from `start` to `end`, within 0 to 1.

        `span(0, 0)` is for work that should not move the progress on.
        """

        def progress(message: str, done: float) -> None:
            self.progress(message, start + done * (end - start))

        return replace(self, progress=progress)


@contextmanager
def open_runner(
    workers: int | None = None, scheduler: str | None = None, progress: Progress = silent
) -> Iterator[Runner]:
    """A runner for the length of a `with` block.

    Args:
        workers: How many threads of this machine to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Raises:
        InputError: `workers` is out of range, or the scheduler cannot be used.
    """
    if scheduler is None:
        yield Runner(Threads(workers), progress)
    else:
        with closing(Cluster(scheduler)) as cluster:
            yield Runner(cluster, progress)


def if_known(work: Callable[[Runner], Result]) -> Result | None:
    """What `work` gives if it needs to simulate nothing, or else None."""
    try:
        return work(Runner(progress=_refuse))
    except _NotKnownError:
        return None


class _NotKnownError(Exception):
    """Work was about to simulate something."""


def _refuse(message: str, done: float) -> None:
    """The progress callback that abandons any work as soon as it starts."""
    raise _NotKnownError


def _recalled(key: str, job: Job) -> Counts | None:
    """A job's counts from memory or else from the disk, or None."""
    counts = TALLIES.get(key)
    if counts is not None or job.stream.purpose not in _STORED:
        return counts
    arrays = store.load(key)
    if not arrays:
        return None
    counts = Counts.of(arrays)
    TALLIES.put(key, counts)
    return counts

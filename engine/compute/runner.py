"""Cuts work into batches of episodes, hands them to an executor, and remembers the tallies."""

import threading
from collections import ChainMap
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

COMPILING = "Compiling the simulator. This happens once and takes about half a minute"


#: What the others give is kept as a model, or used once.
_STORED = (Purpose.EVALUATION, Purpose.ALLOWANCE)

TALLIES: Memo[Counts] = Memo(64, lambda counts: counts.nbytes)
_TURNS: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
_TURNS_LOCK = threading.Lock()


def silent(message: str, done: float) -> None:
    """The progress callback that shows nothing."""


def in_turns(work: "Callable[[Runner], Result]", key: str, runner: "Runner") -> Result:
    """Makes threads with the same key work one after another. Processes do not wait."""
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
        """Does `work`, unless work with this key is under way. It must keep its own result, and
        look for one first, since it may also be called just after another has finished."""
        return self.sharing(work, key, self)

    def map(
        self,
        function: Callable[[Network, Task], Result],
        network: Network,
        batches: Sequence[Task],
        message: str,
    ) -> Iterator[tuple[int, Result]]:
        """Runs batches on the executor, and reports progress as they finish."""
        if not batches:
            return
        compiling = isinstance(self.executor, Threads) and play_episodes.needs_compiling
        self.progress(COMPILING if compiling else message, 0)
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
        """Runs batches as `map` does, and gives their results in the batches' order."""
        done = dict(self.map(function, network, batches, message))
        return [done[position] for position in range(len(batches))]

    def tallies(
        self, network: Network, jobs: Sequence[Job], message: str, remember: bool = True
    ) -> list[Array]:
        """The tallies of each job's episodes."""
        return [counts.days for counts in self.counts(network, jobs, message, remember)]

    def counts(
        self, network: Network, jobs: Sequence[Job], message: str, remember: bool = True
    ) -> list[Counts]:
        """The counts of each job.

        Nothing is played a second time. Whole jobs that pages ask for are kept on disk.
        """
        worlds = {each: world_key(each, network) for each in {job.scenario for job in jobs}}
        keys = [job.key(worlds[job.scenario]) for job in jobs]
        found = {key: _recalled(key, job) for key, job in zip(keys, jobs, strict=True)}
        missing = {key: job for key, job in zip(keys, jobs, strict=True) if found[key] is None}
        batches = {
            key: {batch.key(worlds[job.scenario]): batch for batch in job.batches(network)}
            for key, job in missing.items()
        }
        played = self._play(network, dict(ChainMap(*reversed(batches.values()))), message, remember)
        for key, job in missing.items():
            counts = found[key] = Counts.joined([played[batch] for batch in batches[key]])
            if remember and job.stream.purpose in _STORED:
                TALLIES.put(key, counts)
                store.save(key, counts.arrays())
        return [cast(Counts, found[key]) for key in keys]

    def _play(
        self, network: Network, batches: dict[str, Job], message: str, remember: bool
    ) -> dict[str, Counts]:
        """Batches stay in memory, so that a longer or an abandoned job need not start again."""
        found = {key: known for key in batches if (known := TALLIES.get(key)) is not None}
        missing = [key for key in batches if key not in found]
        for position, result in self.map(
            tally_job, network, [batches[key] for key in missing], message
        ):
            found[missing[position]] = result
            if remember:
                TALLIES.put(missing[position], result)
        return found

    def on_this_machine(self) -> "Runner":
        """A runner for work that cannot travel to a cluster."""
        return self if isinstance(self.executor, Threads) else replace(self, executor=Threads())

    def part(self, number: int, parts: int) -> "Runner":
        """A runner whose whole progress is one of several equal parts of this one's."""
        return self.span(number / parts, (number + 1) / parts)

    def span(self, start: float, end: float) -> "Runner":
        """A runner whose progress fills this part of the whole, from 0 to 1."""

        def progress(message: str, done: float) -> None:
            self.progress(message, start + done * (end - start))

        return replace(self, progress=progress)


@contextmanager
def open_runner(
    workers: int | None = None, scheduler: str | None = None, progress: Progress = silent
) -> Iterator[Runner]:
    """A runner on this machine's threads, or on the Dask scheduler at an address."""
    if scheduler is None:
        yield Runner(Threads(workers), progress)
    else:
        with closing(Cluster(scheduler)) as cluster:
            yield Runner(cluster, progress)


def if_known(work: Callable[[Runner], Result]) -> Result | None:
    """What `work` gives, provided that it needs to simulate nothing."""

    def refuse(message: str, done: float) -> None:
        raise _NotKnownError

    try:
        return work(Runner(progress=refuse))
    except _NotKnownError:
        return None


class _NotKnownError(Exception):
    pass


def _recalled(key: str, job: Job) -> Counts | None:
    counts = TALLIES.get(key)
    if counts is None and job.stream.purpose in _STORED and (arrays := store.load(key)):
        TALLIES.put(key, counts := Counts.of(arrays))
    return counts

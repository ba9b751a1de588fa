"""Cuts work into batches of episodes, hands them to an executor, and remembers the tallies."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace

from engine.compute.cluster import Cluster
from engine.compute.executors import Executor, Result, Task, Threads
from engine.compute.jobs import Counts, Job, tally_job
from engine.jit import Array, needs_compiling
from engine.memo import Memo, digest
from engine.model.episode import play_episodes
from engine.model.world import world_inputs
from engine.network.network import Network

#: Told what is being done and the share of it that is finished. It may raise to abandon the work.
Progress = Callable[[str, float], None]

COMPILING = "Compiling the simulator. This happens once and takes about half a minute"


TALLIES: Memo[Counts] = Memo(64, lambda counts: counts.nbytes)


def silent(message: str, done: float) -> None:
    """The progress callback that shows nothing."""


@dataclass(frozen=True)
class Runner:
    executor: Executor = field(default_factory=Threads)
    progress: Progress = silent

    def map(
        self,
        function: Callable[[Network, Task], Result],
        network: Network,
        batches: Sequence[Task],
        message: str,
    ) -> Iterator[tuple[int, Result]]:
        if not batches:
            return
        compiling = isinstance(self.executor, Threads) and needs_compiling(play_episodes)
        self.progress(COMPILING if compiling else message, 0)
        with closing(self.executor.map(function, network, batches)) as results:
            for finished, result in enumerate(results, start=1):
                yield result
                self.progress(message, finished / len(batches))

    def tallies(
        self, network: Network, jobs: Sequence[Job], message: str, remember: bool = True
    ) -> list[Array]:
        """The tallies of each job's episodes."""
        return [counts.days for counts in self.counts(network, jobs, message, remember)]

    def counts(
        self, network: Network, jobs: Sequence[Job], message: str, remember: bool = True
    ) -> list[Counts]:
        """No batch is played a second time."""
        worlds = {
            scenario: digest(world_inputs(scenario, network))
            for scenario in {job.scenario for job in jobs}
        }
        keyed = [
            {_key(worlds[job.scenario], batch): batch for batch in job.batches(network)}
            for job in jobs
        ]
        batches = {key: batch for of_job in keyed for key, batch in of_job.items()}
        found = {key: known for key in batches if (known := TALLIES.get(key)) is not None}
        missing = [key for key in batches if key not in found]
        for position, result in self.map(
            tally_job, network, [batches[key] for key in missing], message
        ):
            found[missing[position]] = result
            if remember:
                TALLIES.put(missing[position], result)
        return [Counts.joined([found[key] for key in of_job]) for of_job in keyed]

    def part(self, number: int, parts: int) -> "Runner":
        """A runner whose whole progress is one of several equal parts of this one's."""
        return self.span(number / parts, (number + 1) / parts)

    def span(self, start: float, end: float) -> "Runner":
        def progress(message: str, done: float) -> None:
            self.progress(message, start + done * (end - start))

        return replace(self, progress=progress)


@contextmanager
def open_runner(
    workers: int | None = None, scheduler: str | None = None, progress: Progress = silent
) -> Iterator[Runner]:
    if scheduler is None:
        yield Runner(Threads(workers), progress)
    else:
        with closing(Cluster(scheduler)) as cluster:
            yield Runner(cluster, progress)


def _key(world: str, batch: Job) -> tuple[object, ...]:
    grid = batch.scenario.training.grid if batch.rule.costing.needs.cells else None
    return world, grid, batch.rule, batch.stream, batch.episodes, batch.shift, batch.by_place

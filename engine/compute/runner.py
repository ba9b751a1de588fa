"""Cuts work into batches of episodes, hands them to an executor, and remembers the tallies."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from engine.compute.cluster import Cluster
from engine.compute.executors import Executor, Result, Task, Threads
from engine.jit import Array, needs_compiling
from engine.memo import Memo, digest
from engine.model.accounts import tally
from engine.model.episode import Played, play, play_episodes
from engine.model.places import PlaceTally, tally_places
from engine.model.rule import Rule
from engine.model.runs import carries_over, run_days, warm_up_days
from engine.model.streams import Stream, draw_customers
from engine.model.world import AS_ASSUMED, Shift, World, population_of, world_inputs, world_of
from engine.network.network import Network
from engine.scenario import Scenario

#: Told what is being done and the share of it that is finished. It may raise to abandon the work.
Progress = Callable[[str, float], None]

#: Long enough to hide Python's share, short enough to be abandoned at once.
ARRIVALS_PER_BATCH = 14_000
COMPILING = "Compiling the simulator. This happens once and takes about half a minute"


class Counts(NamedTuple):
    """What is kept of some episodes: a tally for each, and if asked for, one by place for all."""

    days: Array
    places: PlaceTally | None

    @property
    def nbytes(self) -> int:
        return self.days.nbytes + sum(table.nbytes for table in self.places or ()) + 4000

    @classmethod
    def joined(cls, parts: Sequence["Counts"]) -> "Counts":
        places = [part.places for part in parts if part.places]
        days = np.concatenate([part.days for part in parts])
        return cls(days, reduce(PlaceTally.plus, places) if places else None)


TALLIES: Memo[Counts] = Memo(64, lambda counts: counts.nbytes)


class Job(NamedTuple):
    """Some episodes of one stream, under one rule."""

    scenario: Scenario
    rule: Rule
    stream: Stream
    episodes: range
    shift: Shift = AS_ASSUMED
    by_place: bool = False

    def batches(self, network: Network) -> list["Job"]:
        size = min(100, max(1, ARRIVALS_PER_BATCH // self.scenario.arrivals))
        if carries_over(self.scenario, network):
            size = run_days(self.scenario, network, self.stream.purpose)
        starts = range(0, len(self.episodes), size)
        return [self._replace(episodes=self.episodes[start : start + size]) for start in starts]


def play_job(network: Network, job: Job, recording: bool = False) -> Played:
    return play_in(world_of(job.scenario, network, job.shift), network, job, recording)


def play_in(world: World, network: Network, job: Job, recording: bool = False) -> Played:
    """Where parcels stay overnight, the job's episodes are one run."""
    warm_up = warm_up_days(job.scenario, network, job.stream.purpose)
    population = population_of(job.scenario, network, world)
    customers = draw_customers(job.stream, job.episodes, population, warm_up)
    return play(world, job.rule, customers, warm_up, recording)


def tally_job(network: Network, job: Job) -> Counts:
    played = play_job(network, job)
    halves = np.array(job.episodes) // run_days(job.scenario, network) % 2
    return Counts(
        tally(played, job.scenario), tally_places(played, network, halves) if job.by_place else None
    )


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

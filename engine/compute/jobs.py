"""A job: some episodes under one rule. How it is cut into batches, played, and told apart."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from engine.basics.days import days_for
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.episode import Played, play
from engine.model.lockers.runs import carries_over, dates_of, run_days, warm_up_days
from engine.model.places import PlaceTally, tally_places
from engine.model.rule import Rule
from engine.model.streams import Purpose, Stream, Variation, draw_customers
from engine.model.tally import tally
from engine.model.world import World, population_of, world_inputs, world_of
from engine.network.network import Network
from engine.runtime import fingerprints
from engine.runtime.jit import Array
from engine.runtime.memo import digest
from engine.scenario import Scenario
from engine.stepping.simulated import OwnPlayer

#: A batch is long enough to hide Python's share of the time, and short enough to abandon at once.
ARRIVALS_PER_BATCH = 14_000
#: What is allowed for the memory of `Counts`, beyond the contents of its arrays.
_OVERHEAD_BYTES = 4000


class Counts(NamedTuple):
    """What is kept of some episodes.

    Attributes:
        days: A tally for each episode.
        places: One tally by place for all episodes together, if the job asked for it.
    """

    days: Array
    places: PlaceTally | None

    @property
    def nbytes(self) -> int:
        """Roughly the bytes of memory that the counts hold."""
        by_place = sum(table.nbytes for table in self.places or ())
        return self.days.nbytes + by_place + _OVERHEAD_BYTES

    def arrays(self) -> dict[str, Array]:
        """The tables of the counts by name, for the store."""
        return {"days": self.days, **(self.places._asdict() if self.places else {})}

    @classmethod
    def of(cls, arrays: dict[str, Array]) -> "Counts":
        """The counts that were stored as `arrays`. It takes "days" out of that dict."""
        days = arrays.pop("days")
        return cls(days, PlaceTally(**arrays) if arrays else None)

    @classmethod
    def joined(cls, parts: Sequence["Counts"]) -> "Counts":
        """The counts of several batches as one, with the days in the order of `parts`."""
        places = [part.places for part in parts if part.places]
        days = np.concatenate([part.days for part in parts])
        return cls(days, reduce(PlaceTally.plus, places) if places else None)


class Job(NamedTuple):
    """Some episodes of one stream, under one rule."""

    scenario: Scenario
    rule: Rule
    stream: Stream
    episodes: range
    shift: Shift = AS_ASSUMED
    #: Whether its counts include a tally by place.
    by_place: bool = False
    #: Whether each day's orders are routed. A job that asks only what customers see and choose is
    #: quicker without that.
    settles: bool = True

    def batches(self, network: Network) -> list["Job"]:
        """The job cut into pieces that are small enough to share out among workers."""
        size = batch_days(self.scenario, network, self.stream.purpose)
        starts = range(0, len(self.episodes), size)
        return [self._replace(episodes=self.episodes[start : start + size]) for start in starts]

    def key(self, world: str) -> str:
        """A fingerprint of all that the job's results depend on. `world` is its `world_key`."""
        grid = self.scenario.training.grid if self.rule.costing.needs.cells else None
        episodes = self.episodes.start, self.episodes.stop
        counted = self.by_place, self.settles
        return digest([world, grid, self.rule, self.stream, episodes, self.shift, counted])


def batch_days(scenario: Scenario, network: Network, purpose: Purpose) -> int:
    """How many days a batch has. Where parcels stay overnight, a batch is one run of days."""
    if carries_over(scenario, network):
        return run_days(scenario, network, purpose)
    return days_for(ARRIVALS_PER_BATCH, scenario.arrivals, most=100, rounding=math.floor)


def world_key(scenario: Scenario, network: Network) -> str:
    """A fingerprint of all that the days depend on, other than the rule and the stream."""
    inputs = world_inputs(scenario, network)
    year = scenario.episodes if scenario.demand.varies else None
    code = fingerprints.of_results("engine.compute.runner")
    return digest([code, inputs, run_days(scenario, network), year])


def play_job(network: Network, job: Job, recording: bool = False) -> Played:
    """Simulates a job's days. `recording` keeps every option that the last day considered."""
    return play_in(world_of(job.scenario, network, job.shift), network, job, recording)


def play_in(
    world: World, network: Network, job: Job, recording: bool = False, counts_only: bool = False
) -> Played:
    """Simulates a job's days in a world that is already built.

    Where parcels stay overnight, the job's episodes are one run. `recording` and `counts_only` are
    as for `engine.model.episode.play`.
    """
    warm_up = warm_up_days(job.scenario, network, job.stream.purpose)
    population = population_of(job.scenario, network, world)
    demand = job.scenario.demand
    variation = None
    if demand.varies:
        dates = dates_of(job.scenario, network, job.stream.purpose, job.episodes, warm_up)
        variation = Variation(dates.factors(demand), demand.spread)
    customers = draw_customers(job.stream, job.episodes, population, warm_up, variation)
    factors = variation.factors if variation else 1.0
    player = (
        OwnPlayer(job.scenario, network, job.rule, job.episodes) if job.rule.own_function else None
    )
    return play(
        world,
        job.rule,
        customers,
        warm_up=warm_up,
        recording=recording,
        factors=factors,
        counts_only=counts_only,
        player=player,
        settles=job.settles,
    )


def tally_job(network: Network, job: Job) -> Counts:
    """Simulates a job's days, and keeps only their counts."""
    played = play_in(world_of(job.scenario, network, job.shift), network, job, counts_only=True)
    # Runs of days go to the two halves in turn: see `experiment.places.worst_tenth_optout`.
    halves = np.array(job.episodes) // run_days(job.scenario, network) % 2
    days = tally(played, job.scenario)
    places = tally_places(played, network, halves) if job.by_place else None
    return Counts(days, places)

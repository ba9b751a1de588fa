"""The random numbers of an episode, which are the same for every policy."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.basics.limits import MAX_ARRIVALS
from engine.runtime.jit import Array

#: The outcome of a step that only pads a short day.
ABSENT = -3
#: The most customers that any day can expect. It bounds the memory that a batch takes.
MOST_CUSTOMERS = 5 * MAX_ARRIVALS


class Purpose(IntEnum):
    """What some days are simulated for.

    Each purpose has streams of its own, so nothing is judged on what it was fitted to.
    """

    EVALUATION = 0
    CALIBRATION = 1
    TRAINING = 2
    VALIDATION = 3
    LOCAL_TRAINING = 4
    SEARCH = 5
    ALLOWANCE = 7
    PLANNING = 8
    GUESSES = 9
    PILOT = 10
    HISTORY = 11
    AGENTS = 12


class Stream(NamedTuple):
    """A series of days. Each purpose has its own, so that training never sees a reported day."""

    seed: int
    purpose: Purpose
    model: int = 0

    def generator(self, episode: int) -> np.random.Generator:
        """The random numbers of one `episode`, counted from 0."""
        return np.random.default_rng([self.seed, self.purpose, self.model, episode])

    def warm_up_generator(self, first_episode: int, day: int) -> np.random.Generator:
        """The random numbers of one `day`, from 0, of the warm-up before `first_episode`."""
        return np.random.default_rng([self.seed, self.purpose, self.model, first_episode, 1 + day])


class Population(NamedTuple):
    """Who arrives in a day."""

    arrivals: int
    weights: Array  # [home]
    segment_shares: tuple[float, ...] = (1.0,)
    oversize_share: float = 0.0
    pickup_chances: tuple[float, ...] = (1.0,)
    size_shares: tuple[float, ...] = (1.0,)

    @property
    def differs_only_by_home(self) -> bool:
        """Whether all customers are of one segment, with one kind of parcel and no delay."""
        return (
            self.segment_shares == (1.0,)
            and self.oversize_share == 0.0
            and self.pickup_chances == (1.0,)
            and self.size_shares == (1.0,)
        )


class Variation(NamedTuple):
    """How days differ in their number of customers."""

    #: For each day, the customers that the calendar expects, as a multiple of an average day's.
    factors: Array
    #: The standard deviation of a day's own random factor, whose mean is 1.
    spread: float


def draw_customers(
    stream: Stream,
    episodes: range,
    population: Population,
    warm_up: int = 0,
    variation: Variation | None = None,
) -> dict[str, Array]:
    """Draws the customers of some days, those of the warm-up first.

    Args:
        stream: Gives each day its random numbers.
        episodes: The numbers of the days.
        population: Who arrives.
        warm_up: How many days to draw before the first episode.
        variation: How days differ in size. Shorter days are padded with `ABSENT` steps.

    Returns:
        Fields of `episode.STEP`, each as [day, arrival].
    """
    generators = [stream.warm_up_generator(episodes.start, day) for day in range(warm_up)]
    generators += map(stream.generator, episodes)
    counts = np.full(len(generators), population.arrivals)
    if variation:
        counts = _counts(generators, population.arrivals, variation)

    def uniforms(count: int) -> Array:
        """The next `count` uniform numbers of each customer, as [number, day, arrival]."""
        drawn = np.zeros((len(generators), counts.max(), count))
        for day, generator, customers in zip(drawn, generators, counts, strict=True):
            generator.random(out=day[:customers])
        return drawn.transpose(2, 0, 1)

    home, draw = uniforms(2)
    customers = {"home": _pick(population.weights, home), "draw": draw}
    if not population.differs_only_by_home:
        segment, bulk, delay = uniforms(3)
        customers["segment"] = _pick(population.segment_shares, segment)
        customers["is_oversize"] = bulk < population.oversize_share
        customers["delay"] = _pick(population.pickup_chances, delay)
    if len(population.size_shares) > 1:
        customers["parcel_size"] = _pick(population.size_shares, uniforms(1)[0])
    if variation:
        is_present = np.arange(counts.max()) < counts[:, None]
        customers["outcome"] = np.where(is_present, 0, ABSENT)
    return customers


def _counts(generators: list[np.random.Generator], mean: int, variation: Variation) -> Array:
    """Each day's number of customers: Poisson, around a mean that has a gamma distribution."""
    variance = variation.spread**2
    counts = []
    for generator, factor in zip(generators, variation.factors, strict=True):
        (spawned,) = generator.spawn(1)
        # Multiply by a random factor that has a mean of 1 and this variance.
        if variance:
            factor *= spawned.gamma(1 / variance, variance)
        counts.append(spawned.poisson(min(mean * factor, MOST_CUSTOMERS)))
    return np.maximum(counts, 1)


def _pick(weights: ArrayLike, uniforms: Array) -> Array:
    """Turns uniform numbers into positions in `weights`, each as likely as its weight."""
    if np.ptp(weights) == 0:
        return (np.size(weights) * uniforms).astype(int)
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], uniforms, side="right")

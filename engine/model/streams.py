"""The random numbers of an episode, which are the same for every policy."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.basics.limits import MAX_ARRIVALS
from engine.runtime.jit import Array

#: The outcome of a step that only pads a short day.
ABSENT = -3
#: On the busiest day of any calendar. It bounds the memory that a batch takes.
MOST_CUSTOMERS = 5 * MAX_ARRIVALS


class Purpose(IntEnum):
    """Each purpose has streams of its own, so nothing is judged on what it was fitted to."""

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
        """The random numbers of one day."""
        return np.random.default_rng([self.seed, self.purpose, self.model, episode])

    def warm_up_generator(self, first_episode: int, day: int) -> np.random.Generator:
        """The random numbers of a day before a run starts."""
        return np.random.default_rng([self.seed, self.purpose, self.model, first_episode, 1 + day])


class Population(NamedTuple):
    """Who arrives in a day."""

    arrivals: int
    weights: Array  # [home]
    segment_shares: tuple[float, ...] = (1.0,)
    oversize_share: float = 0.0
    pickup_chances: tuple[float, ...] = (1.0,)
    size_shares: tuple[float, ...] = (1.0,)


class Variation(NamedTuple):
    """How days differ in their number of customers."""

    #: For each day, the customers that the calendar expects, against those of a mean day.
    factors: Array
    spread: float


def draw_customers(
    stream: Stream,
    episodes: range,
    population: Population,
    warm_up: int = 0,
    variation: Variation | None = None,
) -> dict[str, Array]:
    """Draws the customers of some days, those of the warm-up first.

    They come as fields of `episode.STEP`, each as [day, arrival].
    """
    generators = [stream.warm_up_generator(episodes.start, day) for day in range(warm_up)]
    generators += map(stream.generator, episodes)
    counts = np.full(len(generators), population.arrivals)
    if variation:
        counts = _counts(generators, population.arrivals, variation)

    def uniforms(count: int) -> Array:
        drawn = np.zeros((len(generators), counts.max(), count))
        for day, generator, customers in zip(drawn, generators, counts, strict=True):
            generator.random(out=day[:customers])
        return drawn.transpose(2, 0, 1)

    home, draw = uniforms(2)
    customers = {"home": _pick(population.weights, home), "draw": draw}
    if population[2:] != tuple(Population._field_defaults.values()):
        segment, bulk, delay = uniforms(3)
        customers["segment"] = _pick(population.segment_shares, segment)
        customers["is_oversize"] = bulk < population.oversize_share
        customers["delay"] = _pick(population.pickup_chances, delay)
    if len(population.size_shares) > 1:
        customers["parcel_size"] = _pick(population.size_shares, uniforms(1)[0])
    if variation:
        customers["outcome"] = np.where(np.arange(counts.max()) < counts[:, None], 0, ABSENT)
    return customers


def _counts(generators: list[np.random.Generator], mean: int, variation: Variation) -> Array:
    """Each is a Poisson number, around a mean that has a gamma distribution."""
    counts = []
    for generator, factor in zip(generators, variation.factors, strict=True):
        (own,) = generator.spawn(1)
        if variance := variation.spread**2:
            factor *= own.gamma(1 / variance, variance)
        counts.append(own.poisson(min(mean * factor, MOST_CUSTOMERS)))
    return np.maximum(counts, 1)


def _pick(weights: ArrayLike, uniforms: Array) -> Array:
    if np.ptp(weights) == 0:
        return (np.size(weights) * uniforms).astype(int)
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], uniforms, side="right")

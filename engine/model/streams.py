"""The random numbers of an episode, which are the same for every policy."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.jit import Array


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


class Stream(NamedTuple):
    seed: int
    purpose: Purpose
    model: int = 0

    def generator(self, episode: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.purpose, self.model, episode])

    def warm_up_generator(self, first_episode: int, day: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.purpose, self.model, first_episode, 1 + day])


class Population(NamedTuple):
    """Who arrives in a day."""

    arrivals: int
    weights: Array  # [home]
    segment_shares: tuple[float, ...] = (1.0,)
    oversize_share: float = 0.0
    pickup_chances: tuple[float, ...] = (1.0,)


def draw_customers(
    stream: Stream, episodes: range, population: Population, warm_up: int = 0
) -> dict[str, Array]:
    """Fields of `episode.STEP`, each as [day, arrival], with the days of the warm-up first.

    The paper's world needs only a home and the uniform number behind the choice. What else is
    drawn comes later in the stream, so it changes neither.
    """
    generators = [stream.warm_up_generator(episodes.start, day) for day in range(warm_up)]
    generators += map(stream.generator, episodes)

    def uniforms(count: int) -> Array:
        drawn = [generator.random((population.arrivals, count)) for generator in generators]
        return np.stack(drawn).transpose(2, 0, 1)

    home, draw = uniforms(2)
    customers = {"home": _pick(population.weights, home), "draw": draw}
    if population[2:] != tuple(Population._field_defaults.values()):
        segment, size, delay = uniforms(3)
        customers["segment"] = _pick(population.segment_shares, segment)
        customers["is_oversize"] = size < population.oversize_share
        customers["delay"] = _pick(population.pickup_chances, delay)
    return customers


def _pick(weights: ArrayLike, uniforms: Array) -> Array:
    if np.ptp(weights) == 0:
        return (np.size(weights) * uniforms).astype(int)
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], uniforms, side="right")

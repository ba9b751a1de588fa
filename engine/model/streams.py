"""The random numbers of an episode, which are the same for every policy."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from engine.jit import Array


class Purpose(IntEnum):
    """Each purpose has streams of its own, so nothing is judged on what it was fitted to."""

    EVALUATION = 0
    CALIBRATION = 1
    TRAINING = 2
    VALIDATION = 3
    LOCAL_TRAINING = 4
    SEARCH = 5


class Stream(NamedTuple):
    seed: int
    purpose: Purpose
    model: int = 0

    def generator(self, episode: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.purpose, self.model, episode])


class Customers(NamedTuple):
    homes: Array  # [episode, arrival]
    draws: Array


def draw_customers(stream: Stream, episodes: range, arrivals: int, weights: Array) -> Customers:
    """Homes by weight, with replacement, and the uniform number behind each choice."""
    uniforms = np.stack([stream.generator(episode).random((arrivals, 2)) for episode in episodes])
    cumulative = weights.cumsum()
    homes = np.searchsorted(cumulative / cumulative[-1], uniforms[..., 0], side="right")
    return Customers(homes, uniforms[..., 1])

"""Synthetic booking logs, from a plain statement of the choice model that shares no code."""

import numpy as np
import pandas as pd

from engine.behaviour.choices import Choices
from engine.behaviour.estimate import estimate_behaviour
from engine.readers.bookings.log import read_log
from engine.readers.formats.source import Source
from engine.scenario import Scenario

ALIKE = Scenario().replace(
    {
        "choice.morning": 2.4,
        "choice.afternoon": 2.2,
        "choice.evening": 2.0,
        "choice.locker": 1.5,
        "choice.distance": 0.8,
        "choice.price": -0.4,
    }
)
TWO_KINDS = ALIKE.replace(
    {
        "segments.shares": "70,30",
        "segments.home_shift": "0.3,-0.7",
        "segments.locker_shift": "-0.45,1.05",
        "segments.price_factor": "0.7,1.7",
        "segments.distance_factor": "1.3,0.3",
    }
)


def fitted(log, *options, **named):
    source = Source("log.csv", log.to_csv(index=False).encode())
    return estimate_behaviour(read_log(source), *options, **named)


def probabilities(scenario, segment, prices, distances):
    """A row for each booking: the slots, the lockers, then opting out."""
    choice, scale = scenario.choice, 1 - scenario.choice.similarity
    appeals = np.array([slot.appeal for slot in scenario.time_slots])
    home, locker = np.hsplit(choice.price * segment.price_factor * prices, [len(appeals)])
    home += appeals + segment.home_shift
    locker += choice.locker + segment.locker_shift
    locker -= choice.distance * segment.distance_factor * distances
    nests = [np.exp(utility / scale) for utility in (home, locker, np.zeros((len(prices), 1)))]
    pull = np.hstack([nest * nest.sum(axis=1, keepdims=True) ** (scale - 1) for nest in nests])
    return pull / pull.sum(axis=1, keepdims=True)


def synthetic_log(scenario, customers, each=1, lockers=3, seed=0):
    generator = np.random.default_rng(seed)
    slots = [slot.name for slot in scenario.time_slots]
    bookings, options = customers * each, len(slots) + lockers
    prices = generator.integers(0, 10, (bookings, options)).astype(float)
    distances = generator.uniform(0.1, 3, (bookings, lockers)).round(2)
    segments = scenario.segments.listed
    kinds = generator.choice(len(segments), customers, p=[segment.share for segment in segments])
    by_segment = np.array([probabilities(scenario, own, prices, distances) for own in segments])
    own = by_segment[kinds.repeat(each), np.arange(bookings)]
    return pd.DataFrame(
        {
            "booking": np.arange(bookings).repeat(options),
            "customer": np.arange(customers).repeat(each * options),
            "kind": (["home"] * len(slots) + ["locker"] * lockers) * bookings,
            "slot": (slots + [""] * lockers) * bookings,
            "distance": np.c_[np.full((bookings, len(slots)), np.nan), distances].ravel(),
            "price": prices.ravel(),
            "chosen": generator.multinomial(1, own)[:, :-1].ravel(),
        }
    )


def log_likelihood(scenario, log):
    """Of a log from `synthetic_log`."""
    bookings = log["booking"].nunique()
    prices, distances, chosen, customers = (
        log[name].to_numpy().reshape(bookings, -1)
        for name in ("price", "distance", "chosen", "customer")
    )
    chosen = np.c_[chosen, 1 - chosen.sum(axis=1)].astype(bool)
    likelihoods = 0
    for segment in scenario.segments.listed:
        own = probabilities(scenario, segment, prices, distances[:, scenario.slots.count :])[chosen]
        likelihoods += segment.share * np.exp(np.bincount(customers[:, 0], np.log(own)))
    return np.log(likelihoods).sum()


def choices_of(attributes, chosen, cases, people=None, nests=None):
    cases = np.asarray(cases)
    people = cases if people is None else np.asarray(people)
    nests = np.zeros(len(cases), int) if nests is None else np.asarray(nests, int)
    return Choices(attributes, np.asarray(chosen, bool), cases, people, nests, np.ones(len(cases)))

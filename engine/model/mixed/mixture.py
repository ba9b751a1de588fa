"""Customers who differ: segments, each of which chooses by a nested logit.

Home slots are one nest and lockers another. With λ = 1 − similarity, an option's *pull* is
exp(utility / λ). A nest whose pulls sum to W attracts W^λ, and shares that out by pull.
"""

import math
from typing import Annotated, NamedTuple, Protocol

import numpy as np

from engine.basics.slots import MAX_SLOTS
from engine.model.records import Option
from engine.runtime.jit import Array, kernel, separate_kernel
from engine.runtime.records import Float64, Indices, Record, Records, dtype_of
from engine.scenario import Scenario


class Taste(Record, Protocol):
    """A segment's share of customers, and its coefficients, each divided by λ."""

    share: Float64
    price: Float64  # the utility of one unit of price
    locker: Float64  # the appeal of any locker
    distance: Float64  # the utility that one unit of distance takes away
    slots: Annotated[Array, ("f8", MAX_SLOTS)]  # the appeal of each home slot
    appeal: Float64  # the factor on a locker's own appeal


TASTE = dtype_of(Taste, align=True)


class Mixture(NamedTuple):
    """The segments' tastes and the nests' similarity, as kernels read them."""

    #: False for the paper's logit, which has faster kernels of its own.
    is_used: bool
    nesting: float  # λ
    tastes: Records[Taste]  # [segment]


def build_mixture(scenario: Scenario) -> Mixture:
    """The tastes of the scenario's segments."""
    choice = scenario.choice
    nesting = 1 - scenario.choice.similarity
    appeals = np.resize([slot.appeal for slot in scenario.time_slots], MAX_SLOTS)
    tastes = [
        (
            segment.share,
            choice.price * segment.price_factor / nesting,
            (choice.locker + segment.locker_shift) / nesting,
            choice.distance * segment.distance_factor / nesting,
            (appeals + segment.home_shift) / nesting,
            1 / nesting,
        )
        for segment in scenario.segments.listed
    ]
    return Mixture(not scenario.is_plain_logit, nesting, np.array(tastes, TASTE))


@kernel
def is_locker(option: Option) -> bool:
    """Whether an option is in the lockers' nest."""
    return option.group == MAX_SLOTS


@kernel
def appeal_of(option: Option, taste: Taste, distances: Array) -> float:
    """An option's utility before the price, over λ. `distances` are the customer's, by rank."""
    if is_locker(option):
        return taste.locker + taste.appeal * option.appeal - taste.distance * distances[option.rank]
    return taste.slots[option.group]


@kernel
def nest_scale(pull: float, nesting: float) -> float:
    """What turns an option's pull into its attraction.

    Args:
        pull: The sum of the pulls in the option's nest.
        nesting: λ, above 0 and at most 1.
    """
    return max(pull, 1e-300) ** (nesting - 1) if nesting < 1 else 1.0


@separate_kernel
def weigh_for_segment(
    mixture: Mixture, segment: int, distances: Array, options: Records[Option], menu: Indices
) -> None:
    """Sets each shown option's `weight`, for the segment that this customer belongs to.

    Args:
        mixture: The tastes of all segments.
        segment: The number of the customer's.
        distances: To each of the customer's lockers, by rank.
        options: The customer's options, with prices.
        menu: The numbers of the options that are shown.
    """
    taste = mixture.tastes[segment]
    at_home = 0.0
    at_lockers = 0.0
    for number in menu:
        option = options[number]
        option.weight = math.exp(appeal_of(option, taste, distances) + taste.price * option.price)
        # Products, to spare a branch.
        at_lockers += option.weight * is_locker(option)
        at_home += option.weight * (not is_locker(option))
    home_scale = nest_scale(at_home, mixture.nesting)
    locker_scale = nest_scale(at_lockers, mixture.nesting)
    for number in menu:
        options[number].weight *= locker_scale if is_locker(options[number]) else home_scale

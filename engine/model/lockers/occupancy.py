"""Lockers that fill: parcels stay from one booking day to the next until they are collected.

The simulator knows each parcel's delay. A policy sees only what a carrier would: how many parcels
a locker holds, and from their ages, how many are likely to be there tomorrow too.
"""

from typing import NamedTuple, Protocol

import numpy as np

from engine.basics.limits import SIZES
from engine.model.records import Locker
from engine.runtime.jit import Array, kernel
from engine.runtime.records import Record, Records, UInt8, UInt32, dtype_of

SMALL = 0
LARGE = len(SIZES) - 1


class Parcel(Record, Protocol):
    """A parcel that waits in a locker overnight."""

    locker: UInt32
    age: UInt8  # the nights that it has stayed
    delay: UInt8  # the nights that it will stay in all
    compartment: UInt8  # the size of the compartment that it takes


PARCEL = dtype_of(Parcel, align=True)


class Shelves(NamedTuple):
    """The uncollected parcels of all lockers."""

    parcels: Records[Parcel]
    size: Array  # one number: how many of `parcels` are in use


def staying_chances(pickup_chances: list[float]) -> Array:
    """The chance that a parcel which is there today is there tomorrow, by its age in days.

    `pickup_chances` are those of being collected after 0, 1, 2 and more days.
    """
    still_there = np.append(np.cumsum(pickup_chances[::-1])[::-1], 0)
    return still_there[1:] / still_there[:-1]


def fitting_compartments(mixes: Array, compartments: Array) -> Array:
    """How many compartments fit a parcel, as [locker, size].

    Args:
        mixes: The compartments of each size, as [locker, size]. In a locker with a row of zeros,
            every compartment fits every parcel.
        compartments: Each locker's total.
    """
    or_larger = mixes[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.where(mixes.any(axis=1, keepdims=True), or_larger, compartments[:, None])


def allocate_shelves(arrivals: int, staying: Array) -> Shelves:
    """Allocates room for the worst case, in which every parcel stays as long as any can.

    Args:
        arrivals: The most customers on one day.
        staying: The result of `staying_chances`, which has an entry for each age.
    """
    return Shelves(np.empty(arrivals * len(staying), PARCEL), np.zeros(1, np.int64))


@kernel
def smallest_free(room: Array, size: int) -> int:
    """The size of the smallest free compartment that a parcel of this `size` fits.

    For each size, `room` counts a locker's free compartments of that size or larger. The caller
    must have checked that the parcel fits.
    """
    for compartment in range(size, LARGE):
        # `room` counts a size and all larger ones, so a difference is a free one of this very size.
        if room[compartment] > room[compartment + 1]:
            return compartment
    return LARGE


@kernel
def vacate(room: Array, fitting: Array) -> None:
    """Frees all of a locker's compartments, by setting its `room` to its site's `fitting`.

    Do not move this loop into its caller. In a function that also calls a `pasted_kernel`, numba
    wrongly drops these writes as dead code.
    """
    for size in range(len(room)):
        room[size] = fitting[size]


@kernel
def occupy(room: Array, compartment: int, parcels: int) -> None:
    """Counts parcels into compartments of one size, which smaller parcels then cannot have.

    Args:
        room: A locker's free compartments that fit each size of parcel.
        compartment: The size of the compartments that are taken.
        parcels: How many are taken.
    """
    for size in range(len(room)):
        room[size] -= parcels * (size <= compartment)  # a product, to spare a branch


@kernel
def shelve(shelves: Shelves, locker: int, delay: int, compartment: int) -> None:
    """Keeps a parcel for the days to come.

    Args:
        shelves: The uncollected parcels.
        locker: The number of its locker.
        delay: The days until it is collected.
        compartment: The size of the compartment that it takes.
    """
    parcel: Parcel = shelves.parcels[shelves.size[0]]
    parcel.locker = locker
    parcel.age = 0
    parcel.delay = delay
    parcel.compartment = compartment
    shelves.size[0] += 1


@kernel
def pass_the_night(shelves: Shelves, lockers: Records[Locker], staying: Array) -> None:
    """Drops the parcels that were collected, and counts the others into the emptied `lockers`.

    `staying` is the result of `staying_chances`.
    """
    kept = 0
    for number in range(shelves.size[0]):
        parcel = shelves.parcels[number]
        if parcel.age < parcel.delay:
            parcel.age += 1
            locker = lockers[parcel.locker]
            locker.left_over += 1
            occupy(locker.room, parcel.compartment, 1)
            locker.staying += staying[parcel.age]
            shelves.parcels[kept] = parcel
            kept += 1
    shelves.size[0] = kept

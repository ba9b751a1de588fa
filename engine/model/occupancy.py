"""Lockers that fill: parcels stay from one booking day to the next until they are collected.

The simulator knows each parcel's delay. A policy sees only what a carrier would: how many parcels
a locker holds, and from their ages, how many are likely to be there tomorrow too.
"""

from typing import NamedTuple

import numpy as np

from engine.jit import Array, kernel

PARCEL = np.dtype([("locker", "u4"), ("age", "u2"), ("delay", "u2")], align=True)


class Shelves(NamedTuple):
    """The uncollected parcels of all lockers."""

    parcels: Array
    size: Array  # one number


def staying_chances(pickup_chances: list[float]) -> Array:
    """By age in days: the chance that a parcel which is there today is there tomorrow too."""
    still_there = np.append(np.cumsum(pickup_chances[::-1])[::-1], 0)
    return still_there[1:] / still_there[:-1]


def allocate_shelves(arrivals: int, staying: Array) -> Shelves:
    """Room for the worst case, in which every parcel stays as long as any can."""
    return Shelves(np.empty(arrivals * len(staying), PARCEL), np.zeros(1, np.int64))


@kernel
def shelve(shelves: Shelves, locker: int, delay: int) -> None:
    parcel = shelves.parcels[shelves.size[0]]
    parcel.locker, parcel.age, parcel.delay = locker, 0, delay
    shelves.size[0] += 1


@kernel
def pass_the_night(shelves: Shelves, lockers: Array, staying: Array) -> None:
    """Drops the parcels that were collected, and counts the others into their emptied lockers."""
    kept = 0
    for number in range(shelves.size[0]):
        parcel = shelves.parcels[number]
        if parcel.age < parcel.delay:
            parcel.age += 1
            locker = lockers[parcel.locker]
            locker.left_over += 1
            locker.room -= 1
            locker.staying += staying[parcel.age]
            shelves.parcels[kept] = parcel
            kept += 1
    shelves.size[0] = kept

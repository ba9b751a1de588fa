"""The records of one customer's visit: a whole step, or just the order that came of it."""

from typing import Annotated, Protocol

from engine.model.value import Summary
from engine.runtime.jit import Array
from engine.runtime.records import Float64, Int32, Record, UInt8, UInt32


class Step(Record, Protocol):
    """One customer's visit: who they are, what they were shown, and what they chose."""

    home: UInt32  # their home's number, from 0
    outcome: Int32  # a home slot, LOCKERS, OPT_OUT, TURNED_AWAY or ABSENT
    place: Int32  # where their parcel goes
    listed: Int32  # how many options were considered
    shown: Int32  # how many of those were on the menu
    segment: UInt8
    is_oversize: UInt8
    parcel_size: UInt8  # a position in `SIZES`
    delay: UInt8  # days until a parcel in a locker is collected
    compartment: UInt8  # the size of the compartment that it takes
    nearest_is_full: UInt8  # whether their nearest locker had no room for it
    price: Float64  # the delivery price that they pay
    km: Float64  # the straight line to the chosen locker
    draw: Float64  # the uniform number that decides the choice
    attraction: Float64  # the whole menu's, opting out included
    home_attraction: Float64  # the part of it that is home slots
    unused_attraction: Float64  # the part of it that is unused lockers
    #: The day's `Summary` after the choice.
    summary: Annotated[Array, ("f8", len(Summary._fields))]


class Order(Record, Protocol):
    """What kernels must know of an order. Each field means what it does in a `Step`."""

    outcome: Int32
    place: Int32
    price: Float64
    km: Float64
    parcel_size: UInt8
    delay: UInt8
    compartment: UInt8

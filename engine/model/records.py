"""The records that most kernels of a booking day share: an option, and a locker's state."""

from typing import Annotated, Protocol

from engine.basics.limits import SIZES
from engine.runtime.jit import Array
from engine.runtime.records import Float64, Int32, Int64, Record, UInt32


class Option(Record, Protocol):
    """A home slot or a locker that one customer could be offered."""

    group: UInt32  # a home slot, or LOCKERS
    plan: UInt32  # the group of routes that would carry it
    place: Int64  # where the parcel would go
    locker: UInt32  # the locker's number, from 0
    load: Int32  # parcels that the locker has got today
    rank: UInt32  # 0 is the nearest locker
    price_class: UInt32  # its position in a price list
    leg: Int32  # where its stop would go, or NO_LEG if it shares one
    row: UInt32  # the row of its price in the price table
    price: Float64
    ideal: Float64  # the price before the grid and the band
    km: Float64  # the straight line to the locker
    appeal: Float64  # the locker's own appeal
    attraction: Float64  # exp(utility) before the price, as the policy assumes it
    weight: Float64  # attraction at the posted price, as the customer feels it
    seconds: Float64  # driving that it would add
    opportunity: Float64  # the policy's own estimate of its cost
    cost: Float64  # that estimate blended and clipped: what the price is set against
    score: Float64  # what it is ranked by; lower is better


class Locker(Record, Protocol):
    """What a locker holds today, and what is remembered about serving it."""

    load: Int32  # today's parcels
    #: [size]: the free compartments that a parcel of that size fits.
    room: Annotated[Array, ("i4", len(SIZES))]
    left_over: Int32  # parcels of earlier days
    staying: Float64  # how many of those are expected to be there tomorrow too
    plan: UInt32  # the group of routes of its newest stop
    route: UInt32  # and that stop's route
    # The last quote for a new stop here: the plan had `legs_seen` legs, and the cheapest insertion
    # was into `best_leg`, where it added `best_seconds` of driving.
    legs_seen: Int64
    best_leg: Int64
    best_seconds: Float64
    uncovered: Float64  # see `cover.uncovered_share`

"""The working memory of an episode. It is sized from the scenario and allocated once a batch."""

from typing import NamedTuple

import numpy as np

from engine.basics.limits import SIZES
from engine.model.burdens import BURDEN
from engine.model.lockers.occupancy import Shelves, allocate_shelves, pass_the_night, vacate
from engine.model.world import GROUPS, World
from engine.routing.emptying import Packing, allocate_packing
from engine.routing.plan import Plans, allocate_plans, clear, plan_of
from engine.routing.stops import STOP
from engine.runtime.jit import Array, kernel

#: In place of a share that must be worked out again.
UNKNOWN = -1.0

LOCKER = np.dtype(
    [
        ("load", "i4"),  # today's parcels
        ("room", "i4", (len(SIZES),)),  # the free compartments that a parcel of each size fits
        ("left_over", "i4"),  # parcels of earlier days
        ("staying", "f8"),  # how many of those are expected to be there tomorrow too
        ("plan", "u4"),  # the group of routes of its newest stop
        ("route", "u4"),  # and that stop's route
        # Its cheapest insertion when the locker plan had `legs_seen` legs.
        ("legs_seen", "i8"),
        ("best_leg", "i8"),
        ("best_seconds", "f8"),
        ("uncovered", "f8"),  # see `cover.uncovered_share`
    ],
    align=True,
)
OPTION = np.dtype(
    [
        ("group", "u4"),  # a home slot, or LOCKERS
        ("plan", "u4"),  # the group of routes that would carry it
        ("place", "i8"),
        ("locker", "u4"),
        ("load", "i4"),  # parcels that the locker holds already
        ("rank", "u4"),  # 0 is the nearest locker
        ("price_class", "u4"),  # its position in a price list
        ("leg", "i4"),  # where its stop would go, or NO_LEG if it shares one
        ("row", "u4"),  # of its price, in the price table
        ("price", "f8"),
        ("ideal", "f8"),  # the price before the grid and the band
        ("km", "f8"),
        ("appeal", "f8"),  # the locker's own
        ("attraction", "f8"),  # before the price, as the policy assumes it
        ("weight", "f8"),  # attraction at the posted price, as the customer feels it
        ("seconds", "f8"),  # driving that it would add
        ("opportunity", "f8"),  # the policy's own estimate
        ("cost", "f8"),  # that estimate blended and clipped: what the price is set against
        ("score", "f8"),  # what it is ranked by; lower is better
    ],
    align=True,
)


class State(NamedTuple):
    """The tentative plans, the lockers' loads and the buffers of one day."""

    plans: Plans
    lockers: Array  # [locker]
    cell_orders: Array  # [cell, slot]
    cover: Array  # [home, i]: see `cover.py`
    stops: Array  # [group, stop]: the settled routes
    burdens: Array  # [group, stop]: what each stop bears of its route
    packing: Packing
    stop_at: Array  # [place]: for merging routes on a large day
    options: Array  # [arrival, option]: one row that is reused, unless recording
    menus: Array  # [arrival, position]: option numbers, the shown ones first
    shelves: Shelves
    horizon: Array  # one number: the arrivals that policies expect today
    margin: Array  # one number: that of the last menu, from which the next one's pricing starts


def allocate_state(world: World, arrivals: int, recording: bool) -> State:
    """Allocates the working memory for days of up to this many customers."""
    rows = arrivals if recording else 1
    return State(
        plans=allocate_plans(arrivals, world.limits, world.neighbourhoods),
        lockers=np.zeros(len(world.reach.sites), LOCKER),
        cell_orders=np.zeros((world.home_cells.max() + 1, world.slots), np.int32),
        cover=np.zeros((len(world.home_cells), 1 + max(1, world.design.offer - 1))),
        stops=np.zeros((GROUPS, arrivals), STOP),
        burdens=np.zeros((GROUPS, arrivals), BURDEN),
        packing=allocate_packing(arrivals if world.vans.worth_seconds else 0),
        stop_at=np.zeros(len(world.neighbourhoods.places), np.int32),
        options=np.zeros((rows, world.slots + world.design.size), OPTION),
        menus=np.zeros((rows, world.slots + world.design.size), np.uint32),
        shelves=allocate_shelves(arrivals, world.staying),
        horizon=np.zeros(1),
        margin=np.zeros(1),
    )


@kernel
def start_day(world: World, state: State, horizon: float) -> None:
    """Empties the plans, and counts the parcels of earlier days into their lockers."""
    state.horizon[0] = horizon
    state.margin[0] = 0.0
    for group in range(GROUPS):
        clear(plan_of(state.plans, group))
    for number, locker in enumerate(state.lockers):
        locker.load = locker.legs_seen = locker.left_over = locker.staying = 0
        locker.uncovered = UNKNOWN
        vacate(locker.room, world.reach.sites[number].fitting)
    pass_the_night(state.shelves, state.lockers, world.staying)
    state.cell_orders.fill(0)
    state.cover.fill(0)

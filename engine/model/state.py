"""The working memory of an episode. It is sized from the scenario and allocated once a batch."""

from typing import NamedTuple

import numpy as np

from engine.model.burdens import BURDEN, Burden
from engine.model.lockers.occupancy import Shelves, allocate_shelves, pass_the_night, vacate
from engine.model.records import Locker, Option
from engine.model.world import GROUPS, World
from engine.routing.emptying import Packing, allocate_packing
from engine.routing.plan import Plans, allocate_plans, clear, plan_of
from engine.routing.stops import STOP, Stop
from engine.runtime.jit import Array, kernel
from engine.runtime.records import Records, RecordTable, dtype_of

#: The value of a locker's `uncovered` while it must be worked out again.
UNKNOWN = -1.0

LOCKER = dtype_of(Locker, align=True)
OPTION = dtype_of(Option, align=True)


class State(NamedTuple):
    """The tentative plans, the lockers' loads and the buffers of one day."""

    plans: Plans
    lockers: Records[Locker]  # [locker]
    cell_orders: Array  # [cell, slot]
    cover: Array  # [home, i]: see `cover.py`
    stops: RecordTable[Stop]  # [group, stop]: the settled routes
    burdens: RecordTable[Burden]  # [group, stop]: what each stop bears of its route
    packing: Packing
    stop_at: Array  # [place]: for merging routes on a large day
    options: RecordTable[Option]  # [arrival, option]: one row that is reused, unless recording
    menus: Array  # [arrival, position]: option numbers, the shown ones first
    shelves: Shelves
    horizon: Array  # one number: the arrivals that policies expect today
    margin: Array  # one number: the last menu's expected margin, as a first guess for the next


def allocate_state(world: World, arrivals: int, recording: bool) -> State:
    """Allocates the working memory for days of up to `arrivals` customers.

    With `recording`, each customer has a row of options of their own.
    """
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
    """Empties the plans, and counts the parcels of earlier days into their lockers.

    `horizon` is the number of customers that policies expect today.
    """
    state.horizon[0] = horizon
    state.margin[0] = 0.0
    for group in range(GROUPS):
        clear(plan_of(state.plans, group))
    for number, locker in enumerate(state.lockers):
        locker.load = 0
        locker.legs_seen = 0
        locker.left_over = 0
        locker.staying = 0.0
        locker.uncovered = UNKNOWN
        vacate(locker.room, world.reach.sites[number].fitting)
    pass_the_night(state.shelves, state.lockers, world.staying)
    state.cell_orders.fill(0)
    state.cover.fill(0)

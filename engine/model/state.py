"""The working memory of an episode. It is sized from the scenario and allocated once a batch."""

from typing import NamedTuple

import numpy as np

from engine.jit import Array, kernel
from engine.model.world import SLOTS, World
from engine.routing.insertion import Plan, allocate_plan, clear
from engine.routing.savings import STOP

GROUPS = SLOTS + 1
NO_LEG = -1

LOCKER = np.dtype(
    [
        ("load", "i4"),
        ("route", "u4"),  # of its newest stop
        # Its cheapest insertion when the locker plan had `legs_seen` legs.
        ("legs_seen", "i8"),
        ("best_leg", "i8"),
        ("best_seconds", "f8"),
    ],
    align=True,
)
OPTION = np.dtype(
    [
        ("group", "u4"),  # a home slot, or LOCKERS
        ("place", "i8"),
        ("locker", "u4"),
        ("load", "i4"),  # parcels that the locker holds already
        ("rank", "u4"),  # 0 is the nearest locker
        ("price_class", "u4"),  # its position in a price list
        ("leg", "i4"),  # where its stop would go, or NO_LEG if it shares one
        ("price", "i4"),
        ("km", "f8"),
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
    plans: tuple[Plan, ...]  # [group]
    lockers: Array  # [locker]
    cell_orders: Array  # [cell, slot]
    cover: Array  # [home, i]: see `local.update_cover`
    stops: Array  # [group, stop]: the settled routes
    options: Array  # [arrival, option]: one row that is reused, unless recording
    menus: Array  # [arrival, position]: option numbers, the shown ones first


def allocate_state(world: World, recording: bool) -> State:
    arrivals = world.truth.arrivals
    rows = arrivals if recording else 1
    limits = [world.home_limits] * SLOTS + [world.locker_limits]
    return State(
        plans=tuple(allocate_plan(arrivals, group_limits) for group_limits in limits),
        lockers=np.zeros(len(world.reach.sites), LOCKER),
        cell_orders=np.zeros((world.home_cells.max() + 1, SLOTS), np.int32),
        cover=np.zeros((len(world.home_cells), 1 + max(1, world.design.offer - 1))),
        stops=np.zeros((GROUPS, arrivals), STOP),
        options=np.zeros((rows, SLOTS + world.design.size), OPTION),
        menus=np.zeros((rows, SLOTS + world.design.size), np.uint32),
    )


@kernel
def reset(state: State) -> None:
    for plan in state.plans:
        clear(plan)
    for locker in state.lockers:
        locker.load = locker.legs_seen = 0
    state.cell_orders.fill(0)
    state.cover.fill(0)

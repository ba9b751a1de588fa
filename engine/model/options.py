"""A customer's options: the home slots, then the three-layer locker pool.

The *pool* holds the lockers from which a menu is picked. Its layers are the nearest lockers, then
the nearest *active* ones (with a parcel today), then the unused ones with the highest catchment. To
*quote* an option is to find where its parcel would ride, and what driving that would add.
"""

import numpy as np

from engine.model.customer import Customer
from engine.model.records import Option
from engine.model.state import State
from engine.model.world import LOCKERS, World
from engine.network.network import FIRST_HOME
from engine.routing.insertion import (
    cheapest_insertion,
    expect,
    expect_door,
    expect_row,
    revised_insertion,
)
from engine.routing.plan import NO_LEG, Insertion, Visit, has_room_for_a_parcel, is_large, plan_of
from engine.runtime.intrinsics import prefetch
from engine.runtime.jit import kernel, separate_kernel
from engine.runtime.records import Records

#: A home's whole row of driving times is prefetched only in a network with fewer homes than this.
#: In a larger one, a search reads too little of the row for that to pay.
_LONGEST_ROW = 1500
#: How many of a home's nearest lockers are fetched, and how many fit one line of the cache.
_LOCKERS_FETCHED = 20
_LOCKERS_A_FETCH = 4


@kernel
def expect_home(world: World, state: State, home: int) -> None:
    """Fetches the times that the slots of a customer at `home` will need. It is only for speed."""
    if is_large(plan_of(state.plans, 0)):
        for slot in range(world.slots):
            expect_door(plan_of(state.plans, slot), world.roads, FIRST_HOME + home)
    elif world.first_locker < _LONGEST_ROW:
        expect_row(world.roads, FIRST_HOME + home, world.first_locker)


@kernel
def expect_quotes(world: World, state: State, home: int) -> None:
    """Fetches the times that a large day's first quote for the lockers of `home` will need."""
    plan = plan_of(state.plans, LOCKERS)
    if is_large(plan):
        expect(plan, world.roads, world.first_locker + world.reach.candidates[home, 0].locker)


@kernel
def expect_lockers(world: World, home: int) -> None:
    """Prefetches the list of lockers of `home`, one customer before `expect_quotes` reads it."""
    lockers = min(world.reach.candidates.shape[1], _LOCKERS_FETCHED)
    for rank in range(0, lockers, _LOCKERS_A_FETCH):
        prefetch(world.reach.candidates, home, rank)
    prefetch(world.reach.by_catchment, home, 0)
    prefetch(world.truth.locker_attraction, home, 0)


@kernel
def list_slots(world: World, place: int, options: Records[Option]) -> None:
    """Fills the first `options` with the home slots of a customer at `place`."""
    for slot in range(world.slots):
        option = options[slot]
        option.group = slot
        option.plan = slot
        option.price_class = slot
        option.place = place
        option.attraction = world.market.slot_attraction[slot]


@kernel
def quote_slots(world: World, state: State, place: int, options: Records[Option]) -> None:
    """Sets where a stop at `place` would go in each slot, and the driving that it would add.

    The slots are the first of the `options`.
    """
    visit = Visit(place, world.vans.home_seconds, True)
    for slot in range(world.slots):
        option = options[slot]
        plan = plan_of(state.plans, slot)
        option.leg, option.seconds = cheapest_insertion(plan, world.roads, visit)


@kernel
def list_pool(
    world: World, state: State, customer: Customer, pool: Records[Option], enough: int
) -> int:
    """Fills `pool`, nearest locker first, and returns its size. It lists only those with room.

    The layer of unused lockers is skipped if the pool has `enough` active lockers besides the
    nearest. That saves work for a policy that would rank every unused locker below those.
    """
    nearest, unseen_rank = _list_nearest(world, state, customer, pool)
    size = _list_active(world, state, customer, pool, nearest, unseen_rank)
    # Count the pool's active lockers, apart from the nearest locker.
    active = size
    for position in range(nearest):
        locker = customer.candidates[pool[position].rank].locker
        if position == 0 or state.lockers[locker].load == 0:
            active -= 1
    if active < enough:
        size = _list_unused(world, state, customer, pool, size, unseen_rank)
    for option in pool[:size]:
        _describe(world, state, customer, option)
    return size


@kernel
def visit_of(world: World, option: Option) -> Visit:
    """The new stop that an option needs, unless its parcel can join an existing stop."""
    vans = world.vans
    if option.group == LOCKERS:
        return Visit(option.place, vans.locker_seconds + vans.parcel_seconds, False)
    return Visit(option.place, vans.home_seconds, True)


@kernel
def quote_locker(world: World, state: State, option: Option) -> None:
    """Sets where a parcel for this locker would ride, and the driving that it would add."""
    locker = state.lockers[option.locker]
    newest = plan_of(state.plans, locker.plan)
    if locker.load > 0 and has_room_for_a_parcel(newest, locker.route, world.vans.parcel_seconds):
        option.plan = locker.plan
        option.leg = NO_LEG
        option.seconds = 0.0
    elif world.vans.is_shared and world.slots > 1:
        _quote_in_every_slot(world, state, option)
    else:
        _quote_in_one_plan(world, state, option)


@kernel
def shares_shortlists(world: World) -> bool:
    """Whether a locker's quote can depend on which lockers were quoted before it.

    That is so on a large day with shared vans, where each slot keeps a shortlist of legs.
    """
    return world.vans.is_shared and world.slots > 1 and len(world.neighbourhoods.places) > 0


@kernel
def quote_locker_afresh(world: World, state: State, option: Option) -> None:
    """Quotes a locker for booking, after dropping any shortlists that earlier quotes left."""
    if shares_shortlists(world):
        for slot in range(world.slots):
            state.plans.sizes[slot].listed_with = 0
    quote_locker(world, state, option)


@kernel
def _quote_in_one_plan(world: World, state: State, option: Option) -> None:
    """Quotes a new stop where only one plan can carry it, by revising the locker's last quote."""
    option.plan = 0 if world.vans.is_shared else LOCKERS
    plan = plan_of(state.plans, option.plan)
    locker = state.lockers[option.locker]
    known = Insertion(locker.best_leg, locker.best_seconds)
    best = revised_insertion(plan, world.roads, visit_of(world, option), known, locker.legs_seen)
    locker.legs_seen = plan.size.legs
    locker.best_leg = best.leg
    locker.best_seconds = best.seconds
    option.leg = best.leg
    option.seconds = best.seconds


@separate_kernel
def _quote_in_every_slot(world: World, state: State, option: Option) -> None:
    """Quotes a new stop in the slot where it adds least driving. Ties go to the earlier slot."""
    option.seconds = np.inf
    for slot in range(world.slots):
        best = cheapest_insertion(plan_of(state.plans, slot), world.roads, visit_of(world, option))
        if best.seconds < option.seconds:
            option.plan = slot
            option.leg = best.leg
            option.seconds = best.seconds


@kernel
def _list_nearest(
    world: World, state: State, customer: Customer, pool: Records[Option]
) -> tuple[int, int]:
    """Starts the pool with the nearest lockers that have room.

    Each rank is written to the pool's next free position, but `size` grows only if the locker has
    room. Otherwise the next rank overwrites it. A branch would be mispredicted half the time.

    Returns:
        The pool's size, and the first rank that was not looked at.
    """
    candidates = customer.candidates
    size = 0
    rank = 0
    while size < world.design.nearest and rank < len(candidates):
        pool[size].rank = rank
        size += state.lockers[candidates[rank].locker].room[customer.parcel_size] > 0
        rank += 1
    return size, rank


@kernel
def _list_active(
    world: World,
    state: State,
    customer: Customer,
    pool: Records[Option],
    size: int,
    unseen_rank: int,
) -> int:
    """Adds the nearest lockers with room that have a parcel today, and returns the pool's size.

    Lockers ranked before `unseen_rank` count towards this layer's limit, but are not added, since
    the first layer holds them. As in `_list_nearest`, arithmetic takes the place of branches.
    """
    found = 0
    for rank, candidate in enumerate(customer.candidates):
        if (found == world.design.active) | (size == world.design.size):
            break
        locker = state.lockers[candidate.locker]
        is_active = (locker.load > 0) & (locker.room[customer.parcel_size] > 0)
        pool[np.uint64(size)].rank = rank
        found += is_active
        size += is_active & (rank >= unseen_rank)
    return size


@kernel
def _list_unused(
    world: World,
    state: State,
    customer: Customer,
    pool: Records[Option],
    size: int,
    unseen_rank: int,
) -> int:
    """Adds unused lockers with room, highest catchment first, and returns the pool's size.

    As in `_list_active`, lockers ranked before `unseen_rank` count towards the limit but are not
    added again.
    """
    candidates = customer.candidates
    found = 0
    for rank in customer.by_catchment:
        if (found == world.design.inactive) | (size == world.design.size):
            break
        locker = state.lockers[candidates[rank].locker]
        is_unused = (locker.load == 0) & (locker.room[customer.parcel_size] > 0)
        pool[np.uint64(size)].rank = rank
        found += is_unused
        size += is_unused & (rank >= unseen_rank)
    return size


@kernel
def _describe(world: World, state: State, customer: Customer, option: Option) -> None:
    """Fills in an option of the pool, of which only the `rank` is set."""
    candidate = customer.candidates[option.rank]
    option.group = LOCKERS
    option.locker = candidate.locker
    option.place = world.first_locker + candidate.locker
    option.load = state.lockers[candidate.locker].load
    option.price_class = world.slots + world.reach.sites[candidate.locker].tier
    option.km = candidate.km
    option.appeal = world.reach.sites[candidate.locker].appeal
    option.attraction = candidate.attraction
    option.score = 0.0

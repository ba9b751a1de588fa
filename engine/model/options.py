"""A customer's options: the home slots, then the three-layer locker pool."""

from engine.jit import Array, Record, kernel
from engine.model.state import NO_LEG, State
from engine.model.world import LOCKERS, World
from engine.routing.insertion import Insertion, cheapest_insertion, plan_of, revised_insertion


@kernel
def list_slots(world: World, state: State, home: int, options: Array) -> None:
    for slot in range(world.slots):
        option = options[slot]
        option.group = option.price_class = slot
        option.place = 1 + home
        option.attraction = world.market.slot_attraction[slot]
        plan = plan_of(state.plans, slot)
        option.leg, option.seconds = cheapest_insertion(plan, world.roads, 1 + home)


@kernel
def list_pool(world: World, state: State, home: int, pool: Array, enough: int) -> int:
    """Fills `pool`, nearest locker first, and returns its size. A full locker is never listed.

    The unused layer is left out if `enough` active lockers follow the nearest, which saves the
    work for a policy that would rank it below them all.
    """
    size, unseen_rank = _list_nearest(world, state, home, pool)
    size = _list_active(world, state, home, pool, size, unseen_rank)
    active = 0
    for position in range(1, size):
        active += pool[position].load > 0
    if active < enough:
        size = _list_unused(world, state, home, pool, size, unseen_rank)
    return size


@kernel
def quote_locker(world: World, state: State, option: Record) -> None:
    """Sets the driving that a parcel for this locker would add."""
    plan, locker = plan_of(state.plans, LOCKERS), state.lockers[option.locker]
    if locker.load > 0 and plan.routes[locker.route].load < plan.limits.capacity:
        option.leg, option.seconds = NO_LEG, 0.0
        return
    known = Insertion(locker.best_leg, locker.best_seconds)
    best = revised_insertion(plan, world.roads, option.place, known, locker.legs_seen)
    locker.best_leg, locker.best_seconds, locker.legs_seen = best.leg, best.seconds, plan.size.legs
    option.leg, option.seconds = best


@kernel
def _list_nearest(world: World, state: State, home: int, pool: Array) -> tuple[int, int]:
    candidates = world.reach.candidates[home]
    size = rank = 0
    while size < world.design.nearest and rank < len(candidates):
        if state.lockers[candidates[rank].locker].room > 0:
            _describe(world, state, home, rank, pool[size])
            size += 1
        rank += 1
    return size, rank


@kernel
def _list_active(
    world: World, state: State, home: int, pool: Array, size: int, unseen_rank: int
) -> int:
    candidates, found = world.reach.candidates[home], 0
    for rank in range(len(candidates)):
        if found == world.design.active or size == world.design.size:
            break
        locker = state.lockers[candidates[rank].locker]
        if locker.load > 0 and locker.room > 0:
            found += 1
            if rank >= unseen_rank:
                _describe(world, state, home, rank, pool[size])
                size += 1
    return size


@kernel
def _list_unused(
    world: World, state: State, home: int, pool: Array, size: int, unseen_rank: int
) -> int:
    candidates, found = world.reach.candidates[home], 0
    for rank in world.reach.by_catchment[home]:
        if found == world.design.inactive or size == world.design.size:
            break
        locker = state.lockers[candidates[rank].locker]
        if locker.load == 0 and locker.room > 0:
            found += 1
            if rank >= unseen_rank:
                _describe(world, state, home, rank, pool[size])
                size += 1
    return size


@kernel
def _describe(world: World, state: State, home: int, rank: int, option: Record) -> None:
    candidate = world.reach.candidates[home, rank]
    option.group = LOCKERS
    option.locker = candidate.locker
    option.place = world.first_locker + candidate.locker
    option.load = state.lockers[candidate.locker].load
    option.rank = rank
    option.price_class = world.slots + world.reach.sites[candidate.locker].tier
    option.km = candidate.km
    option.attraction = candidate.attraction
    option.score = 0.0

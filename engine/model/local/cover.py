"""How well each home is covered by active lockers, for SVAP-Local.

A home's cover is the attraction of the best active lockers that it can be shown. A new locker is
worth the customers that it would win for lockers among the homes that reach it: many in an
uncovered district, almost none beside an active locker.
"""

from engine.model.lockers.occupancy import SMALL
from engine.model.reach import Site
from engine.model.state import UNKNOWN, State
from engine.model.world import World
from engine.runtime.jit import Array, kernel

# The columns of `State.cover`. TOTAL is the sum of the others. From WEAKEST on come the attractions
# of the home's best active lockers, in rising order.
TOTAL = 0
WEAKEST = 1
#: The step between sampled homes grows by one after every this many homes.
_THINNING = 8


@kernel
def update_cover(world: World, state: State, locker: int) -> None:
    """Updates the homes' cover after a booking to the locker with the number `locker`.

    A locker covers its homes from its first parcel until it is full.
    """
    site = world.reach.sites[locker]
    opened = state.lockers[locker].load == 1
    filled = state.lockers[locker].room[SMALL] == 0
    # The cover changes only if the locker has just opened or just filled, but not both.
    if opened == filled:
        return
    for neighbour in world.reach.neighbours[site.neighbours_from : site.neighbours_to]:
        if not filled:
            _add_to_cover(state.cover[neighbour.home], neighbour.attraction)
        elif neighbour.attraction >= state.cover[neighbour.home, WEAKEST]:
            _recount_cover(world, state, neighbour.home)
        for candidate in world.reach.candidates[neighbour.home]:
            state.lockers[candidate.locker].uncovered = UNKNOWN


@kernel
def recount_all_cover(world: World, state: State) -> None:
    """Counts every home's cover afresh, from the lockers as they are."""
    for home in range(len(state.cover)):
        _recount_cover(world, state, home)
    for locker in state.lockers:
        locker.uncovered = UNKNOWN


@kernel
def uncovered_share(world: World, state: State, number: int, rival: float) -> float:
    """The share of all customers that would turn to lockers if one more were active.

    It is remembered until the cover of one of the locker's homes changes.

    Args:
        world: Gives the homes that reach the locker.
        state: Gives their cover.
        number: The number of the locker that would become active, from 0.
        rival: The attraction of everything but lockers.
    """
    locker = state.lockers[number]
    if locker.uncovered == UNKNOWN:
        locker.uncovered = _count_uncovered(world, state, world.reach.sites[number], rival)
    return locker.uncovered


@kernel
def _count_uncovered(world: World, state: State, site: Site, rival: float) -> float:
    """Works out `uncovered_share` from a sample of the locker's homes.

    The nearest homes matter most, so each of them is counted. Further out, the loop takes ever
    longer steps, and weights each sampled home by the homes that it `stands_for`.

    `rival` is the attraction of everything but lockers.
    """
    neighbours = world.reach.neighbours[site.neighbours_from : site.neighbours_to]
    share = 0.0
    position = 0
    while position < len(neighbours):
        neighbour = neighbours[position]
        stands_for = min(1 + position // _THINNING, len(neighbours) - position)
        cover = state.cover[neighbour.home]
        added = max(0.0, neighbour.attraction - cover[WEAKEST])
        before = rival + cover[TOTAL]
        # The rise in this home's chance of taking a locker, if the new one replaces its weakest.
        share += stands_for * neighbour.share * (added / (before + added)) * (rival / before)
        position += stands_for
    return share


@kernel
def _recount_cover(world: World, state: State, home: int) -> None:
    """Works out a home's cover afresh, from its lockers with a parcel today and room for more."""
    cover = state.cover[home]
    cover.fill(0)
    for candidate in world.reach.candidates[home]:
        locker = state.lockers[candidate.locker]
        if locker.load > 0 and locker.room[SMALL] > 0:
            _add_to_cover(cover, candidate.attraction)


@kernel
def _add_to_cover(cover: Array, attraction: float) -> None:
    """Puts a locker into a home's cover, in place of the weakest, if it is better than that.

    The attractions are kept in rising order.
    """
    if attraction <= cover[WEAKEST]:
        return
    cover[TOTAL] += attraction - cover[WEAKEST]
    position = WEAKEST
    while position + 1 < len(cover) and cover[position + 1] < attraction:
        cover[position] = cover[position + 1]
        position += 1
    cover[position] = attraction

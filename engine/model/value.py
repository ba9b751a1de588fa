"""The aggregate booking state, the basis built on it, and the linear value model."""

from typing import NamedTuple

from engine.model.records import Option
from engine.model.state import State
from engine.model.world import LOCKERS, World
from engine.network.network import FIRST_HOME
from engine.policies import Basis
from engine.routing.plan import plan_of
from engine.runtime.intrinsics import weighted_sum
from engine.runtime.jit import Array, kernel


class Summary(NamedTuple):
    """The aggregate state X(B) of the paper, as the counts that the basis needs."""

    arrived: float  # counts the customer who is being served
    home_orders: float
    locker_orders: float
    active_lockers: float  # those with a parcel today
    singleton_lockers: float  # those with just one parcel today
    home_cells: float  # cells of the map with a home order
    cell_slots: float  # pairs of a cell and a slot with a home order
    home_routes: float  # tentative routes with a home order
    fullest_home_route: float  # the most home orders on one route
    driving_seconds: float  # on the tentative routes


TERMS = (
    "arrivals so far",
    "share of horizon gone",
    "arrivals left",
    "share of horizon left",
    "share of horizon left, squared",
    "home orders",
    "locker orders",
    "orders",
    "home share",
    "locker share",
    "active lockers",
    "orders per active locker",
    "singleton share",
    "active home cells",
    "mean home route load",
    "largest home route load",
    "driving per order",
    "active cell-slot pairs",
    "driving",
)
BASES: dict[Basis, tuple[str, ...]] = {
    "full": TERMS[:17],
    "six": (
        "arrivals so far",
        "orders",
        "home orders",
        "active cell-slot pairs",
        "active lockers",
        "driving",
    ),
}


@kernel
def basis_terms(summary: Summary, horizon: int) -> tuple[float, ...]:
    """The values of `TERMS`, on a day that expects `horizon` customers.

    Training calls this too, with an array in each field of the summary.
    """
    arrived = summary.arrived
    orders = summary.home_orders + summary.locker_orders
    per_order = 1 / _at_least_one(orders)
    per_locker = 1 / _at_least_one(summary.active_lockers)
    left = (horizon - arrived) / horizon
    return (
        arrived,
        arrived / horizon,
        horizon - arrived,
        left,
        left * left,
        summary.home_orders,
        summary.locker_orders,
        orders,
        summary.home_orders * per_order,
        summary.locker_orders * per_order,
        summary.active_lockers,
        summary.locker_orders * per_locker,
        summary.singleton_lockers * per_locker,
        summary.home_cells,
        summary.home_orders / _at_least_one(summary.home_routes),
        summary.fullest_home_route,
        summary.driving_seconds * per_order,
        summary.cell_slots,
        summary.driving_seconds,
    )


@kernel
def state_value(weights: tuple[float, ...], summary: Summary, horizon: int) -> float:
    """V(B) without its intercept, which cancels in every difference.

    Args:
        weights: One for each of `TERMS`.
        summary: The booking state B.
        horizon: The customers that the day expects.
    """
    return weighted_sum(weights, basis_terms(summary, horizon))


@kernel
def note_summary(summary: Summary, row: Array) -> None:
    """Writes a summary into a `row` that has a number for each of its fields."""
    for field, count in enumerate(summary):
        row[field] = count


@kernel
def summary_in(row: Array) -> Summary:
    """The summary that `note_summary` wrote into `row`."""
    return Summary(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9])


@kernel
def next_arrival(summary: Summary) -> Summary:
    """The summary once one more customer has arrived."""
    return Summary(summary.arrived + 1, *summary[1:])


@kernel
def successor(world: World, state: State, summary: Summary, option: Option) -> Summary:
    """The summary as it would be after accepting an option. The state is not changed.

    It runs for every option of every customer, so its helpers add the results of comparisons, as 0
    or 1, in place of branching.
    """
    if option.group == LOCKERS:
        return after_locker_order(summary, option.load, option.seconds)
    return _after_home_order(world, state, summary, option)


@kernel
def _at_least_one(count: float) -> float:
    """The count, or 1 in place of 0. It has no branch, so that it serves arrays too."""
    return count + (count == 0)


@kernel
def after_locker_order(summary: Summary, load: int, seconds: float) -> Summary:
    """The summary after an order that adds `seconds` of driving, to a locker that held `load`."""
    return Summary(
        arrived=summary.arrived,
        home_orders=summary.home_orders,
        locker_orders=summary.locker_orders + 1,
        active_lockers=summary.active_lockers + (load == 0),
        singleton_lockers=summary.singleton_lockers + (load == 0) - (load == 1),
        home_cells=summary.home_cells,
        cell_slots=summary.cell_slots,
        home_routes=summary.home_routes,
        fullest_home_route=summary.fullest_home_route,
        driving_seconds=summary.driving_seconds + seconds,
    )


@kernel
def _after_home_order(world: World, state: State, summary: Summary, option: Option) -> Summary:
    """The summary as it would be after one more order in this option's home slot."""
    in_cell = state.cell_orders[world.home_cells[option.place - FIRST_HOME]]
    plan = plan_of(state.plans, option.group)
    on_route = plan.routes[plan.legs[option.leg].route].doors
    return Summary(
        arrived=summary.arrived,
        home_orders=summary.home_orders + 1,
        locker_orders=summary.locker_orders,
        active_lockers=summary.active_lockers,
        singleton_lockers=summary.singleton_lockers,
        home_cells=summary.home_cells + (in_cell.sum() == 0),
        cell_slots=summary.cell_slots + (in_cell[option.group] == 0),
        home_routes=summary.home_routes + (on_route == 0),
        fullest_home_route=max(summary.fullest_home_route, on_route + 1.0),
        driving_seconds=summary.driving_seconds + option.seconds,
    )

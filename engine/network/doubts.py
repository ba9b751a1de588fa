"""Signs that a network is valid, but not what its user meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.basics.geometry import great_circle_km, on_unit_sphere
from engine.messages import Message, Option
from engine.network.network import DEPOT, Network
from engine.network.time_checks import doubts_about_times
from engine.readers.places.lists import Places
from engine.readers.vocabulary import lists_orders
from engine.runtime.jit import Array

#: Homes further apart than this are no one depot's area.
WIDEST_KM = 200
#: The lockers are of no use if every one is further than this from every home.
OUT_OF_REACH_KM = 10
#: A locker or the depot is suspect if it is further than this from every home.
REMOTE_KM = 50
#: Places that all lie within this distance count as one point.
_ONE_POINT_KM = 0.02
_CHECK = Message(
    "Check which columns hold the positions", Option("lat", partner=Option("lon")), "."
)
#: Small numbers that are no degrees land in the Gulf of Guinea, between these corners.
_SEA_SOUTH_WEST = (-4, -6)
_SEA_NORTH_EAST = (4, 6)


def doubts_about(network: Network, lists: Sequence[Places]) -> Iterator[str]:
    """All cautions at import, when the `lists` that the network came from are still at hand."""
    yield from doubts_about_places(network)
    are_orders = bool(lists) and lists_orders(lists[0].table.columns)
    if are_orders and network.homes == 1 and network.weights[0] > 1:
        yield Message(f"All the orders in {lists[0].source} go to only one point. ", _CHECK)
    if len(lists) == 2 and not any(places.frame["kind"].any() for places in lists):
        homes, lockers = lists
        if homes.frame["capacity"].notna().any() or lockers.frame["weight"].notna().any():
            yield (
                f"{homes.source} is read as the homes and {lockers.source} as the lockers, but "
                "their weights or capacities suggest the other way round."
            )
    yield from doubts_about_times(network)


def doubts_about_places(network: Network) -> Iterator[str]:
    """Cautions about where the places lie. They are shown beside every result too."""
    if np.array_equal(network.home_points, network.locker_points):
        yield (
            "This network has no real homes: one stands at each locker. That serves to size the "
            "lockers. Its prices, routes and choice of sites mean little until you add homes."
        )
    yield from doubts_about_homes(network.home_points)
    if network.lockers > 1 and _extent_km(network.locker_points) < _ONE_POINT_KM:
        yield Message(f"All {network.lockers:,} lockers are on one point. ", _CHECK)
    locker_km = _km_to_nearest(network.locker_points, network.home_points)
    if locker_km.min() > OUT_OF_REACH_KM:
        yield (
            f"The lockers are far from every home: the nearest is {locker_km.min():,.0f} km away. "
            "Check that the homes and the lockers are of the same area."
        )
    elif remote := (locker_km > REMOTE_KM).sum():
        yield Message(
            f"{remote:,} of the {network.lockers:,} lockers {'is' if remote == 1 else 'are'} over "
            f"{REMOTE_KM} km from every home. Check the coordinates, or filter the rows",
            Option("where"),
            ".",
        )
    depot_km = great_circle_km(network.home_points, network.points[DEPOT]).min()
    if depot_km > REMOTE_KM:
        yield (
            f"The depot is far from every home: the nearest is {depot_km:,.0f} km away, and every "
            "route pays for that drive. Check its coordinates."
        )


def doubts_about_homes(points: Array) -> Iterator[str]:
    """Cautions about homes whose `points` lie on one spot, too far apart, or at sea."""
    extent = _extent_km(points)
    _, homes_a_point = np.unique(points, axis=0, return_counts=True)
    crowd = homes_a_point.max()
    if len(points) > 1 and extent < _ONE_POINT_KM:
        yield Message(f"All {len(points):,} homes are on one point. ", _CHECK)
    elif crowd >= 5 and 2 * crowd > len(points):
        yield Message(f"{crowd:,} of the {len(points):,} homes are on one point. ", _CHECK)
    elif extent > WIDEST_KM:
        yield Message(
            f"The homes cover an area {extent:,.0f} km across, too large for one depot. If their "
            "coordinates are on a plane and not degrees, give their system",
            Option("crs"),
            ". Otherwise filter the rows",
            Option("where"),
            ".",
        )
    elif ((points > _SEA_SOUTH_WEST) & (points < _SEA_NORTH_EAST)).all():
        yield Message(
            f"The homes lie in the open sea, in an area {extent:,.0f} km across. If their "
            "coordinates are on a plane and not degrees, give their system",
            Option("crs"),
            ".",
        )


def _extent_km(points: Array) -> float:
    """Roughly how far apart the two furthest points are.

    It is measured from the point that is furthest from the first, to the one furthest from that.
    """
    end = points[great_circle_km(points, points[0]).argmax()]
    return float(great_circle_km(points, end).max())


def _km_to_nearest(points: Array, others: Array) -> Array:
    """The straight distance from each of the points to the nearest of the others."""
    from scipy.spatial import KDTree

    tree = KDTree(np.column_stack(on_unit_sphere(others)))
    _, nearest = tree.query(np.column_stack(on_unit_sphere(points)))
    return great_circle_km(points, others[nearest])

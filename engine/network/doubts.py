"""Signs that a network is valid, but not what its user meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.geometry import great_circle_km
from engine.network.network import DEPOT, Network
from engine.readers.places import Places

#: Straight-line km an hour. A wrong unit is off by a factor of 60 or more.
SLOWEST, FASTEST = 3, 150


def doubts_about(network: Network, lists: Sequence[Places]) -> Iterator[str]:
    if len(lists) == 2 and not any(places.frame["kind"].any() for places in lists):
        homes, lockers = lists
        if homes.frame["capacity"].notna().any() or lockers.frame["weight"].notna().any():
            yield (
                f"{homes.source} is read as the homes and {lockers.source} as the lockers, but "
                "their weights or capacities suggest the other way round."
            )
    if network.seconds is not None and (hours := network.seconds[DEPOT].sum() / 3600):
        speed = np.sum(great_circle_km(network.points, network.points[DEPOT])) / hours
        if not SLOWEST <= speed <= FASTEST:
            yield f"The travel times imply {speed:,.1f} km an hour. Check their unit."

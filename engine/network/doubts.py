"""Signs that a network is valid, but not what its user meant."""

from collections.abc import Iterator, Sequence

from engine.network.network import Network
from engine.network.time_checks import doubts_about_times
from engine.readers.places import Places


def doubts_about(network: Network, lists: Sequence[Places]) -> Iterator[str]:
    if len(lists) == 2 and not any(places.frame["kind"].any() for places in lists):
        homes, lockers = lists
        if homes.frame["capacity"].notna().any() or lockers.frame["weight"].notna().any():
            yield (
                f"{homes.source} is read as the homes and {lockers.source} as the lockers, but "
                "their weights or capacities suggest the other way round."
            )
    yield from doubts_about_times(network)

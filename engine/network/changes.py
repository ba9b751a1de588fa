"""Closing, resizing and adding lockers."""

from dataclasses import replace

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.errors import InputError, shorten
from engine.messages import Key
from engine.network.law import km_with, seconds_with
from engine.network.network import Network, require_place_count
from engine.runtime.jit import Array
from engine.runtime.memo import digest
from engine.scenario.locker_changes import Added, LockerChanges

#: The size of a locker that is closed.
CLOSED = 0


def network_with(everything: Network, sizes: Array, mixes: Array | None = None) -> Network:
    """The network with only the lockers whose size is not `CLOSED`.

    Args:
        everything: The network with all lockers.
        sizes: Each locker's compartments.
        mixes: Each locker's small, medium and large compartments. By default it keeps its own, as
            long as its total stays the same.
    """
    lockers = np.flatnonzero(sizes)
    places = np.append(np.arange(everything.first_locker), everything.first_locker + lockers)
    pairs = np.ix_(places, places)
    if mixes is None:
        mixes = mixes_kept(everything, sizes)
    return replace(
        everything,
        points=everything.points[places],
        labels=tuple(everything.labels[place] for place in places),
        compartments=sizes[lockers].astype(np.int64),
        rents=everything.own_rents[lockers],
        mixes=mixes[lockers],
        appeals=everything.own_appeals[lockers],
        seconds=None if everything.seconds is None else everything.seconds[pairs],
        km=None if everything.km is None else everything.km[pairs],
    )


def mixes_kept(network: Network, sizes: Array) -> Array:
    """Each locker's mix of compartments, or zeros where `sizes` gives it another capacity."""
    return np.where((sizes == network.compartments)[:, None], network.own_mixes, 0)


def with_more_lockers(network: Network, points: Array, names: list[str]) -> Network:
    """The network with further lockers, which have no size or rent of their own.

    Args:
        network: The network to add to. The new lockers' travel times come from `fit_law`.
        points: [locker, 2]: their latitudes and longitudes.
        names: A name for each of them.
    """
    more = len(points)
    require_place_count(len(network.points) + more)
    return replace(
        network,
        points=np.vstack([network.points, points]),
        labels=(*network.labels, *names),
        compartments=np.append(network.compartments, np.full(more, NO_LIMIT)),
        rents=np.append(network.own_rents, np.full(more, np.nan)),
        mixes=np.pad(network.own_mixes, ((0, more), (0, 0))),
        appeals=np.pad(network.own_appeals, (0, more)),
        seconds=seconds_with(network, points),
        km=km_with(network, points),
    )


def fingerprint_of_lockers(network: Network) -> str:
    """A fingerprint that changes only if a locker is added, taken away or moved."""
    return digest(network.locker_points.round(5).tolist())[:8]


def after_changes(network: Network, changes: LockerChanges) -> Network:
    """The network once its lockers are closed, resized and added.

    Raises:
        InputError: If the changes were made for other lockers, or leave no valid network.
    """
    numbers = [*changes.closed, *(resized.locker for resized in changes.resized)]
    is_meant = changes.made_for == fingerprint_of_lockers(network)
    if not is_meant or max(numbers, default=0) > network.lockers:
        raise InputError(
            "The scenario closes, resizes or adds lockers of another network than "
            f"{shorten(network.name)}. Use that network, or empty ",
            Key("lockers.changes"),
            ".",
        )
    larger = _with_added(network, changes.added)
    sizes = larger.compartments.copy()
    mixes = larger.own_mixes.copy()
    for resized in changes.resized:
        sizes[resized.locker - 1] = resized.capacity
        mixes[resized.locker - 1] = resized.mix
    for number, added in enumerate(changes.added, network.lockers):
        sizes[number] = added.capacity or NO_LIMIT
        mixes[number] = added.mix
    sizes[np.array(changes.closed, int) - 1] = CLOSED
    return network_with(larger, sizes, mixes)


def _with_added(network: Network, added: list[Added]) -> Network:
    """The network with the added lockers and their rents, but not yet their sizes."""
    points = np.reshape([(locker.lat, locker.lon) for locker in added], (-1, 2))
    larger = with_more_lockers(network, points, [locker.name for locker in added])
    rents = np.array([locker.rent for locker in added], float)
    return replace(larger, rents=np.append(network.own_rents, rents))

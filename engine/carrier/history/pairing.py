"""Which of a network's lockers each locker of a log is."""

import difflib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.basics.geometry import great_circle_km
from engine.errors import InputError, shorten
from engine.network.network import Network
from engine.runtime.jit import Array

#: A locker of the log is one of the network's if it has its name, or else stands this near.
SAME_PLACE_KM = 0.05
ABSENT = -1


def find_sites(lockers: pd.DataFrame, network: Network, pairs: Mapping[str, str]) -> Array:
    """Each locker's number in the network, or `ABSENT`.

    Args:
        lockers: The log's, with the columns locker, lat and lon.
        network: Where they are looked for.
        pairs: For some names in the log, the same lockers' names in the network.
    """
    numbers = {name.casefold(): site for site, name in enumerate(_names(network))}
    in_the_log = lockers["locker"].str.casefold()
    sites = in_the_log.map(numbers).fillna(ABSENT).to_numpy(int, copy=True)
    for own, other in pairs.items():
        is_own = (in_the_log == own.casefold()).to_numpy()
        if not is_own.any():
            raise InputError(f"The log has no locker named {shorten(own)} to pair.")
        if other.casefold() not in numbers:
            raise InputError(f"The network has no locker named {shorten(other)} to pair.")
        if numbers[other.casefold()] in sites[~is_own]:
            raise InputError(f"{shorten(other)} cannot be two of the log's lockers.")
        sites[is_own] = numbers[other.casefold()]
    for number, point in enumerate(lockers[["lat", "lon"]].to_numpy(float)):
        km = great_circle_km(network.locker_points, point)
        if sites[number] == ABSENT and km.min() < SAME_PLACE_KM and km.argmin() not in sites:
            sites[number] = km.argmin()
    return sites


def unpaired_names(sites: Array, network: Network) -> list[str]:
    """The network's lockers that none of the log's has been found to be."""
    names = _names(network)
    return [names[site] for site in np.setdiff1d(range(network.lockers), sites)]


def likeliest_pairs(own_names: list[str], others: list[str]) -> dict[str, str]:
    """Suggests for each name the most similar of the others, where that is similar enough."""
    left = {_plain(name): name for name in others}
    pairs = {}
    for own in own_names:
        for closest in difflib.get_close_matches(_plain(own), left, n=1, cutoff=0.7):
            pairs[own] = left.pop(closest)
    return pairs


def _names(network: Network) -> tuple[str, ...]:
    return network.labels[network.first_locker :]


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))

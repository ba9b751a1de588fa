"""Which of a network's lockers each locker of a log is."""

import difflib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.basics.geometry import great_circle_km
from engine.errors import InputError, shorten
from engine.network.network import Network
from engine.runtime.jit import Array

#: A locker of the log is paired with the network's locker of the same name. Failing that, it is
#: paired with the nearest one, if that is within this distance and not yet paired.
SAME_PLACE_KM = 0.05
#: The site of a locker that the network lacks.
ABSENT = -1
#: Two names are suggested as a pair if they are this similar, from 0 to 1.
_SIMILAR_ENOUGH = 0.7


def find_sites(lockers: pd.DataFrame, network: Network, pairs: Mapping[str, str]) -> Array:
    """Each locker's number in the network, or `ABSENT`.

    Args:
        lockers: The log's lockers, with the columns locker, lat and lon.
        network: Where they are looked for.
        pairs: For some names in the log, the same lockers' names in the network.

    Raises:
        InputError: If a pair names an unknown locker, or a site that another locker has.
    """
    numbers = {name.casefold(): site for site, name in enumerate(_names(network))}
    log_names = lockers["locker"].str.casefold()
    sites = log_names.map(numbers).fillna(ABSENT).to_numpy(int, copy=True)
    for in_log, in_network in pairs.items():
        is_paired = (log_names == in_log.casefold()).to_numpy()
        if not is_paired.any():
            raise InputError(f"The log has no locker named {shorten(in_log)} to pair.")
        if in_network.casefold() not in numbers:
            raise InputError(f"The network has no locker named {shorten(in_network)} to pair.")
        site = numbers[in_network.casefold()]
        if site in sites[~is_paired]:
            raise InputError(f"{shorten(in_network)} cannot be two of the log's lockers.")
        sites[is_paired] = site
    for number, point in enumerate(lockers[["lat", "lon"]].to_numpy(float)):
        km = great_circle_km(network.locker_points, point)
        if sites[number] == ABSENT and km.min() < SAME_PLACE_KM and km.argmin() not in sites:
            sites[number] = km.argmin()
    return sites


def unpaired_names(sites: Array, network: Network) -> list[str]:
    """The names of the network's lockers that are not among the `sites` from `find_sites`."""
    names = _names(network)
    return [names[site] for site in np.setdiff1d(range(network.lockers), sites)]


def likeliest_pairs(own_names: list[str], others: list[str]) -> dict[str, str]:
    """Suggests for each of `own_names` the most similar of the `others`, if any is similar enough.

    None of the others is suggested twice.
    """
    unused = {_plain(name): name for name in others}
    pairs = {}
    for name in own_names:
        closest = difflib.get_close_matches(_plain(name), unused, n=1, cutoff=_SIMILAR_ENOUGH)
        if closest:
            pairs[name] = unused.pop(closest[0])
    return pairs


def _names(network: Network) -> tuple[str, ...]:
    return network.labels[network.first_locker :]


def _plain(name: str) -> str:
    """A name's letters and digits, without their case."""
    return "".join(filter(str.isalnum, name.casefold()))

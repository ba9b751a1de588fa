"""The sites that a plan chooses among: today's lockers, candidates, and areas to search."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.geometry import EARTH_RADIUS_KM, great_circle_km, on_unit_sphere
from engine.errors import InputError, shorten
from engine.network.assemble import MAX_APART_KM
from engine.network.changes import mixes_kept, with_more_lockers
from engine.network.network import Network
from engine.readers.places.candidates import Status
from engine.runtime.jit import Array

#: A candidate this near to an existing site is taken to be that site, if it has the same name or no
#: name.
SAME_PLACE_KM = 0.02


@dataclass(frozen=True)
class Sites:
    """All sites as one network, with today's lockers first, and what the user said of each."""

    #: The network with every site as a locker, today's first.
    network: Network
    #: How many of the sites are today's lockers.
    lockers_today: int
    #: Each site's `Status`.
    status: Array
    #: Whether each is only an area to search, in which a site has yet to be found.
    is_area: Array

    @classmethod
    def of(cls, network: Network) -> "Sites":
        """Today's lockers alone, all free to stay or go."""
        nothing = np.zeros(network.lockers, np.int8)
        return cls(network, network.lockers, nothing, nothing.astype(bool))

    @property
    def count(self) -> int:
        """How many sites there are."""
        return self.network.lockers

    @property
    def names(self) -> tuple[str, ...]:
        """Each site's name."""
        return self.network.labels[self.network.first_locker :]

    def with_candidates(self, candidates: pd.DataFrame) -> "Sites":
        """The sites with some `candidates` added.

        Their table has the columns name, lat, lon, capacity, rent and status. It may also list
        one of today's lockers, to give it a rent, a size or a status.

        Raises:
            InputError: If the candidates lie far from the homes.
        """
        if candidates.empty:
            return self
        _require_nearby(self.network, candidates[["lat", "lon"]].to_numpy())
        numbers = np.array(
            [self._number_of(row.name, row.lat, row.lon) for row in candidates.itertuples()]
        )
        is_new = numbers < 0
        sites = self._with_more(candidates[is_new], "Candidate", are_areas=False)
        numbers[is_new] = np.arange(self.count, sites.count)

        def overlaid(values: Array, column: str) -> Array:
            """A copy of each site's values, with those that the candidates give in a column."""
            given = candidates[column].notna().to_numpy()
            values = values.copy()
            values[numbers[given]] = candidates[column][given]
            return values

        compartments = overlaid(sites.network.compartments, "capacity")
        network = replace(
            sites.network,
            compartments=compartments,
            mixes=mixes_kept(sites.network, compartments),
            rents=overlaid(sites.network.own_rents, "rent"),
        )
        return replace(sites, network=network, status=overlaid(sites.status, "status"))

    def with_areas(self, count: int) -> "Sites":
        """The sites with up to `count` areas to search added, at the centres of demand."""
        if not count:
            return self
        homes = _central_homes(self.network, count)
        areas = pd.DataFrame(self.network.home_points[homes], columns=["lat", "lon"])
        return self._with_more(areas.assign(name=""), "Area to search", are_areas=True)

    def with_status(self, names: Iterable[str], status: Status) -> "Sites":
        """The sites with those of these `names` locked in, or ruled out.

        Raises:
            InputError: If no site has one of the names.
        """
        statuses = self.status.copy()
        known = np.array(self.names, object)
        for name in names:
            if not (known == name).any():
                raise InputError(f"There is no locker or candidate site named {shorten(name)}.")
            statuses[known == name] = status
        return replace(self, status=statuses)

    def _number_of(self, name: str, lat: float, lon: float) -> int:
        """The index of the site that a candidate stands for, or -1 if it is a new one."""
        km = great_circle_km(self.network.locker_points, np.array([lat, lon]))
        near = np.flatnonzero(km < SAME_PLACE_KM).tolist()
        return next((site for site in near if name in ("", self.names[site])), -1)

    def _with_more(self, more: pd.DataFrame, unnamed: str, are_areas: bool) -> "Sites":
        """The sites with free ones added. One without a name is called `unnamed` and a number.

        `are_areas` says whether the new sites are areas to search, and not real candidates.
        """
        names = [name or f"{unnamed} {number}" for number, name in enumerate(more["name"], start=1)]
        larger = with_more_lockers(self.network, more[["lat", "lon"]].to_numpy(), names)
        status = np.pad(self.status, (0, len(more)))
        is_area = np.append(self.is_area, np.full(len(more), are_areas))
        return Sites(larger, self.lockers_today, status, is_area)


class Fittings(NamedTuple):
    """What stands at each site."""

    #: Each site's compartments, or 0 if it is closed.
    sizes: Array
    #: The compartments of each size, as [site, size]. Without them, a locker keeps its own mix
    #: for as long as it keeps its size.
    mixes: Array | None = None


def _require_nearby(network: Network, points: Array) -> None:
    """Refuses candidates whose median point lies over `MAX_APART_KM` from every home."""
    apart = great_circle_km(network.home_points, np.median(points, axis=0)).min()
    if apart > MAX_APART_KM:
        raise InputError(
            f"The candidates are {apart:,.0f} km from the homes. Check the coordinates."
        )


def _central_homes(network: Network, count: int) -> Array:
    """The homes nearest to the centres of demand (k-means), so that no area lies in a lake.

    There are at most `count` of them, each given by its number from 0.
    """
    from sklearn.cluster import KMeans
    from sklearn.metrics import pairwise_distances_argmin

    homes = EARTH_RADIUS_KM * np.column_stack(on_unit_sphere(network.home_points))
    homes -= homes.mean(axis=0)
    places_with_demand = len(np.unique(homes[network.weights > 0], axis=0))
    clusters = KMeans(min(count, places_with_demand), n_init=1, random_state=0)
    centres = clusters.fit(homes, sample_weight=network.weights).cluster_centers_
    return np.unique(pairwise_distances_argmin(centres, homes))

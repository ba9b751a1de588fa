"""The sites that a plan chooses among: today's lockers, candidates, and areas to search."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.geometry import EARTH_RADIUS_KM, great_circle_km, on_unit_sphere
from engine.basics.limits import NO_LIMIT
from engine.errors import InputError, shorten
from engine.network.assemble import MAX_APART_KM
from engine.network.law import km_with, seconds_with
from engine.network.network import Network, require_place_count
from engine.readers.places.candidates import Status
from engine.runtime.jit import Array

#: A candidate this near to one of today's lockers, with its name or none, is that locker.
SAME_PLACE_KM = 0.02
CLOSED = 0


@dataclass(frozen=True)
class Sites:
    """All sites as one network, with today's lockers first, and what the user said of each."""

    #: With every site as a locker, today's first.
    network: Network
    today: int
    status: Array
    #: An area to search is no site yet.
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
        """Columns name, lat, lon, capacity, rent and status. One of today's lockers may be listed
        too, to give it a rent, a size or a status."""
        if candidates.empty:
            return self
        _require_nearby(self.network, candidates[["lat", "lon"]].to_numpy())
        numbers = np.array([self._number_of(row) for row in candidates.itertuples()])
        is_new = numbers < 0
        sites = self._with_more(candidates[is_new], "Candidate", are_areas=False)
        numbers[is_new] = np.arange(self.count, sites.count)

        def overlaid(values: Array, column: str) -> Array:
            given, values = candidates[column].notna().to_numpy(), values.copy()
            values[numbers[given]] = candidates[column][given]
            return values

        compartments = overlaid(sites.network.compartments, "capacity")
        network = replace(
            sites.network,
            compartments=compartments,
            mixes=_mixes_kept(sites.network, compartments),
            rents=overlaid(sites.network.own_rents, "rent"),
        )
        return replace(sites, network=network, status=overlaid(sites.status, "status"))

    def with_areas(self, count: int) -> "Sites":
        """Adds this many areas to search, at the centres of demand."""
        if not count:
            return self
        homes = _central_homes(self.network, count)
        areas = pd.DataFrame(self.network.home_points[homes], columns=["lat", "lon"])
        return self._with_more(areas.assign(name=""), "Area to search", are_areas=True)

    def with_status(self, names: Iterable[str], status: Status) -> "Sites":
        """Locks in, or rules out, the sites of these names."""
        statuses, known = self.status.copy(), np.array(self.names, object)
        for name in names:
            if not (known == name).any():
                raise InputError(f"There is no locker or candidate site named {shorten(name)}.")
            statuses[known == name] = status
        return replace(self, status=statuses)

    def _number_of(self, candidate: tuple) -> int:
        _, name, lat, lon, *_ = candidate
        km = great_circle_km(self.network.locker_points, np.array([lat, lon]))
        near = np.flatnonzero(km < SAME_PLACE_KM).tolist()
        return next((site for site in near if name in ("", self.names[site])), -1)

    def _with_more(self, more: pd.DataFrame, unnamed: str, are_areas: bool) -> "Sites":
        network, points = self.network, more[["lat", "lon"]].to_numpy()
        require_place_count(len(network.points) + len(more))
        names = [name or f"{unnamed} {at + 1}" for at, name in enumerate(more["name"])]
        larger = replace(
            network,
            points=np.vstack([network.points, points]),
            labels=(*network.labels, *names),
            compartments=np.append(network.compartments, np.full(len(more), NO_LIMIT)),
            rents=np.append(network.own_rents, np.full(len(more), np.nan)),
            mixes=np.pad(network.own_mixes, ((0, len(more)), (0, 0))),
            appeals=np.pad(network.own_appeals, (0, len(more))),
            seconds=seconds_with(network, points),
            km=km_with(network, points),
        )
        status = np.pad(self.status, (0, len(more)))
        return Sites(
            larger, self.today, status, np.append(self.is_area, [are_areas] * len(more)) > 0
        )


class Fittings(NamedTuple):
    """What stands at each site."""

    #: Compartments, or `CLOSED`.
    sizes: Array
    #: [site, size]. Without them, a locker keeps its own mix for as long as it keeps its size.
    mixes: Array | None = None


def network_with(everything: Network, sizes: Array, mixes: Array | None = None) -> Network:
    """The network with only the lockers whose size is not `CLOSED`.

    It takes the fields of `Fittings`.
    """
    lockers = np.flatnonzero(sizes)
    places = np.append(np.arange(everything.first_locker), everything.first_locker + lockers)
    pairs = np.ix_(places, places)
    return replace(
        everything,
        points=everything.points[places],
        labels=tuple(everything.labels[place] for place in places),
        compartments=sizes[lockers].astype(np.int64),
        rents=everything.own_rents[lockers],
        mixes=(_mixes_kept(everything, sizes) if mixes is None else mixes)[lockers],
        appeals=everything.own_appeals[lockers],
        seconds=None if everything.seconds is None else everything.seconds[pairs],
        km=None if everything.km is None else everything.km[pairs],
    )


def _mixes_kept(network: Network, sizes: Array) -> Array:
    return np.where((sizes == network.compartments)[:, None], network.own_mixes, 0)


def _require_nearby(network: Network, points: Array) -> None:
    apart = great_circle_km(network.home_points, np.median(points, axis=0)).min()
    if apart > MAX_APART_KM:
        raise InputError(
            f"The candidates are {apart:,.0f} km from the homes. Check the coordinates."
        )


def _central_homes(network: Network, count: int) -> Array:
    """The homes nearest to the centres of demand (k-means), so that no area lies in a lake."""
    from sklearn.cluster import KMeans
    from sklearn.metrics import pairwise_distances_argmin

    homes = EARTH_RADIUS_KM * np.column_stack(on_unit_sphere(network.home_points))
    homes -= homes.mean(axis=0)
    places_with_demand = len(np.unique(homes[network.weights > 0], axis=0))
    clusters = KMeans(min(count, places_with_demand), n_init=1, random_state=0)
    centres = clusters.fit(homes, sample_weight=network.weights).cluster_centers_
    return np.unique(pairwise_distances_argmin(centres, homes))

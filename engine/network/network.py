"""A delivery network: one depot, homes and lockers, and optionally its own driving times."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.basics.limits import MAX_APPEAL, MAX_PLACES, NO_LIMIT, SIZES
from engine.basics.words import count
from engine.errors import InputError
from engine.network.backdrop import Backdrop
from engine.runtime.jit import Array

#: Places are numbered in one series: the depot, then the homes, and then the lockers.
DEPOT = 0
FIRST_HOME = 1
#: Longer than any drive on Earth, and small enough that sums of times stay exact.
MAX_SECONDS = 10_000_000
#: Roughly the memory for one place's position, name and other figures.
_BYTES_A_PLACE = 200


@dataclass(frozen=True, eq=False)
class Network:
    """A depot, homes and lockers.

    Places are numbered: the depot is 0, the homes follow, and the lockers come last.
    """

    name: str
    #: Latitude and longitude of each place, in degrees.
    points: Array = field(repr=False)
    labels: tuple[str, ...] = field(repr=False)
    #: For each home, how often it orders, relative to the others.
    weights: Array = field(repr=False)
    #: For each locker, the parcels that it holds, or `NO_LIMIT`.
    compartments: Array = field(repr=False)
    #: Driving seconds from each place (row) to each place (column), if measured.
    seconds: Array | None = field(default=None, repr=False)
    #: Whose data it is made from.
    credit: str = ""
    #: For each locker, its rent a day, or NaN where it pays the scenario's.
    rents: Array | None = field(default=None, repr=False)
    #: Kilometres by road, laid out as `seconds`, if those were computed on a map.
    km: Array | None = field(default=None, repr=False)
    backdrop: Backdrop | None = field(default=None, repr=False)
    #: [locker, size]: its compartments of each size, or zeros if all of them take any parcel.
    mixes: Array | None = field(default=None, repr=False)
    #: For each locker, the utility by which customers like it more than the others.
    appeals: Array | None = field(default=None, repr=False)
    #: The same network with the lockers that exist today, if a scenario's differ. It is never
    #: saved.
    today: "Network | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        places = 1 + self.homes + self.lockers
        require_place_count(places)
        if not self.homes or not self.lockers:
            raise InputError("A network needs at least one home and one locker.")
        if self.points.shape != (places, 2) or len(self.labels) != places:
            raise InputError("The network's places, names, weights and compartments do not match.")
        if not (np.abs(self.points) <= (90, 180)).all():
            raise InputError("Latitudes must lie within ±90 and longitudes within ±180.")
        if not ((self.weights >= 0) & (self.weights <= 1e15)).all() or self.weights.sum() == 0:
            raise InputError("Demand weights must be from 0 to 1e15, and not all 0.")
        if (self.compartments < 1).any():
            raise InputError("Each locker needs at least one compartment.")
        rents = self.own_rents
        appeals = self.own_appeals
        if rents.shape != (self.lockers,) or ((rents < 0) | (rents > 1e8)).any():
            raise InputError("Each locker's rent must be from 0 to 100,000,000, or left out.")
        _check_mixes(self.own_mixes, self.compartments)
        if appeals.shape != (self.lockers,) or not (abs(appeals) <= MAX_APPEAL).all():
            raise InputError(f"Each locker's appeal must be from −{MAX_APPEAL} to {MAX_APPEAL}.")
        if self.seconds is not None:
            _check_matrix(self.seconds, places)
        if self.km is not None:
            _check_km(self.km, self.seconds)

    @classmethod
    def of(
        cls,
        name: str,
        depot: ArrayLike,
        homes: ArrayLike,
        lockers: ArrayLike,
        *,
        labels: Sequence[str] | None = None,
        weights: ArrayLike = 1.0,
        compartments: ArrayLike = NO_LIMIT,
        seconds: ArrayLike | None = None,
        credit: str = "",
        rents: ArrayLike = np.nan,
        km: ArrayLike | None = None,
        backdrop: Backdrop | None = None,
        mixes: ArrayLike = 0,
        appeals: ArrayLike = 0.0,
    ) -> "Network":
        """Builds a network from (latitude, longitude) pairs.

        Where a figure is for each home or each locker, one number can stand for all.

        Args:
            name: What the network is called.
            depot: One pair, in degrees.
            homes: A pair for each home.
            lockers: A pair for each locker.
            labels: A name for each place: the depot, the homes, the lockers. Places without one are
                numbered.
            weights: How often each home orders, relative to the others.
            compartments: The parcels that each locker holds, or `NO_LIMIT`.
            seconds: [from, to]: the driving times between all places, if measured.
            credit: Whose data the network is made from.
            rents: Each locker's rent a day, or NaN where it pays the scenario's.
            km: [from, to]: kilometres by road. They need `seconds`.
            backdrop: What a map shows under the places.
            mixes: [locker, size]: its compartments of each size, or zeros if all take any parcel.
            appeals: The utility by which customers like each locker more than the others.

        Raises:
            InputError: If there is no home or no locker, there are too many places, or a figure is
                out of range.
        """
        groups = [np.asarray(group, float).reshape(-1, 2) for group in (depot, homes, lockers)]
        home_count = len(groups[1])
        locker_count = len(groups[2])
        numbered = [
            "Depot",
            *(f"Home {number + 1}" for number in range(home_count)),
            *(f"Locker {number + 1}" for number in range(locker_count)),
        ]
        given = numbered if labels is None else labels
        return cls(
            name=name,
            points=np.concatenate(groups),
            labels=tuple(label or number for label, number in zip(given, numbered, strict=True)),
            weights=np.broadcast_to(weights, home_count).astype(np.float64),
            compartments=np.broadcast_to(compartments, locker_count).astype(np.int64),
            seconds=None if seconds is None else np.ascontiguousarray(seconds, np.float32),
            credit=credit,
            rents=np.broadcast_to(rents, locker_count).astype(np.float64),
            km=None if km is None else np.ascontiguousarray(km, np.float32),
            backdrop=backdrop,
            mixes=np.broadcast_to(mixes, (locker_count, len(SIZES))).astype(np.int64),
            appeals=np.broadcast_to(appeals, locker_count).astype(np.float64),
        )

    @property
    def homes(self) -> int:
        """How many homes the network has."""
        return len(self.weights)

    @property
    def lockers(self) -> int:
        """How many lockers the network has."""
        return len(self.compartments)

    @property
    def first_locker(self) -> int:
        """The place number of locker 0."""
        return FIRST_HOME + self.homes

    @property
    def home_points(self) -> Array:
        """The homes' latitudes and longitudes."""
        return self.points[FIRST_HOME : self.first_locker]

    @property
    def locker_points(self) -> Array:
        """The lockers' latitudes and longitudes."""
        return self.points[self.first_locker :]

    @property
    def own_rents(self) -> Array:
        """Each locker's own rent, or NaN."""
        return np.full(self.lockers, np.nan) if self.rents is None else self.rents

    @property
    def own_mixes(self) -> Array:
        """Each locker's compartments by size, or zeros."""
        return np.zeros((self.lockers, len(SIZES)), np.int64) if self.mixes is None else self.mixes

    @property
    def own_appeals(self) -> Array:
        """Each locker's own appeal, or 0."""
        return np.zeros(self.lockers) if self.appeals is None else self.appeals

    @property
    def nbytes(self) -> int:
        """Roughly the bytes of memory that the network holds."""
        tables = (table for table in (self.seconds, self.km) if table is not None)
        return _BYTES_A_PLACE * len(self.points) + sum(table.nbytes for table in tables)

    def describe(self) -> str:
        """Says how many places the network has, and where its times are from."""
        if self.seconds is None:
            times = "estimated"
        elif self.km is None:
            times = "measured"
        else:
            times = "routed"
        places = f"{count(self.homes, 'home')} and {count(self.lockers, 'locker')}"
        return f"{places}, with {times} driving times."

    def table(self) -> pd.DataFrame:
        """The places in their order, as a network file lists them."""
        places = pd.DataFrame(
            {
                "kind": "home",
                "name": self.labels,
                "lat": self.points[:, 0],
                "lon": self.points[:, 1],
            }
        )
        places.loc[DEPOT, "kind"] = "depot"
        places.loc[self.first_locker :, "kind"] = "locker"
        home_rows = range(1, self.first_locker)
        locker_rows = range(self.first_locker, len(places))
        places["weight"] = pd.Series(self.weights, index=home_rows)
        compartments = pd.Series(self.compartments, index=locker_rows)
        places["capacity"] = compartments[compartments != NO_LIMIT]
        if not np.isnan(self.own_rents).all():
            places["rent"] = pd.Series(self.own_rents, index=locker_rows)
        has_mix = self.own_mixes.any(axis=1)
        if has_mix.any():
            mixes = pd.DataFrame(self.own_mixes, index=locker_rows, columns=SIZES, dtype="Int64")
            places = places.join(mixes[has_mix])
        if self.own_appeals.any():
            places["appeal"] = pd.Series(self.own_appeals, index=locker_rows)
        return places

    @cached_property
    def digest(self) -> str:
        """A fingerprint of all that can change a simulated day. Names and rents are left out."""
        fingerprint = hashlib.sha256(f"{self.homes} {self.lockers}".encode())
        for table in (self.points, self.weights, self.compartments, self.seconds, self.km):
            if table is not None:
                fingerprint.update(np.ascontiguousarray(table).data)
        for name, table in (("mixes", self.own_mixes), ("appeals", self.own_appeals)):
            if table.any():
                fingerprint.update(name.encode() + table.tobytes())
        return fingerprint.hexdigest()[:20]

    @property
    def identity(self) -> Hashable:
        """A key that is equal for networks that look the same, names and rents included."""
        backdrop = self.backdrop and self.backdrop.digest
        today = self.today and self.today.identity
        rents = self.own_rents.tobytes()
        return self.digest, self.name, self.labels, rents, self.credit, backdrop, today

    @property
    def profit_inputs(self) -> list[object]:
        """All of the network that can change a profit or a lift, to compare or to fingerprint."""
        inputs: list[object] = [self.digest, np.nan_to_num(self.own_rents, nan=-1).tolist()]
        return [*inputs, self.today.profit_inputs] if self.today else inputs


def require_place_count(places: int) -> None:
    """Refuses a network of too many places.

    Raises:
        InputError: If `places` is over `MAX_PLACES`.
    """
    if places > MAX_PLACES:
        raise InputError(f"There are more places than the limit of {MAX_PLACES:,}.")


def _check_mixes(mixes: Array, compartments: Array) -> None:
    """Refuses compartments by size that are negative, or do not add up to a locker's capacity.

    `mixes` is [locker, size]. A row of zeros is allowed, whatever the capacity.
    """
    if mixes.shape != (len(compartments), len(SIZES)) or (mixes < 0).any():
        raise InputError("Each locker needs 0 or more small, medium and large compartments.")
    if (mixes.any(axis=1) & (mixes.sum(axis=1) != compartments)).any():
        raise InputError(
            "A locker's small, medium and large compartments must add up to its capacity."
        )


def _check_km(km: Array, seconds: Array | None) -> None:
    """Refuses road kilometres unless there is a finite one, of 0 or more, for each travel time."""
    has_same_shape = seconds is not None and km.shape == seconds.shape
    if not has_same_shape or not ((km >= 0) & (km < np.inf)).all():
        raise InputError("Road kilometres need a distance of 0 or more for each travel time.")


def _check_matrix(seconds: Array, places: int) -> None:
    """Refuses travel times of the wrong shape, out of range, or not 0 on the diagonal."""
    if seconds.shape != (places, places):
        shape = " × ".join(map(str, seconds.shape))
        raise InputError(
            f"The travel-time matrix is {shape}, but the network has {places} places: "
            "it needs a row and a column for the depot, each home and each locker."
        )
    wrong = ~((seconds >= 0) & (seconds <= MAX_SECONDS))
    if wrong.any():
        row, column = np.argwhere(wrong)[0] + 1
        raise InputError(
            f"The travel time in row {row}, column {column} of the matrix is not from 0 to "
            f"{MAX_SECONDS:,} seconds."
        )
    if seconds.diagonal().any():
        row = np.flatnonzero(seconds.diagonal())[0] + 1
        raise InputError(
            f"The travel time in row {row}, column {row} of the matrix must be 0: it is from a "
            "place to itself. Are the rows and columns in the same order?"
        )

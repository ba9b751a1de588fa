"""A network from users' lists of places, and optionally a depot and a travel-time matrix."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.basics.geometry import great_circle_km
from engine.basics.limits import NO_LIMIT, SIZES
from engine.errors import InputError, shorten
from engine.network.align import ADDED_DEPOT, with_matrix
from engine.network.network import Network, require_place_count
from engine.readers.formats.points import split_pair
from engine.readers.places.coordinates import looks_swapped, on_earth
from engine.readers.places.lists import Places
from engine.readers.times.matrix import Matrix
from engine.runtime.jit import Array

#: Groups of places whose middles are further apart cannot be one delivery area.
MAX_APART_KM = 1000


def parse_depot(text: str) -> tuple[float, float]:
    """Reads the depot's latitude and longitude from the `text` that the user typed.

    Raises:
        InputError: If it is not two coordinates on Earth.
    """
    # Put a space into "50,9", so that `split_pair` reads two numbers and not one with a decimal
    # comma.
    point = split_pair(re.sub(r"^([+-]?\d+),([+-]?\d+)$", r"\1, \2", text.strip()))
    if point is None or not on_earth(np.array(point)):
        raise InputError(
            "The depot must be a latitude and a longitude, such as 48.25, 14.33, not "
            f"{shorten(text)}."
        )
    return point


def assemble_network(
    name: str,
    lists: Sequence[Places],
    depot: tuple[float, float] | None = None,
    matrix: Matrix | None = None,
    notes: list[str] | None = None,
) -> Network:
    """Puts lists of places, a depot and travel times together as a network.

    Args:
        name: What the network is called.
        lists: One list with a kind for each place, or the homes and then the lockers.
        depot: A latitude and a longitude, which replace those of any depot in the lists.
        matrix: The travel times. Without names or coordinates, it follows the order of the lists'
            rows, after the depot if the lists have none.
        notes: Gains remarks on how the matrix was read.

    Raises:
        InputError: If a kind of place is missing, the places are not of one area, or the matrix
            does not fit them.
    """
    listed = _combine(lists)
    groups = {kind: listed[listed["kind"] == kind] for kind in ("depot", "home", "locker")}
    if groups["depot"].empty and depot is not None:
        groups["depot"] = pd.DataFrame({"name": ""}, index=[ADDED_DEPOT])
    _require_every_kind(groups, lists)
    if depot is not None:
        lat, lon = depot
        groups["depot"] = groups["depot"].assign(lat=lat, lon=lon)
    points = {kind: group[["lat", "lon"]].to_numpy() for kind, group in groups.items()}
    _require_one_area(points)
    ordered = pd.concat([group["name"] for group in groups.values()])
    require_place_count(len(ordered))
    network = Network.of(
        name,
        points["depot"],
        points["home"],
        points["locker"],
        labels=ordered.tolist(),
        weights=groups["home"]["weight"].fillna(1),
        compartments=groups["locker"]["capacity"].fillna(NO_LIMIT),
        rents=groups["locker"]["rent"],
        mixes=groups["locker"][list(SIZES)].fillna(0),
        appeals=groups["locker"]["appeal"].fillna(0),
    )
    if matrix is None:
        return network
    return with_matrix(network, matrix, lists, ordered, [] if notes is None else notes)


def _combine(lists: Sequence[Places]) -> pd.DataFrame:
    """All kept places, indexed by their position among all the rows that were read."""
    if len(lists) == 1 and not lists[0].frame["kind"].any():
        raise InputError(
            f"{lists[0].source} has no column that says whether a place is the depot, a home or a "
            "locker. Add a column named kind, or give homes and lockers as two tables."
        )
    frames = []
    rows_read = 0
    for places, usual_kind in zip(lists, ("home", "locker"), strict=False):
        frame = places.frame.assign(kind=places.frame["kind"].replace("", usual_kind))
        frames.append(frame.set_axis(frame.index + rows_read))
        rows_read += places.rows_read
    return pd.concat(frames)


def _require_every_kind(groups: dict[str, pd.DataFrame], lists: Sequence[Places]) -> None:
    """Refuses places without a home, without a locker, or without exactly one depot."""
    lost = [
        f" Row {row} of {places.source} was left out: {reason}."
        for places in lists
        for row, left_out, reason in places.remarks
        if left_out
    ]
    for kind, group in groups.items():
        if group.empty:
            remedy = ", or give its coordinates" if kind == "depot" else ""
            raise InputError(
                f"There is no {kind}. Add a row of kind {kind}{remedy}.{''.join(lost[:3])}"
            )
    depots = groups["depot"]
    if len(depots) > 1:
        rows = ", ".join(map(str, depots["row"][:10]))
        raise InputError(f"A network has one depot, but there are {len(depots)}, in rows {rows}.")


def _require_one_area(points: dict[str, Array]) -> None:
    """Refuses lockers or a depot that lie far from the homes, or have swapped coordinates.

    `points` holds rows of latitude and longitude under "home", "locker" and "depot".
    """
    homes = points["home"]
    for kind, subject in (("locker", "The lockers are"), ("depot", "The depot is")):
        middle = np.median(points[kind], axis=0, keepdims=True)
        apart = great_circle_km(homes, middle).min()
        if looks_swapped(middle, homes).all():
            raise InputError(
                f"{subject} {apart:,.0f} km from the homes. Latitude and longitude look swapped "
                "in one of them."
            )
        if apart > MAX_APART_KM:
            raise InputError(f"{subject} {apart:,.0f} km from the homes. Check the coordinates.")

"""A network divided into districts."""

import math
from dataclasses import dataclass, replace
from string import ascii_uppercase
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_DISTRICTS
from engine.basics.words import count
from engine.errors import InputError
from engine.network.network import DEPOT, Network
from engine.readers.places.outlines import Outlines
from engine.runtime.jit import Array
from engine.writers.geotables import WGS84, with_points

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

OUTSIDE = "Outside all districts"
#: Squares along the longer side of the example grid. Fewer would hide the pattern.
GRID_SQUARES = 8


@dataclass(frozen=True, eq=False)
class Division:
    """The districts that hold a home or a locker, and which one holds each."""

    network: Network
    #: `district` and its polygons. A last row without any stands for places outside them all.
    districts: "GeoDataFrame"
    #: The row of `districts` for each home, and for each locker.
    of_home: Array
    of_locker: Array
    #: The row of `districts` for each of today's lockers, which may be other lockers.
    of_locker_today: Array
    notes: list[str]

    def today(self) -> "Division":
        """The same districts with today's lockers."""
        network = self.network.today or self.network
        return replace(self, network=network, of_locker=self.of_locker_today)


def divide(network: Network, outlines: Outlines) -> Division:
    """Finds each place's district. Where polygons overlap, the smallest takes the place.

    Raises:
        InputError: If no home lies in any district, or the network lies in more than
            `MAX_DISTRICTS`.
    """
    import shapely

    table = outlines.table
    notes = list(outlines.notes)
    listed = [network.table().drop(DEPOT)]
    if network.today:
        listed.append(network.today.table()[network.first_locker :])
    places = with_points(pd.concat(listed, ignore_index=True))
    pairs = places.sjoin(table.assign(area=shapely.area(table.geometry.array)))
    if not (pairs["kind"] == "home").any():
        raise _elsewhere(network, table)
    shared = pairs.index[pairs.index.duplicated()].nunique()
    if shared:
        notes.append(f"Districts overlap at {count(shared, 'place')}. The smallest takes each.")
    smallest = pairs.sort_values("area", kind="stable")["index_right"].groupby(level=0).first()
    no_district = len(table)
    rows = smallest.reindex(places.index, fill_value=no_district).to_numpy()
    outside = int((rows[: network.homes] == no_district).sum())
    if outside:
        notes.append(f"No district holds {outside:,} of the {count(network.homes, 'home')}.")
    used, numbers = np.unique(rows, return_inverse=True)
    if len(used) > MAX_DISTRICTS:
        raise InputError(
            f"The network lies in {len(used):,} districts, and the limit is {MAX_DISTRICTS:,}. "
            "Name them by a column that joins them into larger ones."
        )
    districts = table.reindex(used).fillna({"district": OUTSIDE}).reset_index(drop=True)
    of_home, of_locker, others = np.split(numbers, [network.homes, network.homes + network.lockers])
    of_locker_today = others if network.today else of_locker
    return Division(network, districts, of_home, of_locker, of_locker_today, notes)


def square_grid(network: Network) -> Outlines:
    """Made-up districts for a user who has no file: squares named A1, A2 and so on."""
    from geopandas import GeoDataFrame
    from shapely import box

    margin = 1e-3  # degrees, so that no place lies on the outer edge
    south, west = network.points[1:].min(axis=0) - margin
    north, east = network.points[1:].max(axis=0) + margin
    # The degrees of longitude that are as long on the ground as one degree of latitude.
    stretch = 1 / math.cos(math.radians((south + north) / 2))
    height = max(north - south, (east - west) / stretch) / GRID_SQUARES
    width = height * stretch
    squares = {}
    for letter, left in zip(ascii_uppercase, np.arange(west, east, width), strict=False):
        for row in range(GRID_SQUARES):
            top = north - row * height
            bottom = north - (row + 1) * height
            squares[f"{letter}{row + 1}"] = box(left, bottom, left + width, top)
    table = GeoDataFrame({"district": list(squares)}, geometry=list(squares.values()), crs=WGS84)
    return Outlines(table, ["These districts are a synthetic grid of squares."])


def _elsewhere(network: Network, districts: "GeoDataFrame") -> InputError:
    """The error for districts that hold no home. It says where each of the two lies."""
    west, south, east, north = districts.total_bounds
    lat, lon = np.median(network.home_points, axis=0)
    return InputError(
        "No home lies in any district. The districts are around latitude "
        f"{(south + north) / 2:.2f} and longitude {(west + east) / 2:.2f}, and the homes around "
        f"{lat:.2f} and {lon:.2f}. Check the network, and the file's coordinate system."
    )

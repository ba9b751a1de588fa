"""Rebuilds assets/synthetic_seattle.csv, and prints how it compares with the public network.

Homes and lockers are drawn on land around real towns, by population. None is a real address.
"""

import numpy as np
import pandas as pd
import shapely

from engine.basics.geometry import great_circle_km
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.runtime.paths import ASSETS

SEED = 2026
DEPOT = (47.465, -122.231)
HOMES = 700
LOCKERS = 299
SOUTH_WEST = (47.08, -122.66)
NORTH_EAST = (48.11, -121.79)
KM_PER_DEGREE = np.array([111.2, 75.0])
#: Sites scatter around a town of 100,000 with this standard deviation.
TOWN_KM = 2.2
#: Real orders come in clumps, so homes gather in neighbourhoods, each with this deviation.
NEIGHBOURHOODS = 200
NEIGHBOURHOOD_KM = 0.8
#: Towns count by population to these powers. As in the public network, lockers are more urban.
HOME_BIAS = 1.15
LOCKER_BIAS = 1.35
PUBLIC_SEATTLE = {
    "home to nearest locker": 1.64,
    "home to six nearest lockers": 2.95,
    "home to 20th nearest locker": 7.8,
    "home to nearest other home": 0.67,
    "depot to home": 27.0,
}


TOWNS = pd.read_csv(ASSETS / "towns.csv")
CENTRES = TOWNS[["lat", "lon"]].to_numpy()
WATER = shapely.from_geojson((ASSETS / "water.geojson").read_text())


def around_towns(generator: np.random.Generator, count: int, bias: float) -> Array:
    """Draws `count` points from `generator` around towns, by population to the power `bias`."""
    population = TOWNS["population"].to_numpy()
    weights = population**bias
    chosen = generator.choice(len(TOWNS), 5 * count, p=weights / weights.sum())
    km = TOWN_KM * (population[chosen, None] / 100_000) ** 0.35
    return scattered(generator, CENTRES[chosen], km)[:count]


def scattered(generator: np.random.Generator, centres: Array, km: Array | float) -> Array:
    """A point near each centre, less those that fall in water or outside the area.

    Args:
        generator: The source of the random numbers.
        centres: Latitudes and longitudes.
        km: The standard deviation of the points, for all centres or for each.
    """
    points = (centres + generator.normal(size=centres.shape) * km / KM_PER_DEGREE).round(5)
    inside = ((points >= SOUTH_WEST) & (points <= NORTH_EAST)).all(axis=1)
    return points[inside & ~shapely.intersects_xy(WATER, points[:, 1], points[:, 0])]


def named(points: Array, kind: str) -> pd.DataFrame:
    """Some `points` as rows of one `kind`, each named after its nearest town."""
    nearest = great_circle_km(points[:, None], CENTRES).argmin(axis=1)
    towns = TOWNS["name"][nearest].reset_index(drop=True)
    names = towns + f" {kind} " + (towns.groupby(towns).cumcount() + 1).astype(str)
    return pd.DataFrame({"kind": kind, "name": names, "lat": points[:, 0], "lon": points[:, 1]})


def mean_distances(network: Network) -> dict[str, float]:
    """The figures of `PUBLIC_SEATTLE` for any network, in km."""

    def sorted_km(others: Array) -> Array:
        return np.sort(great_circle_km(network.home_points[:, None], others), axis=1)

    lockers = sorted_km(network.locker_points)
    homes = sorted_km(network.home_points)
    figures = (
        lockers[:, 0],
        lockers[:, :6],
        lockers[:, 19],
        homes[:, 1],
        sorted_km(network.points[:1]),
    )
    return {name: float(km.mean()) for name, km in zip(PUBLIC_SEATTLE, figures, strict=True)}


def main() -> None:
    """Draws the network and writes it."""
    generator = np.random.default_rng(SEED)
    depot = pd.DataFrame([{"kind": "depot", "name": "Depot", "lat": DEPOT[0], "lon": DEPOT[1]}])
    centres = generator.choice(around_towns(generator, NEIGHBOURHOODS, HOME_BIAS), 2 * HOMES)
    homes = named(scattered(generator, centres, NEIGHBOURHOOD_KM)[:HOMES], "home")
    lockers = named(around_towns(generator, LOCKERS, LOCKER_BIAS), "locker")
    pd.concat([depot, homes, lockers]).to_csv(ASSETS / "synthetic_seattle.csv", index=False)
    network = Network.of("", DEPOT, homes[["lat", "lon"]], lockers[["lat", "lon"]])
    for name, km in mean_distances(network).items():
        print(f"{name}: {km:.2f} km, {km / PUBLIC_SEATTLE[name] - 1:+.0%} against public Seattle")


if __name__ == "__main__":
    main()

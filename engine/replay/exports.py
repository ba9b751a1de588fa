"""A recording in the formats that other tools read."""

from collections.abc import Sequence

import pandas as pd

from engine.network.network import DEPOT, Network
from engine.replay.recording import Recording, Route
from engine.writers.geotables import WGS84, geo_file, with_points

LOG_COLUMNS = ["booking", "kind", "slot", "distance", "price", "chosen"]


def booking_log(recordings: Sequence[Recording]) -> pd.DataFrame:
    """The days of `recordings` as one booking log, which `lockerlab fit` can read.

    It has a row for each option shown. A customer who opted out has no chosen row.
    """
    days = []
    earlier_customers = 0
    for recording in recordings:
        shown = recording.options.loc[recording.options["shown"], LOG_COLUMNS]
        days.append(shown.assign(booking=shown["booking"] + earlier_customers))
        earlier_customers += recording.played.steps.shape[1]
    log = pd.concat(days, ignore_index=True)
    has_decimals = (log["price"] % 1).any()
    return log.astype({"price": float if has_decimals else int, "chosen": int})


def route_path(network: Network, route: Route) -> list[list[float]]:
    """A route as [longitude, latitude] pairs, from the depot back to the depot."""
    return network.points[[DEPOT, *route.places, DEPOT], ::-1].tolist()


def to_geojson(recording: Recording) -> bytes:
    """A GeoJSON file of the depot, the lockers with their parcels, and the final routes.

    A locker's `status` is "unused" without parcels, "singleton" with one, and "active" with more.
    """
    from geopandas import GeoDataFrame
    from shapely import LineString

    network = recording.network
    depot = network.table().loc[[DEPOT], ["kind", "name", "lat", "lon"]]
    lockers = recording.lockers.assign(kind="locker")
    routes = [
        {
            "kind": "route",
            "group": recording.group_name(route.group),
            "stops": len(route.places),
            "parcels": sum(route.parcels),
            "geometry": LineString(route_path(network, route)),
        }
        for route in recording.routes
    ]
    tables = [with_points(depot), with_points(lockers)]
    if routes:
        tables.append(GeoDataFrame(routes, crs=WGS84))
    return geo_file(pd.concat(tables).convert_dtypes(), ".geojson", "day")

"""A recording in the formats that other tools read."""

from collections.abc import Sequence

import pandas as pd

from engine.network.network import DEPOT, Network
from engine.replay.recording import Recording, Route
from engine.writers.geotables import WGS84, geo_file, with_points

LOG_COLUMNS = ["booking", "kind", "slot", "distance", "price", "chosen"]


def booking_log(recordings: Sequence[Recording]) -> pd.DataFrame:
    """One row for each option shown, as `lockerlab fit` reads it. Opt-outs have no chosen row."""
    days = []
    earlier = 0
    for recording in recordings:
        shown = recording.options.loc[recording.options["shown"], LOG_COLUMNS]
        days.append(shown.assign(booking=shown["booking"] + earlier))
        earlier += recording.played.steps.shape[1]
    log = pd.concat(days, ignore_index=True)
    return log.astype({"price": float if (log["price"] % 1).any() else int, "chosen": int})


def route_path(network: Network, route: Route) -> list[list[float]]:
    """A route as [longitude, latitude] pairs, from the depot back to the depot."""
    return network.points[[DEPOT, *route.places, DEPOT], ::-1].tolist()


def to_geojson(recording: Recording) -> bytes:
    """The depot, the lockers with their parcels, and the final routes."""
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

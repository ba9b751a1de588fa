"""A recording in the formats that other tools read."""

import json
from collections.abc import Sequence

import pandas as pd

from engine.network.network import DEPOT, Network
from engine.replay.recording import Recording, Route

LOG_COLUMNS = ["booking", "kind", "slot", "distance", "price", "chosen"]


def booking_log(recordings: Sequence[Recording]) -> pd.DataFrame:
    """One row for each option shown, as `lockerlab fit` reads it. Opt-outs have no chosen row."""
    days = []
    for number, recording in enumerate(recordings):
        shown = recording.options.loc[recording.options["shown"], LOG_COLUMNS]
        days.append(shown.assign(booking=shown["booking"] + number * recording.scenario.arrivals))
    log = pd.concat(days, ignore_index=True)
    return log.astype({"price": float if (log["price"] % 1).any() else int, "chosen": int})


def route_path(network: Network, route: Route) -> list[list[float]]:
    """[longitude, latitude] pairs from the depot back to the depot."""
    return network.points[[DEPOT, *route.places, DEPOT], ::-1].tolist()


def to_geojson(recording: Recording) -> str:
    """The depot, the lockers with their parcels, and the final routes."""

    def feature(shape: str, coordinates: object, **properties: object) -> dict[str, object]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    network = recording.network
    features = [
        feature(
            "Point", network.points[DEPOT, ::-1].tolist(), kind="depot", name=network.labels[DEPOT]
        )
    ]
    features += [
        feature("Point", [locker.pop("lon"), locker.pop("lat")], kind="locker", **locker)
        for locker in recording.lockers.to_dict("records")
    ]
    features += [
        feature(
            "LineString",
            route_path(network, route),
            kind="route",
            group=recording.group_name(route.group),
            stops=len(route.places),
            parcels=sum(route.parcels),
        )
        for route in recording.routes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)

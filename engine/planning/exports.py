"""A plan as files, and as a saved network."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.exports import to_csv
from engine.limits import NO_LIMIT
from engine.model.runs import compartments_of
from engine.network.load import times_file_of
from engine.network.store import save_network
from engine.paths import write_atomically
from engine.planning.plan import Choice, nearest_lockers

SUFFIXES = (".csv", ".geojson")


def plan_geojson(choice: Choice) -> str:
    """The plan's lockers and the closed ones, as points."""
    sites, network = choice.request.sites, choice.network
    sizes = compartments_of(choice.request.scenario, network).tolist()
    homes = np.bincount(nearest_lockers(network)[0], minlength=network.lockers).tolist()
    details = {
        site: {"capacity": None if size == NO_LIMIT else size, "nearest_to_homes": served}
        for site, size, served in zip(
            np.flatnonzero(choice.layout).tolist(), sizes, homes, strict=True
        )
    }
    features = [
        {
            "type": "Feature",
            "geometry": {
                "type": "Point",
                "coordinates": sites.network.locker_points[site, ::-1].tolist(),
            },
            "properties": {
                "name": sites.names[site],
                "change": str(change),
                **details.get(site, {}),
            },
        }
        for site, change in enumerate(choice.changes)
        if change
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def write_plan(choice: Choice, path: Path) -> list[Path]:
    """Travel times go into a second file beside a CSV, where they are found when it is read."""
    if path.suffix.lower() == ".geojson":
        files = {path: plan_geojson(choice)}
    else:
        files = {path: to_csv(choice.places())}
        if (seconds := choice.network.seconds) is not None:
            files[times_file_of(path)] = "".join(",".join(map(str, row)) + "\n" for row in seconds)
    try:
        if len(files) == 1 and path.suffix.lower() == ".csv":
            times_file_of(path).unlink(missing_ok=True)  # an earlier plan's would not fit this one
        for file, content in files.items():
            write_atomically(file, content.encode())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    return list(files)


def save_plan(choice: Choice, name: str) -> None:
    save_network(replace(choice.network, name=name))

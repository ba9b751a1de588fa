"""A plan as files, and as a saved network."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.exports import to_csv
from engine.limits import NO_LIMIT
from engine.model.runs import compartments_of
from engine.network.export import km_name, table_files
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
    times, is_table = times_file_of(path).name, path.suffix.lower() == ".csv"
    files = {path.name: (to_csv(choice.places()) if is_table else plan_geojson(choice)).encode()}
    try:
        if is_table:
            files |= table_files(choice.network, times)
            for name in {times, km_name(times)} - set(files):
                path.with_name(name).unlink(missing_ok=True)  # an earlier plan's would not fit
        for name, content in files.items():
            write_atomically(path.with_name(name), content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    return [path.with_name(name) for name in files]


def save_plan(choice: Choice, name: str) -> None:
    save_network(replace(choice.network, name=name))

"""A plan as files, and as a saved network."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.basics.limits import NO_LIMIT, SIZES
from engine.errors import InputError
from engine.model.lockers.runs import compartments_of
from engine.network.export import km_name, table_files
from engine.network.load import times_file_of
from engine.network.store import save_network
from engine.planning.plan import ChosenSites, nearest_lockers
from engine.runtime.paths import write_atomically
from engine.writers.geotables import GEO_SUFFIXES, geo_file, with_points
from engine.writers.tables import to_csv

SUFFIXES = (".csv", *GEO_SUFFIXES)


def plan_file(choice: ChosenSites, suffix: str) -> bytes:
    """A .csv table of places, or a file of points that also has the closed lockers."""
    if suffix == ".csv":
        return to_csv(choice.places()).encode()
    return geo_file(with_points(_sites_table(choice)), suffix, "plan", choice.network.credit)


def _sites_table(choice: ChosenSites) -> pd.DataFrame:
    """The plan's lockers and the closed ones."""
    sites, network = choice.request.sites, choice.network
    table = pd.DataFrame(sites.network.locker_points, columns=["lat", "lon"])
    table = table.assign(name=sites.names, change=choice.changes)
    opened = np.flatnonzero(choice.layout)
    sizes = pd.Series(compartments_of(choice.request.scenario, network), opened, "Int64")
    homes = np.bincount(nearest_lockers(network)[0], minlength=network.lockers)
    table["capacity"] = sizes[sizes != NO_LIMIT]
    if network.own_mixes.any():
        table[list(SIZES)] = pd.DataFrame(network.own_mixes, opened, dtype="Int64").reindex(
            table.index
        )
    table["nearest_to_homes"] = pd.Series(homes, opened, "Int64")
    return table[table["change"] != ""]


def write_plan(choice: ChosenSites, path: Path) -> list[Path]:
    """Writes a plan, and returns the files.

    Travel times go into a second file beside a CSV, where they are found when it is read.
    """
    times, is_table = times_file_of(path).name, path.suffix.lower() == ".csv"
    files = {path.name: plan_file(choice, path.suffix.lower())}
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


def save_plan(choice: ChosenSites, name: str) -> None:
    """Saves a plan as a network."""
    save_network(replace(choice.network, name=name))

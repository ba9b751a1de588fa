"""A plan as files, and as a saved network."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.basics.limits import NO_LIMIT, SIZES
from engine.errors import InputError
from engine.model.lockers.runs import compartments_of
from engine.network.changes import fingerprint_of_lockers
from engine.network.export import first_line, is_exported_matrix, km_name, table_files
from engine.network.load import times_file_of
from engine.network.store import save_network
from engine.planning.plan import ChosenSites, nearest_lockers
from engine.planning.sites import Sites
from engine.readers.vocabulary import CLOSED_KIND
from engine.runtime.outputs import require_writable, write_file
from engine.scenario.locker_changes import Added, LockerChanges, Resized
from engine.writers.geotables import GEO_SUFFIXES, geo_file, with_points
from engine.writers.tables import to_csv

SUFFIXES = (".csv", *GEO_SUFFIXES)


def plan_file(choice: ChosenSites, suffix: str) -> bytes:
    """The content of a plan's file, which also lists the closed lockers.

    A `suffix` of ".csv" gives a table of places. The other `SUFFIXES` give a file of points.
    """
    if suffix == ".csv":
        return to_csv(places_and_closures(choice)).encode()
    return geo_file(with_points(_sites_table(choice)), suffix, "plan", choice.network.credit)


def places_and_closures(choice: ChosenSites) -> pd.DataFrame:
    """The plan's places, and then a row for each closure, which a reader of networks leaves out."""
    points = choice.request.sites.network.locker_points[choice.changes == "closed"]
    closures = pd.DataFrame(points, columns=["lat", "lon"])
    closures = closures.assign(kind=CLOSED_KIND, name=choice.closed_names, change="closed")
    places = choice.places()
    return pd.concat([places, closures], ignore_index=True) if len(closures) else places


def _sites_table(choice: ChosenSites) -> pd.DataFrame:
    """A row for each of the plan's lockers and each closed one, for a file of points."""
    sites = choice.request.sites
    table = pd.DataFrame(sites.network.locker_points, columns=["lat", "lon"])
    table = table.assign(name=sites.names, change=choice.changes)
    # The table has a row for every site. `planned` has only the open ones, so others stay blank.
    planned = choice.network
    open_rows = np.flatnonzero(choice.layout)
    compartments = compartments_of(choice.request.scenario, planned)
    sizes = pd.Series(compartments, index=open_rows, dtype="Int64")
    table["capacity"] = sizes[sizes != NO_LIMIT]
    if planned.own_mixes.any():
        mixes = pd.DataFrame(planned.own_mixes, index=open_rows, dtype="Int64")
        table[list(SIZES)] = mixes.reindex(table.index)
    homes = np.bincount(nearest_lockers(planned).lockers, minlength=planned.lockers)
    table["nearest_to_homes"] = pd.Series(homes, index=open_rows, dtype="Int64")
    is_unchosen_candidate = table["change"] == ""
    return table[~is_unchosen_candidate]


def require_room_for_a_plan(path: Path) -> None:
    """Announces the files of a plan that is to be written to `path`, and checks that they may be.

    Raises:
        InputError: If a file cannot be written, or if travel times lie beside `path` that are not
            an earlier plan's.
    """
    require_writable(path, *SUFFIXES)
    for beside in filter(Path.exists, _beside(path)):
        require_writable(beside, ".csv")
        if not (_is_a_plan(path) and is_exported_matrix(beside)):
            raise InputError(
                f"Cannot write {path}: {beside.name} lies beside it, and would be read as the "
                "plan's. Give the plan another name."
            )


def write_plan(choice: ChosenSites, path: Path) -> list[Path]:
    """Writes a plan to `path`, which has passed `require_room_for_a_plan`.

    Travel times go into a second file beside a CSV, where they are found when it is read.

    Returns:
        The files that were written.
    """
    files = {path.name: plan_file(choice, path.suffix.lower())}
    if _beside(path):
        files |= table_files(choice.network, times_file_of(path).name)
    for beside in _beside(path):
        if beside.name not in files and _is_a_plan(path) and is_exported_matrix(beside):
            beside.unlink()  # it is an earlier plan's table, and would not match this plan
    for name, content in files.items():
        write_file(path.with_name(name), content)
    return [path.with_name(name) for name in files]


def _beside(path: Path) -> list[Path]:
    """The files for the times and kilometres of a plan at this path. Only a CSV has any."""
    times = times_file_of(path)
    return [times, times.with_name(km_name(times.name))] if path.suffix.lower() == ".csv" else []


def _is_a_plan(path: Path) -> bool:
    """Whether a file starts with the header of a plan's CSV."""
    header = first_line(path).split(b",")
    return header[:4] == [b"kind", b"name", b"lat", b"lon"] and b"change" in header


def save_plan(choice: ChosenSites, name: str) -> None:
    """Saves a plan as a network that is called `name`."""
    save_network(replace(choice.network, name=name))


def plan_as_changes(choice: ChosenSites) -> str:
    """The value of `lockers.changes` that carries a plan out. It is empty if nothing changes."""
    request = choice.request
    if request.changes_nothing(choice.layout) and choice.network.digest == choice.today.digest:
        return ""
    everything = request.sites.network
    sizes = request.sizes_in(choice.layout)
    mixes = np.zeros_like(everything.own_mixes)
    mixes[sizes > 0] = choice.network.own_mixes
    is_refitted = (sizes != everything.compartments) | (mixes != everything.own_mixes).any(axis=1)
    resized = []
    added = []
    for site in np.flatnonzero(sizes).tolist():
        capacity = int(sizes[site])
        mix = mixes[site].tolist()
        if site >= request.sites.lockers_today:
            added.append(_added(request.sites, site, capacity, mix))
        elif is_refitted[site]:
            resized.append(Resized(locker=site + 1, capacity=capacity, mix=mix))
    changes = LockerChanges(
        made_for=fingerprint_of_lockers(choice.today),
        closed=(1 + np.flatnonzero(choice.changes == "closed")).tolist(),
        resized=resized,
        added=added,
    )
    return changes.model_dump_json(exclude_defaults=True)


def _added(sites: Sites, site: int, capacity: int, mix: list[int]) -> Added:
    """The change that opens a new locker at a site.

    `capacity` is its compartments or `NO_LIMIT`, and `mix` counts its small, medium and large ones.
    """
    lat, lon = sites.network.locker_points[site]
    rent = sites.network.own_rents[site]
    return Added(
        name=sites.names[site],
        lat=lat,
        lon=lon,
        capacity=capacity if capacity < NO_LIMIT else None,
        mix=mix,
        rent=None if np.isnan(rent) else rent,
    )

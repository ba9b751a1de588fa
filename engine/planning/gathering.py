"""The sites of a plan, from what a user gives."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from engine.errors import InputError, shorten
from engine.network.load import log_remarks
from engine.network.network import Network
from engine.planning.sites import Sites
from engine.readers.formats.source import Source
from engine.readers.places.candidates import Status, candidates_in
from engine.readers.places.columns import ROLES
from engine.readers.places.filters import parse_filter
from engine.readers.places.lists import read_place_table, read_places

MAX_AREAS = 2000
#: The options for reading that are about the file itself, and not about its columns.
_FILE_OPTIONS = ("encoding", "decimal", "part")


def read_candidates(path: str | Path, reading: Mapping[str, Any]) -> pd.DataFrame:
    """Reads the candidate sites in a file.

    Args:
        path: A file of places, in any format that the readers know.
        reading: The command's options for reading it, without their dashes.

    Returns:
        A row for each site, with the columns name, lat, lon, capacity, rent and status.

    Raises:
        InputError: If an option is unknown, or the file cannot be read as candidates.
    """
    known = {*_FILE_OPTIONS, *ROLES, "label", "crs", "order", "where"}
    if unknown := set(reading) - known:
        raise InputError(f"There is no option {shorten(min(unknown))} for reading candidates.")
    options = {"name" if key == "label" else key: str(value) for key, value in reading.items()}
    file_options = {key: options.pop(key, None) for key in _FILE_OPTIONS}
    source = Source.at(path, **file_options)
    where = parse_filter(options.pop("where", ""))
    places = read_places(read_place_table(source), where=where, **options)
    log_remarks(places)
    return candidates_in(places)


def gather_sites(
    network: Network,
    candidates: pd.DataFrame | None = None,
    areas: int = 0,
    lock: Iterable[str] = (),
    exclude: Iterable[str] = (),
) -> Sites:
    """The sites that a plan chooses among: today's lockers, the candidates and areas to search.

    Args:
        network: The network with today's lockers.
        candidates: Further sites, as `read_candidates` gives them.
        areas: How many areas to search are added, at the centres of demand.
        lock: The names of the sites that every plan must have, or a single name.
        exclude: The names of the sites that no plan may have, or a single name.

    Raises:
        InputError: If `areas` is out of range, a name is unknown or in both lists, or the
            candidates lie far from the homes.
    """
    lock = _as_list(lock)
    exclude = _as_list(exclude)
    if not isinstance(areas, int) or not 0 <= areas <= MAX_AREAS:
        raise InputError(f"areas must be from 0 to {MAX_AREAS:,}, not {shorten(areas)}.")
    if both := set(lock) & set(exclude):
        raise InputError(f"{shorten(min(both))} is both locked in and ruled out.")
    sites = Sites.of(network)
    if candidates is not None:
        sites = sites.with_candidates(candidates)
    sites = sites.with_areas(areas)
    return sites.with_status(lock, Status.LOCKED).with_status(exclude, Status.RULED_OUT)


def _as_list(names: Iterable[str]) -> list[str]:
    """Some names as a list. A single string is one name, and not its letters."""
    return [names] if isinstance(names, str) else list(names)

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
_OF_THE_FILE = ("encoding", "decimal", "part")


def read_candidates(path: str | Path, reading: Mapping[str, Any]) -> pd.DataFrame:
    """The sites in a file. `reading` has the command's options for reading, without the dashes."""
    if unknown := set(reading) - {*_OF_THE_FILE, *ROLES, "label", "crs", "order", "where"}:
        raise InputError(f"There is no option {shorten(min(unknown))} for reading candidates.")
    options = {"name" if key == "label" else key: str(value) for key, value in reading.items()}
    source = Source.at(path, **{key: options.pop(key, None) for key in _OF_THE_FILE})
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
    """Today's lockers, the candidates and some areas to search, locked in or ruled out."""
    lock, exclude = (
        [names] if isinstance(names, str) else list(names) for names in (lock, exclude)
    )
    if not isinstance(areas, int) or not 0 <= areas <= MAX_AREAS:
        raise InputError(f"areas must be from 0 to {MAX_AREAS:,}, not {shorten(areas)}.")
    if both := set(lock) & set(exclude):
        raise InputError(f"{shorten(min(both))} is both locked in and ruled out.")
    sites = Sites.of(network)
    if candidates is not None:
        sites = sites.with_candidates(candidates)
    sites = sites.with_areas(areas)
    return sites.with_status(lock, Status.LOCKED).with_status(exclude, Status.RULED_OUT)

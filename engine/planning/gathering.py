"""The sites of a plan, from what a user gives."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from engine.errors import InputError, shorten
from engine.network.load import log_remarks
from engine.network.network import Network
from engine.planning.sites import Sites
from engine.readers.formats.source import Source
from engine.readers.places.candidates import Status, candidates_in
from engine.readers.places.columns import guess_columns
from engine.readers.places.lists import extract_places, read_place_table

MAX_AREAS = 2000


def read_candidates(path: str | Path) -> pd.DataFrame:
    table = read_place_table(Source.at(Path(path)))
    places = extract_places(table, guess_columns(table))
    log_remarks(places, 20)
    return candidates_in(places)


def gather_sites(
    network: Network,
    candidates: pd.DataFrame | None = None,
    areas: int = 0,
    lock: Iterable[str] = (),
    exclude: Iterable[str] = (),
) -> Sites:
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

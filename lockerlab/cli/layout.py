"""The options that say how to read a list of places."""

import logging
from dataclasses import asdict, dataclass
from typing import Annotated

from typer import Option

from engine.network.load import log_remarks
from engine.readers.columns import choose_columns
from engine.readers.places import Places, extract_places, read_place_table
from engine.readers.source import Source

_log = logging.getLogger("lockerlab")


def _column(meaning: str) -> object:
    return Option(metavar="COLUMN", help=f"{meaning}: its name or number, if the guess is wrong.")


@dataclass(frozen=True)
class Layout:
    lat: Annotated[str | None, _column("Latitude or northing")] = None
    lon: Annotated[str | None, _column("Longitude or easting")] = None
    point: Annotated[str | None, _column("Both coordinates, or WKT")] = None
    kind: Annotated[str | None, _column("Depot, home or locker")] = None
    label: Annotated[str | None, _column("Names")] = None
    weight: Annotated[str | None, _column("Demand weights")] = None
    capacity: Annotated[str | None, _column("Compartments")] = None
    rent: Annotated[str | None, _column("Rents a day")] = None
    crs: Annotated[str | None, Option(help="The coordinate system, such as EPSG:32633.")] = None

    def read(self, source: Source) -> Places:
        table, given = read_place_table(source), asdict(self)
        crs, given["name"] = given.pop("crs"), given.pop("label")
        columns = choose_columns(table, **given)
        places = extract_places(table, columns, crs)
        used = ", ".join(f"{role} = {name!r}" for role, name in asdict(columns).items() if name)
        _log.info(
            "%s: %d places in %d rows; %s.", source.name, len(places.frame), places.rows_read, used
        )
        log_remarks(places)
        return places

"""The commands that read users' files."""

import logging
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.errors import InputError
from engine.network.assemble import assemble_network, parse_depot
from engine.network.coords import is_coords_file, load_coords
from engine.network.doubts import doubts_about
from engine.network.download import PUBLIC_NETWORKS, download_network
from engine.network.law import describe_law
from engine.network.load import log_remarks
from engine.network.network import Network
from engine.network.store import require_free_name, save_network
from engine.readers.columns import choose_columns
from engine.readers.matrix import SECONDS_IN, read_matrix
from engine.readers.places import Places, extract_places, read_place_table
from engine.readers.source import Source
from lockerlab.cli.options import Format, FormatOption, Reading
from lockerlab.cli.output import print_table
from lockerlab.cli.roads import RoadsOption, on_roads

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


def places(
    file: Path, layout: Layout, reading: Reading, style: FormatOption = Format.TABLE
) -> None:
    """Show what is read from a list of places, and which rows are left out."""
    if is_coords_file(file.name):
        print_table(load_coords(file).table(), style)
    else:
        frame = layout.read(reading.source(file)).frame
        unused = ["rent"] * bool(frame["rent"].isna().all())
        print_table(frame.drop(columns=["row", *unused]), style)


def import_network(
    name: Annotated[str, Argument(help="What --network and the dashboard will call it.")],
    files: Annotated[
        list[Path], Argument(help="One table with a kind column, or homes then lockers.")
    ],
    layout: Layout,
    reading: Reading,
    depot: Annotated[str | None, Option(metavar="LAT,LON", help="If no row is the depot.")] = None,
    matrix: Annotated[Path | None, Option(help="Travel times between all places.")] = None,
    unit: Annotated[str | None, Option(help=f"The matrix's: {', '.join(SECONDS_IN)}.")] = None,
    roads: RoadsOption = None,
    overwrite: Annotated[bool, Option("--replace", help="Replace a network of this name.")] = False,
) -> None:
    """Save a network under a name."""
    if len(files) > 2:
        raise InputError("Give one table of places, or two: the homes and then the lockers.")
    if matrix and not unit:
        raise InputError(f"--matrix needs its --unit: {', '.join(SECONDS_IN)}.")
    if is_coords_file(files[0].name):
        if files[1:] or depot or matrix:
            raise InputError("A *_coords.txt file comes alone: its matrix is read from beside it.")
        network = replace(load_coords(files[0]), name=name)
    else:
        lists = [layout.read(reading.source(file)) for file in files]
        times = read_matrix(reading.source(matrix), unit) if matrix and unit else None
        notes: list[str] = []
        network = assemble_network(name, lists, parse_depot(depot) if depot else None, times, notes)
        for note in notes:
            _log.info("%s", note)
        for doubt in doubts_about(network, lists):
            _log.warning("%s", doubt)
    if roads:
        require_free_name(name, overwrite)
        network = on_roads(network, roads)
    save_network(network, overwrite)
    _announce(network)


def download(city: Annotated[str, Argument(help=" | ".join(PUBLIC_NETWORKS))]) -> None:
    """Fetch a public network with its driving times, and save it."""
    _announce(download_network(city))


def _announce(network: Network) -> None:
    print(f"Saved {network.name}: {network.describe()} {network.credit}".rstrip())
    if law := describe_law(network):
        print(law)

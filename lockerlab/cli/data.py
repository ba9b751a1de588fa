"""The commands that read users' files."""

from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.basics.gazetteer import whereabouts
from engine.basics.limits import MAX_MATRIX_MB, SIZES
from engine.errors import InputError, tell, warn
from engine.network.assemble import assemble_network, parse_depot
from engine.network.coords import is_coords_file, load_coords
from engine.network.doubts import doubts_about, doubts_about_homes
from engine.network.download import PUBLIC_NETWORKS, download_network
from engine.network.export import with_exported_km
from engine.network.law import describe_law
from engine.network.network import Network
from engine.network.store import require_free_name, save_network
from engine.readers.places.lists import Places
from engine.readers.times.detect import read_matrix
from engine.readers.times.matrix import SECONDS_IN, Matrix
from lockerlab.cli.layout import Layout
from lockerlab.cli.options import Format, FormatOption, Reading, Scope
from lockerlab.cli.output import print_table
from lockerlab.cli.roads import RoadsOption, on_roads


@dataclass(frozen=True)
class TimeOptions:
    """Where a network's travel times come from."""

    matrix: Annotated[Path | None, Option(help="Travel times between all places.")] = None
    unit: Annotated[str | None, Option(help=f"The matrix's: {', '.join(SECONDS_IN)}.")] = None

    def read(self, reading: Reading, files: list[Path]) -> Matrix | None:
        """Reads the matrix of travel times, or gives None if there is none.

        `files` are the lists of places that are imported with the matrix. A reading option that
        names one of those files is not applied to the matrix.

        Raises:
            InputError: The matrix has no unit, or cannot be read.
        """
        if self.matrix is None:
            return None
        if not self.unit:
            raise InputError(f"--matrix needs its --unit: {', '.join(SECONDS_IN)}.")
        names = [file.name for file in files]
        scope = Scope(own_names=("matrix", self.matrix.name), files=(self.matrix.name, *names))
        return read_matrix(reading.source(self.matrix, scope, MAX_MATRIX_MB), self.unit)


class ListKind(StrEnum):
    """What a list of places holds."""

    PLACES = "places"
    HOMES = "homes"
    LOCKERS = "lockers"


def places(
    file: Path,
    layout: Layout,
    reading: Reading,
    slot: Annotated[
        ListKind, Option("--as", help="Read it as one of an import's two tables.")
    ] = ListKind.PLACES,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show what is read from a list of places, and which rows are left out."""
    if is_coords_file(file.name):
        print_table(load_coords(file).table(), style)
    else:
        frame = layout.read([file], reading, slot)[0].frame
        tell(f"The places lie {whereabouts(frame[['lat', 'lon']].to_numpy())}.")
        home_kinds = ["home", ""] if slot is ListKind.HOMES else ["home"]
        homes = frame[frame["kind"].isin(home_kinds)]
        if len(homes):
            warn(*doubts_about_homes(homes[["lat", "lon"]].to_numpy()))
        unused = [name for name in ("rent", "appeal", *SIZES) if frame[name].isna().all()]
        print_table(frame.drop(columns=["row", *unused]), style)


def import_network(
    name: Annotated[str, Argument(help="What --network and the dashboard will call it.")],
    files: Annotated[
        list[Path], Argument(help="One table with a kind column, or homes then lockers.")
    ],
    layout: Layout,
    reading: Reading,
    times: TimeOptions,
    depot: Annotated[str | None, Option(metavar="LAT,LON", help="If no row is the depot.")] = None,
    roads: RoadsOption = None,
    overwrite: Annotated[bool, Option("--replace", help="Replace a network of this name.")] = False,
) -> None:
    """Save a network under a name.

    An option for reading goes to the files that it fits. To aim it at one, start its value with
    homes:, lockers: or matrix:, as in --part lockers:Sheet2.
    """
    if len(files) > 2:
        raise InputError("Give one table of places, or two: the homes and then the lockers.")
    if is_coords_file(files[0].name):
        if len(files) > 1 or depot or times.matrix:
            raise InputError("A *_coords.txt file comes alone: its matrix is read from beside it.")
        network = replace(load_coords(files[0]), name=name)
    else:
        if times.matrix and times.matrix.name not in [file.name for file in files]:
            reading = reading.readdressed(times.matrix.name, "matrix")
        lists = layout.read(files, reading)
        network = _assemble(name, lists, depot, times.read(reading, files))
        if times.matrix:
            network = with_exported_km(network, times.matrix)
    if roads:
        require_free_name(name, overwrite)
        network = on_roads(network, roads)
    save_network(network, overwrite)
    _announce(network)


def download(city: Annotated[str, Argument(help=" | ".join(PUBLIC_NETWORKS))]) -> None:
    """Fetch a public network with its driving times, and save it."""
    _announce(download_network(city))


def _assemble(name: str, lists: list[Places], depot: str | None, matrix: Matrix | None) -> Network:
    """Makes a network from lists of places, and logs the notes and doubts about it."""
    notes: list[str] = []
    network = assemble_network(name, lists, parse_depot(depot) if depot else None, matrix, notes)
    tell(*notes)
    warn(*doubts_about(network, lists))
    return network


def _announce(network: Network) -> None:
    """Prints what a network that has been saved holds, and where it lies."""
    print(f"Saved {network.name}: {network.describe()} {network.credit}".rstrip())
    print(f"It lies {whereabouts(network.points)}.")
    if law := describe_law(network):
        print(law)

"""The option --roads of the command that imports a network."""

from pathlib import Path
from typing import Annotated

from typer import Option

from engine.errors import warn
from engine.network.network import Network
from engine.readers.formats.source import Source
from lockerlab.cli.output import progress_bar

RoadsOption = Annotated[
    Path | None,
    Option(metavar="EXTRACT.osm.pbf", help="Compute driving times on this OpenStreetMap extract."),
]


def on_roads(network: Network, extract: Path) -> Network:
    """The network with the driving times of an OpenStreetMap `extract`. Warnings are logged."""
    from engine.roads.drive import with_roads  # only now, since its libraries are slow to load

    with progress_bar() as progress:
        network, warnings = with_roads(network, Source.at(extract), progress)
    warn(*warnings)
    return network

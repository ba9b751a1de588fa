"""The command that writes a network out again."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.errors import warn
from engine.network.export import SECONDS, write_network
from engine.network.load import load_network


def export(
    name: Annotated[str, Argument(help="A saved network, or a file of places.")],
    out: Annotated[Path, Option(metavar="FOLDER", help="It is made if it does not exist.")],
) -> None:
    """Write a network as places.csv, .geojson and .gpkg, and any times as seconds.csv."""
    network = load_network(name)
    written = write_network(network, out)
    print(f"Wrote {', '.join(map(str, written))}: {network.describe()} {network.credit}".rstrip())
    times = out / SECONDS
    if times not in written and times.exists():
        warn(f"{times} was there before, and does not belong to this network.")

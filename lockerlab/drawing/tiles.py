"""Where the street map comes from. Whoever runs the dashboard can name another server."""

import os
from typing import NamedTuple
from urllib.parse import urlsplit

from engine.errors import InputError, shorten

OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OPEN_STREET_MAP_CREDIT = "Map © OpenStreetMap contributors."


class TileSource(NamedTuple):
    """A server of map tiles."""

    #: The URL of a tile, with {z}, {x} and {y} in it.
    address: str
    host: str
    credit: str


def tile_source() -> TileSource:
    """The server that LOCKERLAB_TILES and LOCKERLAB_TILES_CREDIT name, or else OpenStreetMap's.

    Raises:
        InputError: LOCKERLAB_TILES is no web address with {z}, {x} and {y} in it.
    """
    address = os.environ.get("LOCKERLAB_TILES") or OPEN_STREET_MAP
    host = _host_of(address)
    if not host or any(place not in address for place in ("{z}", "{x}", "{y}")):
        raise InputError(
            f"LOCKERLAB_TILES must be an address such as {OPEN_STREET_MAP}, not {shorten(address)}."
        )
    credit = os.environ.get("LOCKERLAB_TILES_CREDIT") or OPEN_STREET_MAP_CREDIT
    return TileSource(address, host, credit)


def _host_of(address: str) -> str | None:
    """The host of an http or https address, or None for any other text."""
    try:
        parts = urlsplit(address)
    except ValueError:
        return None
    return parts.hostname if parts.scheme in ("http", "https") else None

"""Fetches the public Seattle and Austin networks from a pinned commit, and checks them."""

import hashlib
import os
from dataclasses import dataclass, replace
from http.client import HTTPException, IncompleteRead
from urllib.error import HTTPError
from urllib.request import urlopen

from engine.errors import InputError, shorten
from engine.network.coords import matrix_name, read_coords, read_times
from engine.network.network import Network
from engine.network.store import network_file, read_saved, save_network
from engine.readers.formats.source import Source

ORIGIN = (
    "https://raw.githubusercontent.com/frakkerman/ooh_code/"
    "03f9605303cc2cd01e92c766395b50e05401a27c/Environments/OOH/Amazon_data"
)
CREDIT = (
    "Places and driving times by Akkerman, Dieter and Mes (frakkerman/ooh_code, MIT licence), "
    "derived from the 2021 Amazon Last Mile Routing Research Challenge (Merchán et al.)."
)
TIMEOUT_SECONDS = 20
MAX_BYTES = 30 * 2**20


@dataclass(frozen=True)
class PublicNetwork:
    """A city that can be downloaded, and the checksums of its two files."""

    city: str
    coords_sha256: str
    matrix_git_blob: str


PUBLIC_NETWORKS = {
    "seattle": PublicNetwork(
        "Seattle",
        "95a2c59f9d27adf1d9227a431b93a051eae545c1187a3e741225b39783af3e37",
        "333d9c9989bc6ff893916c55e0d6c570e1e33c2a",
    ),
    "austin": PublicNetwork(
        "Austin",
        "b1f41616797cb1cdc0f861b1c5d20c5cdee5f666c072e71a11a9f6232c74aaff",
        "6fa0b49169aaa11cb83af74551d13dc5f77a27b2",
    ),
}


def download_network(city: str) -> Network:
    """Downloads a public network, and saves it as `public-<city>`.

    Nothing is saved unless both of its files are intact.

    Args:
        city: A key of `PUBLIC_NETWORKS`, in any case.

    Raises:
        InputError: If the city is unknown, a file does not arrive intact, or a user's own network
            has that name.
    """
    if city.lower() not in PUBLIC_NETWORKS:
        raise InputError(
            f"There is no public network {shorten(city)}. Choose {' or '.join(PUBLIC_NETWORKS)}."
        )
    public = PUBLIC_NETWORKS[city.lower()]
    name = f"public-{city.lower()}"
    folder = f"{os.environ.get('LOCKERLAB_MIRROR', ORIGIN).rstrip('/')}/{public.city}"
    coords_name = f"{public.city}_700_0_coords.txt"
    try:
        coords = _fetch(folder, coords_name)
        _verify(coords_name, hashlib.sha256(coords).hexdigest(), public.coords_sha256)
        matrix = _fetch(folder, matrix_name(coords_name))
        _verify(matrix_name(coords_name), git_blob_id(matrix), public.matrix_git_blob)
    except InputError as error:
        raise InputError(
            error.message,
            f" Nothing was saved. To do it by hand, put {coords_name} and "
            f"{matrix_name(coords_name)} from {folder}/ in one folder, then upload both on the "
            "Data page or pass the first to --network.",
        ) from None
    places = read_coords(Source(coords_name, coords))
    # The checksum vouches for these times, so they are taken as published.
    seconds = read_times(Source(matrix_name(coords_name), matrix)).seconds.astype("float32")
    network = replace(places, name=name, seconds=seconds, credit=CREDIT)
    save_network(network, replace=_is_earlier_download(name))
    return network


def git_blob_id(content: bytes) -> str:
    """The checksum under which Git stores this `content`."""
    return hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()


def _is_earlier_download(name: str) -> bool:
    """Whether a name may be overwritten: it holds an earlier download, or nothing readable.

    A user's own network that has this name must be kept.
    """
    try:
        return read_saved(network_file(name)).credit == CREDIT
    except InputError:
        return True


def _fetch(folder: str, name: str) -> bytes:
    """The bytes of a file in a folder on the server, up to `MAX_BYTES`."""
    try:
        with urlopen(f"{folder}/{name}", timeout=TIMEOUT_SECONDS) as response:
            content = response.read(MAX_BYTES)
            promised = int(response.headers.get("Content-Length") or 0)
        if len(content) < min(promised, MAX_BYTES):
            raise IncompleteRead(content)
    except HTTPError as error:
        raise InputError(f"The server answered {error.code} for {name}.") from None
    except HTTPException:
        raise InputError(f"The download of {name} was cut off.") from None
    except (OSError, ValueError):
        raise InputError(f"Cannot reach the server for {name}. Are you offline?") from None
    return content


def _verify(name: str, found: str, expected: str) -> None:
    """Refuses a file whose checksum is not the expected one."""
    if found != expected:
        raise InputError(f"{name} arrived damaged: its checksum is wrong.")

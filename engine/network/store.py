"""Networks that users saved under a name: one zip file each, in the data folder."""

import json
import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.errors import InputError, require_version, shorten
from engine.network.backdrop import Backdrop
from engine.network.network import Network
from engine.readers.formats.text import is_file
from engine.runtime import paths
from engine.runtime.jit import Array
from engine.scenario import BUILT_IN_NETWORK

VERSION = 3


def network_file(name: str) -> Path:
    """Where the network of this `name` is saved."""
    return paths.saved_file("network", name, ".zip")


def saved_names() -> list[str]:
    """The names of the saved networks, in alphabetical order.

    A damaged file is passed over here, and explained when it is asked for by name.
    """
    try:
        files = list((paths.data_folder() / "networks").glob("*.zip"))
    except OSError:
        return []
    names = []
    for path in files:
        try:
            with _opened(path) as archive:
                name = json.loads(archive.read("about.json"))["name"]
        except InputError:
            continue
        if isinstance(name, str) and network_file(name) == path:
            names.append(name)
    return sorted(names, key=str.casefold)


def save_network(network: Network, replace: bool = False) -> None:
    """Saves a network under its name. With `replace`, it overwrites one of the same name.

    Raises:
        InputError: If the name is not allowed or is taken, or the file cannot be written.
    """
    require_free_name(network.name, replace)
    try:
        paths.write_atomically(network_file(network.name), packed_network(network))
    except OSError as error:
        raise InputError(f"Cannot save to {paths.data_folder()}: {error.strerror}.") from None


def require_free_name(name: str, replace: bool = False) -> None:
    """Refuses a `name` under which a network cannot be saved.

    Raises:
        InputError: If the name is not allowed, or is taken and `replace` is not set.
    """
    paths.require_usable_name(name, "network")
    if name == BUILT_IN_NETWORK:
        raise InputError(f"{name} is the name of the built-in network. Choose another.")
    if is_file(network_file(name)) and not replace:
        raise InputError(
            f"A network named {shorten(name)} exists. Choose another name, or replace it."
        )


def read_saved(path: Path | BytesIO) -> Network:
    """Opens a saved network of any released version, from a `path` or from bytes in memory.

    Raises:
        InputError: If the file cannot be read, is damaged, or is from a newer release.
    """
    with _opened(path) as archive:
        about = json.loads(archive.read("about.json"))
        require_version(f"The network {shorten(about['name'])}", about["version"], VERSION)
        places = json.loads(archive.read("places.json"))
        backdrop = None
        if about.get("has_backdrop"):
            backdrop = Backdrop.model_validate_json(archive.read("backdrop.json"))
        return Network.of(
            str(about["name"]),
            places["depot"],
            places["homes"],
            places["lockers"],
            labels=[str(label) for label in places["labels"]],
            weights=places["weights"],
            compartments=[count or NO_LIMIT for count in places["compartments"]],
            seconds=_table(archive, "seconds") if about["has_matrix"] else None,
            credit=str(about["credit"]),
            rents=np.array(places.get("rents"), float),  # version 1 has none
            km=_table(archive, "km") if about.get("has_km") else None,
            backdrop=backdrop,
            mixes=places.get("mixes", 0),  # versions 1 and 2 have neither
            appeals=places.get("appeals", 0),
        )


def _table(archive: zipfile.ZipFile, name: str) -> Array:
    return np.load(BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)


def packed_network(network: Network) -> bytes:
    """The content of a saved network's file."""
    about = {
        "version": VERSION,
        "name": network.name,
        "credit": network.credit,
        "has_matrix": network.seconds is not None,
        "has_km": network.km is not None,
        "has_backdrop": network.backdrop is not None,
    }
    places = {
        "depot": network.points[0].tolist(),
        "homes": network.home_points.tolist(),
        "lockers": network.locker_points.tolist(),
        "labels": network.labels,
        "weights": network.weights.tolist(),
        "compartments": [None if n == NO_LIMIT else n for n in network.compartments.tolist()],
        "rents": [None if math.isnan(rent) else rent for rent in network.own_rents.tolist()],
        "mixes": network.own_mixes.tolist(),
        "appeals": network.own_appeals.tolist(),
    }
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("about.json", json.dumps(about))
        archive.writestr("places.json", json.dumps(places))
        for name, table in (("seconds", network.seconds), ("km", network.km)):
            if table is not None:
                with archive.open(f"{name}.npy", "w") as file:
                    np.save(file, table, allow_pickle=False)
        if network.backdrop is not None:
            archive.writestr("backdrop.json", network.backdrop.model_dump_json())
    return packed.getvalue()


@contextmanager
def _opened(path: Path | BytesIO) -> Iterator[zipfile.ZipFile]:
    """Opens a saved network's zip file. Signs of damage while it is open become an `InputError`."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        KeyError,
        TypeError,
        ValueError,
    ):
        raise InputError(f"The saved network {path} is damaged. Import it again.") from None

"""Finds a network by its name or its path."""

from dataclasses import replace
from pathlib import Path

from engine.basics.limits import MAX_MATRIX_MB
from engine.errors import InputError, shorten, tell, warn
from engine.network.assemble import assemble_network
from engine.network.coords import is_coords_file, load_coords
from engine.network.export import PLACES, SECONDS, with_exported_km
from engine.network.network import Network
from engine.network.store import network_file, read_saved, saved_names
from engine.network.time_checks import log_times
from engine.readers.formats.source import Source
from engine.readers.formats.text import is_file
from engine.readers.places.lists import Places, read_place_table, read_places
from engine.readers.times.detect import read_matrix
from engine.runtime.memo import Memo
from engine.runtime.paths import ASSETS
from engine.scenario import BUILT_IN_NETWORK

_BUILT_IN_CREDIT = "Synthetic homes and lockers, drawn around real towns (GeoNames) by population."
_REMARKS_LOGGED = 20

_NAMED: Memo[Network] = Memo(120, lambda network: network.nbytes)


def network_names() -> list[str]:
    """The names of the built-in network, and then of the saved ones."""
    return [BUILT_IN_NETWORK, *saved_names()]


def load_network(name: str | Path) -> Network:
    """Opens a network by its name or its path.

    Args:
        name: The name of the built-in network or a saved one, or the path of a `*_coords.txt` file
            or a table of places. If it could be either, the name wins.

    Raises:
        InputError: If there is no such network, or its files cannot be read.
    """
    if not _is_path(name):
        return named_network(str(name))
    path = Path(name)
    return load_coords(path) if is_coords_file(path.name) else _from_table(path)


def portable_name(name: str) -> str:
    """A network's `name` in a form that works from any folder: a path is made absolute."""
    return str(Path(name).absolute()) if _is_path(name) else name


def named_network(name: str) -> Network:
    """The built-in or saved network of this `name`.

    It never reads a path, so it is safe for a name that came from a browser.

    Raises:
        InputError: If there is no such network, or its file cannot be read.
    """
    if name == BUILT_IN_NETWORK:
        return _NAMED.get_or_build(name, _built_in)
    path = network_file(name)
    try:
        is_saved = path.is_file()
    except OSError as error:
        raise InputError(f"Cannot read {path.parent}: {error.strerror}.") from None
    if not is_saved:
        known = ", ".join(map(shorten, network_names()))
        raise InputError(f"There is no network {shorten(name, 200)}. The saved ones are {known}.")
    return _NAMED.get_or_build((path, path.stat().st_mtime_ns), lambda: read_saved(path))


def times_file_of(places: Path) -> Path:
    """The file from which the table at `places` takes its travel times, if it is there."""
    return places.with_name(f"{places.stem}.seconds.csv")


def log_remarks(places: Places, most: int | None = None) -> None:
    """Logs a list's notes, and up to `most` remarks on its rows."""
    for note in places.notes:
        warn(f"{places.source}: {note}")
    for row, left_out, reason in places.remarks[:most]:
        fate = "left out:" if left_out else "kept, but"
        warn(f"{places.source}, row {row} is {fate} {reason}.")
    if most is not None and len(places.remarks) > most:
        warn(f"{places.source}: `lockerlab places` lists all {len(places.remarks)} remarks.")


def _is_path(name: str | Path) -> bool:
    """Whether a name is a file's path, and not that of the built-in network or a saved one."""
    return name != BUILT_IN_NETWORK and not is_file(network_file(str(name))) and is_file(Path(name))


def _from_table(path: Path) -> Network:
    """The network in a table of places, with the times and kilometres that lie beside it."""
    places = read_places(read_place_table(Source.at(path)))
    log_remarks(places, _REMARKS_LOGGED)
    matrix = None
    candidates = [times_file_of(path)]
    if path.stem == PLACES:  # an export
        candidates.append(path.with_name(SECONDS))
    times = next(filter(is_file, candidates), None)
    if times:
        tell(f"{path.name}: travel times are read from {times.name}.")
        matrix = read_matrix(Source.at(times, megabytes=MAX_MATRIX_MB), "seconds")
    notes: list[str] = []
    network = assemble_network(path.stem, [places], matrix=matrix, notes=notes)
    log_times(network, notes)
    return with_exported_km(network, times) if times else network


def _built_in() -> Network:
    network = _from_table(ASSETS / "synthetic_seattle.csv")
    return replace(network, name=BUILT_IN_NETWORK, credit=_BUILT_IN_CREDIT)

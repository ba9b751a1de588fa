"""Carriers that users saved under a name: one scenario file each, in the data folder."""

from pathlib import Path

from engine.errors import InputError, shorten
from engine.readers.formats.text import is_file, read_file
from engine.runtime import paths
from engine.scenario.files import load_scenario_file, read_scenario_file, scenario_to_toml
from engine.scenario.scenario import Scenario


def load_scenario(path: str | Path) -> Scenario:
    """Reads a scenario file, or a carrier that was saved under a name.

    Args:
        path: The path of a TOML file. If there is no such file, the name of a saved carrier.

    Returns:
        The scenario. Settings that the file leaves out are those of its preset, or the defaults.

    Raises:
        InputError: There is no such file or carrier, or the file cannot be read, is not valid TOML,
            is of a newer format, or has a bad setting.
    """
    if not is_file(Path(path)) and is_saved(str(path)):
        return saved_carrier(str(path))
    return load_scenario_file(Path(path))


def carrier_names() -> list[str]:
    """The names of the saved carriers, in alphabetical order.

    A damaged file is passed over here, and explained when it is asked for by name.
    """
    try:
        files = list((paths.data_folder() / "carriers").glob("*.toml"))
    except OSError:
        return []
    names = []
    for file in files:
        try:
            name = _read(file).name
        except InputError:
            continue
        if _file_of(name) == file:
            names.append(name)
    return sorted(names, key=str.casefold)


def is_saved(name: str) -> bool:
    """Whether a carrier is saved under `name`."""
    return is_file(_file_of(name))


def saved_carrier(name: str) -> Scenario:
    """The carrier that is saved under `name`.

    The name is never taken for a path, so a browser may give it.

    Raises:
        InputError: No carrier has that name, or its file is damaged.
    """
    if not is_saved(name):
        raise InputError(f"No carrier is saved as {shorten(name, 200)}.")
    return _read(_file_of(name))


def save_carrier(scenario: Scenario, replace: bool = False) -> None:
    """Saves a scenario under its name. With `replace`, it overwrites a carrier of that name.

    Raises:
        InputError: The name is not allowed or is taken, or the file cannot be written.
    """
    require_free_name(scenario.name, replace)
    try:
        paths.write_atomically(_file_of(scenario.name), scenario_to_toml(scenario).encode())
    except OSError as error:
        raise InputError(f"Cannot save to {paths.data_folder()}: {error.strerror}.") from None


def require_free_name(name: str, replace: bool = False) -> None:
    """Refuses a `name` under which a carrier cannot be saved.

    Raises:
        InputError: The name is not allowed, or it is taken and `replace` is not set.
    """
    paths.require_usable_name(name, "carrier")
    if is_saved(name) and not replace:
        raise InputError(
            f"A carrier named {shorten(name)} exists. Choose another name, or replace it."
        )


def _file_of(name: str) -> Path:
    return paths.saved_file("carrier", name, ".toml")


def _read(file: Path) -> Scenario:
    return read_scenario_file(read_file(file), f"The saved carrier {file}").scenario

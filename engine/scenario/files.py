"""Scenarios as TOML files."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from engine.errors import InputError, require_version, warn
from engine.policies import BUILT_IN
from engine.readers.formats.text import decode, is_file, read_file
from engine.scenario import depot_legs
from engine.scenario.presets import apply_preset
from engine.scenario.records import unpacked
from engine.scenario.scenario import SETTINGS, Scenario

VERSION = 4
#: Up to this version, all driving was charged, and no setting said so.
_LAST_WITH_ALL_LEGS = 3
MAX_BYTES = 1_000_000
#: The settings that name a network.
NETWORK_KEYS = ("network", "today.network")
_WITHOUT_OWN_POLICY = "# A file cannot hold the policy {}. Give it with --policy.\n"
_ANSWERS = "\n[carrier.answers]\n"
_ABOUT_ANSWERS = (
    "\n# Only a record of what the settings were derived from. To change an answer, run:"
    "\n# lockerlab describe NEW_ANSWERS.toml THIS_FILE.toml --out THIS_FILE.toml"
)


class ScenarioFile(NamedTuple):
    """A file's scenario, and what its reader should be told about how it was read."""

    scenario: Scenario
    cautions: list[str]


def scenario_to_toml(scenario: Scenario) -> str:
    """The text of a scenario's file.

    Every setting is written, so the file means the same if a default ever changes. It names no
    user's function: it must open anywhere, and never run code.
    """
    if scenario.policy not in BUILT_IN:
        usual = scenario.replace({"policy": SETTINGS["policy"].default})
        return _WITHOUT_OWN_POLICY.format(scenario.policy) + scenario_to_toml(usual)
    document: dict[str, Any] = {"version": VERSION}
    for key, setting in SETTINGS.items():
        section, _, name = key.rpartition(".")
        table = document.setdefault(section, {}) if section else document
        value = scenario[key]
        if setting.is_record and value:
            table[name] = unpacked(value)
        else:
            table[name] = setting.written(value)
    return tomli_w.dumps(document).replace(_ANSWERS, _ABOUT_ANSWERS + _ANSWERS)


def scenario_from_toml(content: bytes, source: str = "The scenario file") -> Scenario:
    """Reads a scenario's file, and logs any caution about it.

    Settings that the file leaves out take those of its `preset`, if any, or their defaults.

    Args:
        content: The file's bytes.
        source: What messages call the file.

    Raises:
        InputError: The file is not valid TOML, is of a newer format, or has a bad setting.
    """
    read = read_scenario_file(content, source)
    warn(*read.cautions)
    return read.scenario


def read_scenario_file(content: bytes, source: str) -> ScenarioFile:
    """Reads a scenario's file as `scenario_from_toml` does, but gives the cautions to the caller.

    Args:
        content: The file's bytes.
        source: What messages call the file.

    Raises:
        InputError: The file is not valid TOML, is of a newer format, or has a bad setting.
    """
    document = parse_toml(content, source)
    version = document.pop("version", VERSION)
    require_version(source, version, VERSION)
    preset = document.pop("preset", None)
    settings = dict(_dotted(document))
    cautions = []
    if version <= _LAST_WITH_ALL_LEGS:
        settings = depot_legs.CHARGED | settings
    elif depot_legs.leave_legs_open(settings):
        settings |= depot_legs.CHARGED
        cautions.append(depot_legs.legs_kept(source))
    try:
        start = Scenario() if preset is None else apply_preset(str(preset))
        return ScenarioFile(start.replace(settings), cautions)
    except InputError as error:
        raise InputError(f"{source}: ", error.message) from None


def load_scenario_file(path: Path) -> Scenario:
    """Reads the scenario file at `path`. A network that it names is looked for beside it first."""
    scenario = scenario_from_toml(read_file(path), path.name)
    beside = {key: path.parent / scenario[key] for key in NETWORK_KEYS}
    return scenario.replace({key: str(file) for key, file in beside.items() if is_file(file)})


def parse_toml(content: bytes, source: str) -> dict[str, Any]:
    """The tables of a small TOML file.

    Args:
        content: The file's bytes.
        source: What messages call the file.

    Raises:
        InputError: The file is empty, too large, not UTF-8, or not valid TOML.
    """
    if not content.strip():
        raise InputError(f"{source} is empty.")
    if len(content) > MAX_BYTES:
        raise InputError(f"{source} is too large to be a scenario (over {MAX_BYTES:,} bytes).")
    text, guessed_encoding = decode(content, source)
    if guessed_encoding:
        raise InputError(f"{source} is not valid UTF-8. Save it again in that encoding.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}.") from None


def _dotted(document: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each value of a document under its dotted key, such as "costs.gamma"."""
    for key, value in document.items():
        if isinstance(value, dict):
            for name, inner in value.items():
                yield f"{key}.{name}", inner
        else:
            yield key, value

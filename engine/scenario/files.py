"""Scenarios as TOML files."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from engine.errors import InputError, require_version
from engine.readers.formats.text import decode, is_file, read_file
from engine.scenario.declare import UNLIMITED
from engine.scenario.presets import apply_preset
from engine.scenario.scenario import Scenario

VERSION = 3
MAX_BYTES = 100_000


def scenario_to_toml(scenario: Scenario) -> str:
    """Every setting is written, so the file means the same if a default ever changes."""

    def spelled(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: spelled(inner) for key, inner in value.items()}
        return UNLIMITED if value is None else value

    return tomli_w.dumps({"version": VERSION, **spelled(scenario.model_dump())})


def scenario_from_toml(content: bytes, source: str = "The scenario file") -> Scenario:
    """Reads a scenario's file.

    Settings that the file leaves out take those of its `preset`, if any, or their defaults.
    """
    if not content.strip():
        raise InputError(f"{source} is empty.")
    if len(content) > MAX_BYTES:
        raise InputError(f"{source} is too large to be a scenario (over {MAX_BYTES:,} bytes).")
    text, guessed_encoding = decode(content, source)
    if guessed_encoding:
        raise InputError(f"{source} is not valid UTF-8. Save it again in that encoding.")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is not valid TOML: {error}.") from None
    require_version(source, document.pop("version", VERSION), VERSION)
    try:
        start = apply_preset(str(document.pop("preset"))) if "preset" in document else Scenario()
        return start.replace(dict(_dotted(document)))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def load_scenario(path: str | Path) -> Scenario:
    """Reads a scenario file. A network path in it is looked for beside the file first."""
    path = Path(path)
    scenario = scenario_from_toml(read_file(path), path.name)
    beside = path.parent / scenario.network
    return scenario.replace({"network": str(beside)}) if is_file(beside) else scenario


def _dotted(document: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in document.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{name}", inner) for name, inner in value.items())
        else:
            yield key, value

"""The options that several commands share, declared once."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, is_dataclass, replace
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Argument, Option

from engine.basics.limits import MAX_UPLOAD_MB
from engine.errors import InputError, shorten, warn
from engine.policies import BUILT_IN
from engine.readers.formats.source import Source
from engine.runtime.outputs import guarding_inputs
from engine.scenario import PRESETS, Scenario, apply_preset, depot_legs, load_scenario
from engine.stepping.own import function_at, names_a_function, with_ids
from lockerlab.cli.roles import ColumnOptions

_LEGS_LEFT_OUT = (
    "Driving from and to the depot is not charged. To charge it, add --set costs.depot_legs=yes."
)


class Format(StrEnum):
    """How a table is printed."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, Option("--format", help="csv and json hold every column.")]


@dataclass(frozen=True)
class Setup:
    """What to simulate, and where."""

    file: Annotated[
        Path | None,
        Argument(metavar="[SCENARIO.toml]", help="A scenario file, or a saved carrier's name."),
    ] = None
    policy: Annotated[
        list[str] | None,
        Option(metavar="ID", help=f"Repeatable: {', '.join(BUILT_IN)}, or FILE.py:FUNCTION."),
    ] = None
    preset: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"Repeatable: {', '.join(PRESETS)}.")
    ] = None
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Repeatable. See `lockerlab settings`."),
    ] = None
    network: Annotated[
        str | None, Option(metavar="NAME|PATH", help="A saved network, or a file of places.")
    ] = None
    episodes: Annotated[int | None, Option(help="Booking days to simulate.")] = None
    models: Annotated[int | None, Option(help="Independently trained models.")] = None
    seed: Annotated[int | None, Option(help="Fixes all customers and choices.")] = None
    workers: Annotated[int | None, Option(help="Threads. By default, one a core.")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster instead.")
    ] = None

    @contextmanager
    def with_own_policies(self) -> Iterator["Setup"]:
        """Yields these options, with a policy's id in place of each FILE.py:FUNCTION."""
        texts = dict.fromkeys(self.policy or [])
        choices = [function_at(text) if names_a_function(text) else text for text in texts]
        with with_ids(choices) as ids:
            yield replace(self, policy=ids or None)

    def scenario(self, without_file: Mapping[str, Any] | None = None) -> Scenario:
        """The scenario from the file, the presets and the options, each overriding those before.

        If no file is given, the default scenario with the settings `without_file` takes its place.
        """
        changes = self.own_settings()
        scenario = load_scenario(self.file) if self.file else Scenario().replace(without_file or {})
        for name in self.preset or []:
            scenario = apply_preset(name, scenario)
        # Users who set their own costs probably pay for driving from and to the depot, which the
        # default leaves out. Warn them, unless a file or a preset has decided that.
        is_settled = self.file or scenario.costs.charges_depot_legs
        if depot_legs.leave_legs_open(changes) and not is_settled:
            warn(_LEGS_LEFT_OUT)
        flags = {key: getattr(self, key) for key in ("network", "episodes", "models", "seed")}
        given_flags = {key: value for key, value in flags.items() if value is not None}
        return scenario.replace(changes | given_flags)

    def own_settings(self) -> dict[str, Any]:
        """The settings that --set gives, as text by key."""
        return dict(assignment(text, "--set") for text in self.changes or [])

    def scenario_of_one_policy(self) -> Scenario:
        """The scenario for a command about one policy: the one given, or the scenario's own.

        Raises:
            InputError: --policy names several policies.
        """
        if len(set(self.policy or [])) > 1:
            raise InputError("This command is about one policy. Give --policy once.")
        return self.scenario_of_first_policy()

    def scenario_of_first_policy(self) -> Scenario:
        """The scenario under the first policy that is given, or else its own."""
        return self.scenario().replace({"policy": self.policy[0]} if self.policy else {})


#: What a value can start with, before a colon, to apply to only one of an import's files.
SLOTS = ("homes", "lockers", "matrix")


@dataclass(frozen=True)
class Scope:
    """Tells which values of an option are meant for one file among several.

    A value that starts with the file's slot or name and a colon, as `homes:VALUE` does, is for that
    file alone.
    """

    #: The names that address this file: its slot, its name or its path.
    own_names: tuple[str, ...] = ()
    #: The names of all the files.
    files: tuple[str, ...] = ()

    def addressed(self, values: list[str] | None) -> list[str]:
        """The `values` that start with this file's name and a colon, with that prefix removed."""
        prefixes = [f"{name}:" for name in dict.fromkeys(self.own_names)]
        addressed = []
        for value in values or []:
            for prefix in prefixes:
                if value.startswith(prefix):
                    addressed.append(value.removeprefix(prefix))
        return addressed

    def bare(self, values: list[str] | None) -> list[str]:
        """Those of an option's `values` that name no file."""
        prefixes = tuple(f"{name}:" for name in (*SLOTS, *self.own_names, *self.files))
        return [value for value in values or [] if not value.startswith(prefixes)]

    def value(self, values: list[str] | None) -> str | None:
        """The last of an option's `values` that names this file, or else that names no file.

        Returns:
            The value without the file's name, or None if there is no such value.
        """
        meant = self.addressed(values) or self.bare(values)
        return meant[-1] if meant else None


@dataclass(frozen=True)
class Reading:
    """The options for opening a file: its encoding, its decimal mark, and which part to read."""

    encoding: Annotated[
        list[str] | None, Option(metavar="NAME", help="Such as cp1250. By default, detected.")
    ] = None
    decimal: Annotated[
        list[str] | None, Option(metavar=".|,", help="The decimal mark, where it is ambiguous.")
    ] = None
    part: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The worksheet, layer or zipped file to read."),
    ] = None

    def readdressed(self, name: str, slot: str) -> "Reading":
        """The same options, with each value for the file `name` addressed to its `slot` instead."""

        def readdress(value: str) -> str:
            return slot + value.removeprefix(name) if value.startswith(f"{name}:") else value

        given = {option: values for option, values in vars(self).items() if values}
        return Reading(**{option: list(map(readdress, given[option])) for option in given})

    def source(
        self, path: Path, scope: Scope | None = None, megabytes: int = MAX_UPLOAD_MB
    ) -> Source:
        """Opens a file with the options that are meant for it.

        Args:
            path: Where the file is.
            scope: Picks this file's values where there are several files. By default there is one.
            megabytes: The largest size that is accepted.
        """
        scope = scope or Scope(own_names=(path.name, str(path)))
        is_addressed = scope.addressed(self.encoding) or scope.addressed(self.decimal)
        return Source.at(
            path,
            encoding=scope.value(self.encoding),
            decimal=scope.value(self.decimal),
            part=scope.value(self.part),
            shares_options=len(scope.files) > 1 and not is_addressed,
            megabytes=megabytes,
        )


def assignment(text: str, option: str) -> tuple[str, str]:
    """Splits a `text` of the form KEY=VALUE into its key and its value.

    Raises:
        InputError: The text has no equals sign. The message names the `option` that it came from.
    """
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{option} needs KEY=VALUE, not {shorten(text)}.")
    return key.strip(), value.strip()


def grouped_options(command: Callable[..., None]) -> Callable[..., None]:
    """Wraps a `command`, so that Typer sees each option in a group as a parameter of its own.

    A group is a dataclass of options, or a `ColumnOptions`. The wrapper gathers the options' values
    into their groups again. While the command runs, no output may overwrite an input, and the
    policies that --policy names by function have ids.
    """
    parameters = inspect.signature(command).parameters
    groups = {}
    for name, parameter in parameters.items():
        if group := _group_of(parameter.annotation):
            groups[name] = group
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def regrouped(**given: Any) -> None:
        with guarding_inputs(), ExitStack() as stack:
            for name, group in groups.items():
                given[name] = group(**{field: given.pop(field) for field in fields[name]})
                if isinstance(given[name], Setup):
                    given[name] = stack.enter_context(given[name].with_own_policies())
            command(**given)

    flat: list[inspect.Parameter] = []
    for name, parameter in parameters.items():
        members = fields[name].values() if name in groups else [parameter]
        flat += [member.replace(kind=inspect.Parameter.KEYWORD_ONLY) for member in members]
    regrouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return regrouped


def _group_of(annotation: Any) -> Any:
    """The group of options that a parameter's annotation stands for. None if it is one option."""
    if is_dataclass(annotation):
        return annotation
    return next((mark for mark in get_args(annotation) if isinstance(mark, ColumnOptions)), None)

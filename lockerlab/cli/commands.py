"""The subcommands. Only the one that is asked for is imported."""

from collections.abc import Callable
from importlib import import_module, metadata
from typing import Annotated, NamedTuple

import typer

from lockerlab.cli import dashboard


class Command(NamedTuple):
    """Where a subcommand's code is, and how the help lists it."""

    #: The name of its module in this package.
    module: str
    function: str
    summary: str


COMMANDS = {
    "app": Command("dashboard", "app", "Serve the dashboard, as plain `lockerlab` does."),
    "run": Command("experiments", "run", "Compare the policies in one scenario."),
    "sweep": Command("experiments", "sweep", "Try every combination of some settings."),
    "study": Command("experiments", "study", "Run one of the paper's experiments."),
    "report": Command("experiments", "report", "Write a briefing that opens offline."),
    "describe": Command("describe", "describe", "Turn a carrier's answers into its scenario."),
    "advise": Command("advice", "advise", "Find the simplest step worth taking."),
    "pilot": Command("advice", "pilot", "Design the price test that would settle the main guess."),
    "serve": Command("serve", "serve", "Serve menus and take orders for a real checkout."),
    "review": Command("review", "review", "Say whether the service earned what was forecast."),
    "plan": Command("plan", "plan", "Choose the lockers that earn most."),
    "history": Command("history", "history", "Read a log of parcels, and size the lockers."),
    "districts": Command(
        "districts", "districts", "Give the results for each postcode or borough."
    ),
    "match": Command("match", "match", "Match customers to today's shares."),
    "fit": Command("fit", "fit", "Estimate the choice model from a booking log."),
    "places": Command("data", "places", "Show what is read from a list of places."),
    "import": Command("data", "import_network", "Save a network under a name."),
    "export": Command("export", "export", "Write a network as CSV, GeoJSON and GeoPackage."),
    "download": Command("data", "download", "Fetch a public network."),
    "settings": Command("experiments", "settings", "List the settings."),
}


def commands_for(arguments: list[str]) -> typer.Typer:
    """The Typer app with all subcommands, of which only those named in `arguments` are imported."""
    commands = typer.Typer(
        add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    commands.callback(invoke_without_command=True)(_without_command)
    for name, command in COMMANDS.items():
        function = _load(command) if name in arguments else _not_loaded
        commands.command(name, short_help=command.summary)(function)
    return commands


def _load(command: Command) -> Callable[..., None]:
    """Imports a subcommand's function, in the form that Typer takes."""
    from lockerlab.cli.options import grouped_options

    module = import_module(f"lockerlab.cli.{command.module}")
    return grouped_options(getattr(module, command.function))


def _not_loaded() -> None:
    """Stands in for a subcommand that is not asked for, so that the help can list it."""


def _without_command(
    context: typer.Context,
    port: dashboard.Port = None,
    address: dashboard.Address = dashboard.LOOPBACK,
    public_hosts: dashboard.PublicHosts = None,
    policy_files: dashboard.PolicyFiles = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Explore how to offer and price home time slots and parcel lockers."""
    if version:
        print(metadata.version("lockerlab"))
        raise typer.Exit
    if context.invoked_subcommand is None:
        dashboard.app(port, address, public_hosts, policy_files)

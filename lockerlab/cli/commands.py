"""The subcommands. Only the one that is asked for is imported."""

from collections.abc import Callable
from importlib import import_module, metadata
from typing import Annotated

import typer

from lockerlab.cli import dashboard

#: For each subcommand: its module in this package, its function, and its line in the help.
COMMANDS = {
    "app": ("dashboard", "app", "Serve the dashboard, as plain `lockerlab` does."),
    "run": ("experiments", "run", "Compare the policies in one scenario."),
    "sweep": ("experiments", "sweep", "Try every combination of some settings."),
    "study": ("experiments", "study", "Run one of the paper's experiments."),
    "report": ("experiments", "report", "Write a briefing that opens offline."),
    "describe": ("describe", "describe", "Turn a carrier's answers into its scenario."),
    "advise": ("advice", "advise", "Find the simplest step worth taking."),
    "pilot": ("advice", "pilot", "Design the price test that would settle the main guess."),
    "serve": ("serve", "serve", "Serve menus and take orders for a real checkout."),
    "review": ("review", "review", "Say whether the service earned what was forecast."),
    "plan": ("plan", "plan", "Choose the lockers that earn most."),
    "history": ("history", "history", "Read a log of parcels, and size the lockers."),
    "districts": ("districts", "districts", "Give the results for each postcode or borough."),
    "match": ("match", "match", "Match customers to today's shares."),
    "fit": ("fit", "fit", "Estimate the choice model from a booking log."),
    "places": ("data", "places", "Show what is read from a list of places."),
    "import": ("data", "import_network", "Save a network under a name."),
    "export": ("export", "export", "Write a network as CSV, GeoJSON and GeoPackage."),
    "download": ("data", "download", "Fetch a public network."),
    "settings": ("experiments", "settings", "List the settings."),
}


def commands_for(arguments: list[str]) -> typer.Typer:
    """The command line, with only the subcommand in `arguments` loaded."""
    commands = typer.Typer(
        add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    commands.callback(invoke_without_command=True)(_without_command)
    for name, (module, function, summary) in COMMANDS.items():
        command = _load(module, function) if name in arguments else lambda: None
        commands.command(name, short_help=summary)(command)
    return commands


def _load(module: str, function: str) -> Callable[..., None]:
    from lockerlab.cli.options import grouped_options

    return grouped_options(getattr(import_module(f"lockerlab.cli.{module}"), function))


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

"""The `lockerlab` command."""

import io
import logging
import sys
from importlib import metadata
from typing import Annotated

import typer

from engine.errors import InputError
from lockerlab.cli import dashboard, data, experiments, fit, match, plan
from lockerlab.cli.options import grouped_options

BAD_INPUT = 2

commands = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for _command in (
    dashboard.app,
    experiments.run,
    experiments.sweep,
    experiments.study,
    experiments.report,
    plan.plan,
    experiments.settings,
    data.places,
    fit.fit,
    match.match,
    data.download,
):
    commands.command()(grouped_options(_command))
commands.command("import")(grouped_options(data.import_network))


@commands.callback(invoke_without_command=True)
def _without_command(
    context: typer.Context,
    port: dashboard.Port = None,
    address: dashboard.Address = dashboard.LOOPBACK,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Explore how to offer and price home time slots and parcel lockers."""
    if version:
        print(metadata.version("lockerlab"))
        raise typer.Exit
    if context.invoked_subcommand is None:
        dashboard.app(port, address)


def main(arguments: list[str] | None = None) -> None:
    log, handler = logging.getLogger("lockerlab"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a redirected Windows console defaults to less
    try:
        commands(arguments, prog_name="lockerlab")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    finally:
        log.removeHandler(handler)

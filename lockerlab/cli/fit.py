"""The command that estimates customers' behaviour."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.basics.limits import MAX_SEGMENTS
from engine.behaviour.estimate import DISTANCE_UNITS, Behaviour, estimate_behaviour
from engine.carrier.refitting import fitted_settings, settings_keeping_parcels
from engine.compute.runner import Runner
from engine.errors import InputError, tell, warn
from engine.network.opening import network_for
from engine.readers.bookings.columns import ROLES
from engine.readers.bookings.log import read_log
from engine.readers.roles import Choices
from engine.runtime.outputs import require_writable
from engine.scenario import Scenario, load_scenario, spell
from lockerlab.cli.options import Format, FormatOption, Reading
from lockerlab.cli.output import print_table, write_scenario
from lockerlab.cli.roles import ColumnOptions, Remember, remember


def fit(
    log: Annotated[Path, Argument(help="Columns: booking, kind, slot, distance, price, chosen.")],
    reading: Reading,
    columns: Annotated[Choices, ColumnOptions(ROLES.values())],
    distance_unit: Annotated[
        str | None,
        Option(help=f"The log's: {', '.join(DISTANCE_UNITS)}. By default the header's, or 1000s."),
    ] = None,
    cents: Annotated[bool, Option("--cents", help="The log's prices are in hundredths.")] = False,
    nested: Annotated[
        bool, Option("--nested", help="Also estimate how far options stand in for each other.")
    ] = False,
    segments: Annotated[
        int, Option(metavar="N", help=f"Kinds of customer to tell apart, up to {MAX_SEGMENTS}.")
    ] = 1,
    scenario: Annotated[
        Path | None, Option(metavar="FILE.toml", help="The scenario or saved carrier to fit.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Write the scenario with the fit applied.")
    ] = None,
    remembers: Remember = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Estimate the choice model from a booking log."""
    require_writable(out, ".toml", updates=scenario)
    start = load_scenario(scenario) if scenario else Scenario()
    bookings = read_log(reading.source(log), columns)
    if remembers:
        remember(bookings.roles)
    behaviour = estimate_behaviour(bookings, distance_unit, cents, nested, segments)
    tell(behaviour.summary, behaviour.verdict, *behaviour.notes)
    if style is Format.TABLE:
        print_table(behaviour.estimates.round(5), style)
        print()
        print_table(behaviour.shares.round(1), style)
    else:
        print_table(behaviour.estimates, style)
    if out:
        write_scenario(out, _applied(behaviour, start))
        tell(f"Wrote {out}.")
    else:
        _offer_settings(behaviour, start)


def _applied(behaviour: Behaviour, start: Scenario) -> Scenario:
    """The scenario `start` with the fit applied.

    If the scenario limits what customers may lose (the guard), it is taken to be a real carrier's.
    The number of customers is then adjusted, so that the parcels a day stay the same.
    """
    if not start.is_guarded:
        return start.replace(fitted_settings(behaviour, start))
    changes = settings_keeping_parcels(behaviour, start, network_for(start), Runner())
    tell(f"For the same parcels, {changes['arrivals']:,} customers arrive a day.")
    return start.replace(changes)


def _offer_settings(behaviour: Behaviour, scenario: Scenario) -> None:
    """Logs the --set options that would apply the fit, or else why it cannot be applied."""
    try:
        changes = behaviour.settings(scenario)
    except InputError as obstacle:
        warn(str(obstacle))
    else:
        flags = [f"--set {key}={spell(value)}" for key, value in changes.items()]
        tell(f"To apply: {' '.join(flags)}")

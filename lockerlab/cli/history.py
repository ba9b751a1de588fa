"""The command that reads a carrier's parcel history."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.basics.limits import MAX_PARCEL_LOG_MB
from engine.carrier.history.actuals import History
from engine.carrier.history.adopting import adopt, network_of_log
from engine.carrier.history.opening import Period, history_table, open_history
from engine.compute.runner import Runner
from engine.errors import InputError, tell, warn
from engine.network.doubts import doubts_about_places
from engine.network.load import load_network
from engine.network.network import Network
from engine.network.store import require_free_name, save_network
from engine.planning.limits import parse_sizes
from engine.readers.parcels.columns import ROLES
from engine.readers.roles import Choices
from engine.runtime.outputs import require_writable
from engine.scenario import Scenario, load_scenario
from lockerlab.cli.options import Format, FormatOption, Reading, assignment
from lockerlab.cli.output import print_table, progress_bar, write_scenario
from lockerlab.cli.roles import ColumnOptions, Remember, Text, remember


@dataclass(frozen=True)
class DateOptions:
    """How the log writes its dates and times."""

    dates: Annotated[
        Text, Option(metavar="dmy|mdy|FORMAT", help="The order of day and month, or a format.")
    ] = None
    year: Annotated[Text, Option(metavar="N", help="Of the first date, if dates have none.")] = None
    zone: Annotated[Text, Option(metavar="NAME", help="The lockers', as Europe/Vienna.")] = None


@dataclass(frozen=True)
class LogOptions:
    """Which of the log's days to look at."""

    first: Annotated[Text, Option("--from", metavar="DATE", help="Such as 2026-01-01.")] = None
    last: Annotated[Text, Option("--to", metavar="DATE", help="The last day of delivery.")] = None
    backtest: Annotated[
        Text, Option(metavar="DATE", help="Predict the days from this one on, from those before.")
    ] = None
    sizes: Annotated[str, Option(metavar="N,N,…", help="Compartments for the backtest.")] = ""


@dataclass(frozen=True)
class Keeping:
    """The options for keeping what the log shows, as a scenario or a saved network."""

    network: Annotated[Text, Option(metavar="NAME|PATH", help="One with the log's lockers.")] = None
    scenario: Annotated[
        Path | None,
        Option(metavar="FILE.toml", help="The scenario to start from, with its network."),
    ] = None
    pair: Annotated[
        list[str] | None,
        Option(metavar="LOG=NETWORK", help="Repeatable: a locker's two names, if they differ."),
    ] = None
    save: Annotated[Text, Option(metavar="NAME", help="Save the lockers as a network.")] = None
    overwrite: Annotated[bool, Option("--replace", help="Replace a network of this name.")] = False
    out: Annotated[Path | None, Option(metavar="FILE.toml", help="Write the scenario.")] = None


def history(
    log: Annotated[Path, Argument(help="A row for each parcel, or for each event.")],
    columns: Annotated[Choices, ColumnOptions(ROLES)],
    dates: DateOptions,
    options: LogOptions,
    keeping: Keeping,
    reading: Reading,
    remembers: Remember = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Say how full each locker ran and how large it should be, and teach that to the simulator."""
    require_writable(keeping.out, ".toml", updates=keeping.scenario)
    may_replace = keeping.overwrite or keeping.save == keeping.network
    if keeping.save is not None:
        require_free_name(keeping.save, may_replace)
    scenario = load_scenario(keeping.scenario) if keeping.scenario else Scenario()
    scenario = scenario.as_today()
    pairs = dict(assignment(text, "--pair") for text in keeping.pair or [])
    network_name = keeping.network
    if not network_name and keeping.scenario:
        network_name = scenario.network
    network = load_network(network_name) if network_name else None
    if pairs and network is None:
        raise InputError("--pair needs a network. Add --network or --scenario.")
    choices = {**columns, **asdict(dates)}
    period = Period(options.first, options.last, options.backtest)
    sizes = parse_sizes(options.sizes)
    with progress_bar() as progress:
        runner = Runner(progress=progress)
        source = reading.source(log, megabytes=MAX_PARCEL_LOG_MB)
        parcels = open_history(source, choices, period, network, runner.span(0, 0.5), pairs)
        table = history_table(parcels, period, sizes, runner.span(0.5, 0.7))
        tell(parcels.log.roles.description(), parcels.log.one_parcel(), *parcels.notes(table))
        warn(*(f"Caution: {doubt}" for doubt in parcels.log.doubts))
        if remembers:
            remember(parcels.log.roles)
        if keeping.save is not None or keeping.out:
            scenario = scenario.replace(scenario.moving_to(network_name) if network_name else {})
            keeping = replace(keeping, overwrite=may_replace)
            _keep(parcels, scenario, network, keeping, runner.span(0.7, 1))
    if style is Format.TABLE:
        table = table.drop(columns=["lat", "lon"]).dropna(axis=1, how="all").round(1)
    print_table(table, style)


def _keep(
    parcels: History, scenario: Scenario, network: Network | None, keeping: Keeping, runner: Runner
) -> None:
    """Takes the log into the scenario, and saves the network and the scenario as asked.

    Each locker's appeal is fitted to the log only with --save, since appeals are stored in the
    network and not in the scenario.
    """
    if keeping.save is not None and network is None:
        network = network_of_log(parcels, keeping.save)
        parcels = History.of(parcels.log, network)
    adoption = adopt(parcels, scenario, network, runner, with_appeals=keeping.save is not None)
    scenario = scenario.replace(adoption.settings)
    warn(*adoption.notes)
    if keeping.save is not None and adoption.network:
        save_network(replace(adoption.network, name=keeping.save), keeping.overwrite)
        scenario = scenario.replace(scenario.moving_to(keeping.save))
        tell(f"Saved {keeping.save}: {adoption.network.describe()}")
        warn(*doubts_about_places(adoption.network))
    if keeping.out:
        write_scenario(keeping.out, scenario)
        tell(f"Wrote {keeping.out}.")

"""The command that turns a carrier's answers into its scenario."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from typer import Argument, Option

from engine.carrier import describe as describing
from engine.carrier.operation import revised
from engine.errors import InputError, tell, warn
from engine.network import store as networks
from engine.network.load import network_names
from engine.network.network import Network
from engine.network.opening import network_for
from engine.readers.formats.text import read_file
from engine.runtime.outputs import require_writable
from engine.scenario import Scenario, kept
from engine.scenario.files import parse_toml
from lockerlab.cli.options import Format, FormatOption, Setup
from lockerlab.cli.output import print_table, runner_for, write_scenario
from lockerlab.drawing.wording import cost_check


def describe(
    answers: Annotated[
        Path, Argument(metavar="ANSWERS.toml", help="Such as parcels = 600, one on each line.")
    ],
    setup: Setup,
    out: Annotated[Path | None, Option(metavar="FILE.toml", help="Write the scenario.")] = None,
    save: Annotated[str | None, Option(metavar="NAME", help="Save it as a carrier.")] = None,
    overwrite: Annotated[bool, Option("--replace", help="Replace a carrier of this name.")] = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Derive a carrier's scenario from its answers.

    With a scenario that has answers already, the file needs only those that change. What a parcel
    log or a fit has measured stays.
    """
    require_writable(out, ".toml", updates=setup.file)
    may_replace = overwrite or save == str(setup.file)
    if save is not None:
        kept.require_free_name(save, may_replace)
    start = setup.scenario_of_first_policy()
    if setup.network:
        start = start.replace(start.moving_to(setup.network))
    operation = revised(start, _read_answers(answers))
    network = network_for(start)
    with runner_for(setup) as runner:
        description = describing.describe(operation, start, network, runner)
    scenario = _with_own_settings(description.scenario, setup)
    if save is not None:
        scenario = scenario.replace({"name": save})
        _save(scenario, network.today or network, may_replace)
    if out:
        write_scenario(out, scenario)
        tell(f"Wrote {out}.")
    columns = ["figure", "value", "origin", "assumed"]
    print_table(pd.DataFrame(description.lines, columns=columns), style)
    warn(*description.notes)
    tell(" ".join(cost_check(description, operation.parcel_cost)))
    if not out and save is None:
        tell("Nothing was kept. Add --out or --save for that.")


def _read_answers(file: Path) -> dict[str, Any]:
    """Reads a carrier's answers from TOML. A file with a version is a scenario, and is refused."""
    answers = parse_toml(read_file(file), file.name)
    if "version" in answers:
        raise InputError(
            f"{file.name} is a scenario. Give the file of answers first, and the scenario after it."
        )
    return answers


def _with_own_settings(described: Scenario, setup: Setup) -> Scenario:
    """The described scenario with the settings of --set, which win over what the answers give."""
    settings = setup.own_settings()
    settings.pop("network", None)
    scenario = described.replace(settings)
    if replaced := scenario.differences_from(described):
        warn(f"--set takes the place of what the answers give for {', '.join(replaced)}.")
    return scenario


def _save(scenario: Scenario, network: Network, may_replace: bool) -> None:
    """Saves a scenario as a carrier.

    If the scenario's network comes from a file, that network is saved too, under the carrier's
    name. The dashboard opens only saved networks, and never a path.
    """
    name = scenario.name
    if scenario.network not in network_names():
        networks.save_network(replace(network, name=name), may_replace)
        scenario = scenario.replace(scenario.moving_to(name))
        tell(f"Saved its network as {name}.")
    kept.save_carrier(scenario, may_replace)
    tell(f"Saved the carrier {name}.")

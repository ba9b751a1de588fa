"""The commands that simulate."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from typer import Argument, Option

from engine import api
from engine.experiment.studies import STUDIES, find_study
from engine.network.opening import network_for
from engine.runtime.outputs import require_writable, write_file
from engine.scenario import SETTINGS, spell
from lockerlab.cli.options import Format, FormatOption, Setup, assignment
from lockerlab.cli.output import print_results, print_table, progress_bar, runner_for


def run(
    setup: Setup,
    ranges: Annotated[
        bool, Option("--ranges", help="Add each lift's worst and best over the guessed figures.")
    ] = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Compare the policies in one scenario: one row for each."""
    scenario = setup.scenario()
    with progress_bar() as progress:
        results = api.run(scenario, setup.policy, ranges=ranges, progress=progress, **_where(setup))
    print_results(results, style, scenario)


def sweep(
    setup: Setup,
    vary: Annotated[list[str], Option(metavar="KEY=V1,V2,…", help="Repeatable.")],
    style: FormatOption = Format.TABLE,
) -> None:
    """Try every combination of some settings. If interrupted, run it again to resume."""
    scenario = setup.scenario()
    values = dict[str, list[str]]()
    for text in vary:
        key, listed = assignment(text, "--vary")
        entries = [entry.strip() for entry in listed.split(",") if entry.strip()]
        values.setdefault(key, []).extend(entries)
    with progress_bar() as progress:
        results = api.sweep(scenario, values, setup.policy, progress=progress, **_where(setup))
    print_results(results, style, scenario)


def study(
    name: Annotated[str, Argument(help=" | ".join(STUDIES))],
    setup: Setup,
    style: FormatOption = Format.TABLE,
) -> None:
    """Run one of the paper's experiments, by default with its sample sizes."""
    scenario = setup.scenario(without_file=find_study(name).protocol())
    with progress_bar() as progress:
        results = api.study(name, scenario, setup.policy, progress=progress, **_where(setup))
    print_results(results, style, scenario)


def report(
    setup: Setup, out: Annotated[Path, Option(metavar="FILE.html", help="Where to write it.")]
) -> None:
    """Write a briefing: one HTML file that opens offline. The first --policy is its subject.

    For a real carrier the subject is its advice, and --policy only adds policies to the charts.
    """
    from lockerlab.drawing.briefing import build_briefing

    scenario = setup.scenario_of_first_policy()
    require_writable(out, ".html", ".htm")
    network = network_for(scenario)
    with runner_for(setup) as runner:
        page = build_briefing(scenario, network, runner, setup.policy)
    write_file(out, page)
    print(out)


def settings(style: FormatOption = Format.TABLE) -> None:
    """List the keys that --set, --vary and scenario files take."""
    rows = [
        (key, spell(setting.written(setting.default)), setting.allowed, setting.label)
        for key, setting in SETTINGS.items()
    ]
    print_table(pd.DataFrame(rows, columns=["key", "default", "allowed", "meaning"]), style)


def _where(setup: Setup) -> dict[str, Any]:
    """The arguments that tell the library where to simulate: on threads, or on a cluster."""
    return {"workers": setup.workers, "scheduler": setup.scheduler}

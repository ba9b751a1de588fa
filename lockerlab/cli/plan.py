"""The command that plans the network."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Option

from engine.basics.words import count, listed
from engine.errors import InputError, shorten, tell, warn
from engine.network.load import load_network
from engine.network.store import require_free_name
from engine.planning.exports import SUFFIXES, save_plan, write_plan
from engine.planning.gathering import gather_sites
from engine.planning.limits import Limits, parse_promise, parse_sizes
from engine.planning.plan import ChosenSites, Plan, growing_plan
from engine.planning.request import Request, find_effort
from engine.planning.review import split_gain, weak_assumptions
from engine.planning.risks import Risks, plan_risks
from engine.readers.places.candidates import candidates_in
from lockerlab.cli.layout import Layout
from lockerlab.cli.options import Format, FormatOption, Reading, Setup
from lockerlab.cli.output import print_results, require_writable, runner_for, write_file
from lockerlab.drawing.briefing import build_briefing
from lockerlab.drawing.planning import plan_verdict

MOST_NAMED = 20


@dataclass(frozen=True)
class PlanOptions:
    """What the plan may choose from, and what it must keep to."""

    keep: Annotated[int | None, Option(help="Exactly this many lockers.")] = None
    most: Annotated[int | None, Option(help="At most this many lockers.")] = None
    budget: Annotated[float | None, Option(help="The most rent a day.")] = None
    promise: Annotated[
        str | None, Option(metavar="PCT:KM", help="90:2 is nine homes in ten within 2 km.")
    ] = None
    sizes: Annotated[str, Option(metavar="N,N,…", help="Compartments to choose from.")] = ""
    candidates: Annotated[Path | None, Option(metavar="FILE", help="Further sites.")] = None
    areas: Annotated[int, Option(help="Areas to search that it may propose from the homes.")] = 0
    lock: Annotated[
        list[str] | None, Option(metavar="NAME", help="Repeatable: a site that must be in.")
    ] = None
    exclude: Annotated[
        list[str] | None, Option(metavar="NAME", help="Repeatable: a site that must be out.")
    ] = None
    effort: Annotated[str, Option(help="usual, or quick for a rough first look.")] = "usual"

    def request(self, setup: Setup, layout: Layout, reading: Reading) -> Request:
        """The request for a plan that these options make."""
        scenario = setup.scenario_of_one_policy()
        promise = None if self.promise is None else parse_promise(self.promise)
        limits = Limits(self.keep, self.most, self.budget, promise, parse_sizes(self.sizes))
        listed = None
        if self.candidates:
            listed = candidates_in(layout.read([self.candidates], reading)[0])
        elif given := [name for name, value in (vars(layout) | vars(reading)).items() if value]:
            raise InputError(f"--{given[0]} says how to read --candidates, which is not given.")
        network = load_network(scenario.network)
        sites = gather_sites(network, listed, self.areas, self.lock or (), self.exclude or ())
        return Request(scenario, sites, limits, find_effort(self.effort))


def plan(
    setup: Setup,
    options: PlanOptions,
    layout: Layout,
    reading: Reading,
    out: Annotated[Path | None, Option(metavar="FILE", help=".csv, .geojson or .gpkg")] = None,
    save: Annotated[str | None, Option(metavar="NAME", help="Save it as a network.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a briefing.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Choose the lockers, and their sizes, that earn most after rent under one policy."""
    require_writable(out, *SUFFIXES)
    require_writable(report, ".html", ".htm")
    if save is not None:
        require_free_name(save)
    request, found = options.request(setup, layout, reading), list[ChosenSites]()
    try:
        with runner_for(setup) as runner:
            for made in growing_plan(request, runner):
                if not isinstance(made, Plan):
                    _note_best(found, made)
            assert isinstance(made, Plan)
            _deliver(made, out, save)
            found.clear()
            split = _with_range(split_gain(made, runner), plan_risks(made, runner))
            if report:
                page = build_briefing(request.scenario, made.choice.today, runner, plan=made)
                write_file(report, page)
    except KeyboardInterrupt:
        if found and out:
            warn(f"Stopped. The best plan so far is in {write_plan(found[-1], out)[0]}.")
        raise
    print_results(split, style, request.scenario)


def _deliver(made: Plan, out: Path | None, save: str | None) -> None:
    """Before any further work, so that an interruption cannot lose it."""
    for file in write_plan(made.choice, out) if out else []:
        tell(f"Wrote {file}.")
    if save is not None:
        save_plan(made.choice, save)
    tell(plan_verdict(made))
    for caution in weak_assumptions(made):
        warn(f"Caution: {caution}")


def _with_range(split: pd.DataFrame, risks: Risks) -> pd.DataFrame:
    """Says what the guesses leave open, and adds it to the plan's own row."""
    tell(*risks.sentences(), risks.plan.training_note)
    if len(shaky := risks.closures.query("not is_firm")["name"]):
        tell(f"The closures that may not pay: {listed([*map(shorten, shaky)], MOST_NAMED)}.")
    is_own = (split["network"] == "plan") & (split["policy"] == risks.plan.policy)
    ends = np.where(is_own.to_numpy()[:, None], risks.gain, np.nan)
    return split.assign(gain_worst=ends[:, 0], gain_best=ends[:, 1])


def _note_best(found: list[ChosenSites], best: ChosenSites) -> None:
    if not found or best.lockers != found[-1].lockers:
        tell(f"Best so far: {count(best.lockers, 'locker')}.")
    found.append(best)

"""The command that plans the network."""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Option

from engine.basics.words import count, listed
from engine.carrier.other_lockers import growing_advised_plan
from engine.errors import shorten, tell, warn
from engine.network.store import require_free_name
from engine.planning.exports import require_room_for_a_plan, save_plan, write_plan
from engine.planning.plan import ChosenSites, Plan, growing_plan
from engine.planning.review import split_gain, weak_assumptions
from engine.planning.risks import Risks, plan_risks
from engine.runtime.outputs import require_writable, write_file
from lockerlab.cli.layout import Layout
from lockerlab.cli.options import Format, FormatOption, Reading, Setup
from lockerlab.cli.output import print_results, runner_for
from lockerlab.cli.plan_options import PlanOptions
from lockerlab.drawing.briefing import build_briefing
from lockerlab.drawing.planning import outlay_in_words, plan_verdict

#: The most closures that a sentence names.
MOST_NAMED = 20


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
    """Choose the lockers, and their sizes, that earn most after rent under one policy.

    Without --policy, a carrier that has been described plans with the best option of its advice.
    """
    if out:
        require_room_for_a_plan(out)
    require_writable(report, ".html", ".htm")
    if save is not None:
        require_free_name(save)
    request = options.request(setup.scenario_of_one_policy(), layout, reading)
    growing = growing_plan if setup.policy else growing_advised_plan
    best_so_far = list[ChosenSites]()
    try:
        with runner_for(setup) as runner:
            for made in growing(request, runner):
                if not isinstance(made, Plan):
                    _note_best(best_so_far, made)
            assert isinstance(made, Plan)
            _deliver(made, out, save)
            best_so_far.clear()  # the plan is written, so an interruption has nothing to save
            split = _with_range(split_gain(made, runner), plan_risks(made, runner))
            if report:
                page = build_briefing(request.scenario, made.choice.today, runner, plan=made)
                write_file(report, page)
    except KeyboardInterrupt:
        if best_so_far and out:
            files = write_plan(best_so_far[-1], out)
            warn(f"Stopped. The best plan so far is in {files[0]}.")
        raise
    print_results(split, style, request.scenario)


def _deliver(made: Plan, out: Path | None, save: str | None) -> None:
    """Writes and saves a plan as asked, and logs its verdict.

    This comes before any further work, so that an interruption cannot lose the plan.

    `out` is where its files go, and `save` is the name under which its network is saved.
    """
    if out:
        for file in write_plan(made.choice, out):
            tell(f"Wrote {file}.")
    if save is not None:
        save_plan(made.choice, save)
    tell(plan_verdict(made), outlay_in_words(made))
    for caution in weak_assumptions(made):
        warn(f"Caution: {caution}")


def _with_range(split: pd.DataFrame, risks: Risks) -> pd.DataFrame:
    """Logs the plan's risks, and adds its worst, best and typical gain to its row of `split`.

    The risks come from measuring the plan under other values of the scenario's guessed figures.
    """
    if risks.gain.is_far_from(risks.plan.gain.mean):
        tell(plan_verdict(risks.plan, risks))
    tell(*risks.sentences(), risks.plan.training_note)
    shaky = [shorten(name) for name in risks.closures.query("not is_firm")["name"]]
    if shaky:
        tell(f"The closures that may not pay: {listed(shaky, MOST_NAMED)}.")
    is_plans_row = (split["network"] == "plan") & (split["policy"] == risks.plan.policy)
    return split.assign(
        gain_worst=np.where(is_plans_row, risks.gain.worst, np.nan),
        gain_best=np.where(is_plans_row, risks.gain.best, np.nan),
        gain_typical=np.where(is_plans_row, risks.gain.typical, np.nan),
    )


def _note_best(best_so_far: list[ChosenSites], best: ChosenSites) -> None:
    """Appends `best` to `best_so_far`, and logs its number of lockers if that has changed."""
    if not best_so_far or best.lockers != best_so_far[-1].lockers:
        tell(f"Best so far: {count(best.lockers, 'locker')}.")
    best_so_far.append(best)

"""The Python interface. Each function returns a tidy DataFrame."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.basics.limits import MAX_PARCEL_LOG_MB
from engine.compute.runner import Progress, Runner, open_runner, silent
from engine.errors import tell, warn
from engine.experiment.cautions import sweep_cautions
from engine.experiment.evaluation import evaluate
from engine.experiment.ranges import Range, policy_by_world
from engine.experiment.studies import find_study
from engine.experiment.sweep import Cell, grid_cells, sweep_table
from engine.experiment.verdicts import customers_pay, reservations, training_note, with_fixed_prices
from engine.network.load import load_network
from engine.network.network import Network
from engine.policies import BASELINE, POLICIES, find_policies
from engine.readers.formats.source import Source
from engine.scenario import Scenario
from engine.writers.geotables import with_points

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def run(
    scenario: Scenario | None = None,
    policies: Iterable[str] | None = None,
    *,
    ranges: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each policy: by default, all of them.

    `ranges` adds `lift_worst` and `lift_best`, over the guessed figures.
    """
    scenario = scenario or Scenario()
    network = load_network(scenario.network)
    with open_runner(workers, scheduler, progress) as runner:
        wanted = tuple(policy.id for policy in find_policies(policies))
        evaluation = evaluate(scenario, network, with_fixed_prices(wanted), runner)
        evaluation = replace(evaluation, policies=wanted)
        table = evaluation.table()
        if ranges:
            table[["lift_worst", "lift_best"]] = [
                Range.of(
                    policy_by_world(scenario.replace({"policy": each}), network, runner)["lift"]
                )
                for each in wanted
            ]
    warn(*evaluation.cautions())
    for policy in wanted:
        if sentences := reservations(evaluation, policy):
            warn(f"{POLICIES[policy].name}: {' '.join(sentences)}")
    return _noted(table, scenario)


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    policies: Iterable[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each combination of values and each policy: by default, the scenario's own
    and Static-uniform."""
    cells = grid_cells(scenario, vary, policies or [BASELINE, scenario.policy])
    with open_runner(workers, scheduler, progress) as runner:
        return _swept(cells, load_network(scenario.network), runner)


def study(
    name: str,
    scenario: Scenario | None = None,
    policies: Iterable[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One of the paper's experiments. Without a scenario it has the paper's sample sizes."""
    chosen = find_study(name)
    scenario = scenario or Scenario().replace(chosen.protocol())
    cells = chosen.cells(scenario, policies)
    with open_runner(workers, scheduler, progress) as runner:
        return _swept(cells, load_network(scenario.network), runner)


def plan(
    scenario: Scenario | None = None,
    policy: str | None = None,
    *,
    keep: int | None = None,
    most: int | None = None,
    budget: float | None = None,
    promise: tuple[float, float] | None = None,
    sizes: Iterable[int] = (),
    candidates: str | Path | None = None,
    areas: int = 0,
    lock: Iterable[str] = (),
    exclude: Iterable[str] = (),
    reading: Mapping[str, str] | None = None,
    effort: str = "usual",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> "GeoDataFrame":
    """The network that earns most under one policy, as a table of places with their points.

    `reading` says how to read `candidates`, such as {"crs": "EPSG:32633"}.

    Its `attrs` hold the plan's profit and today's, the gain with its interval and its range over
    the guesses, what customers gain, and the names of the closures that hold in nine draws of ten.
    """
    from engine.planning.gathering import gather_sites, read_candidates
    from engine.planning.limits import Limits, Promise
    from engine.planning.plan import make_plan
    from engine.planning.request import Request, find_effort
    from engine.planning.review import weak_assumptions
    from engine.planning.risks import plan_risks

    scenario = (scenario or Scenario()).replace({"policy": policy} if policy else {})
    limits = Limits(keep, most, budget, promise and Promise(*promise), tuple(sorted(set(sizes))))
    listed = None if candidates is None else read_candidates(candidates, reading or {})
    sites = gather_sites(load_network(scenario.network), listed, areas, lock, exclude)
    with open_runner(workers, scheduler, progress) as runner:
        made = make_plan(Request(scenario, sites, limits, find_effort(effort)), runner)
        risks = plan_risks(made, runner)
    warn(*risks.sentences(), *weak_assumptions(made))
    tell(made.training_note)
    places = with_points(made.choice.places())
    places.attrs = {
        "profit": made.profit,
        "profit_today": made.current.mean(made.policy),
        **dict(zip(("gain", "gain_low", "gain_high"), made.gain, strict=True)),
        **dict(zip(("gain_worst", "gain_best"), risks.gain, strict=True)),
        "customer_gain": made.customer_gain.mean,
        "firm_closures": risks.closures.query("is_firm")["name"].tolist(),
    }
    return places


def advise(
    scenario: Scenario | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each option, from the simplest up. One of them is `recommended`.

    Its `attrs` hold the `verdict` in words, and the `settings` that carry the advice out.
    """
    from engine.carrier import sentences
    from engine.carrier.advice import make_advice

    scenario = scenario or Scenario()
    network = load_network(scenario.network)
    with open_runner(workers, scheduler, progress) as runner:
        advice = make_advice(scenario, network, runner)
    table, settings = advice.table(), advice.recommended.scenario.settings()
    table.attrs = {
        "verdict": sentences.advice_verdict(advice),
        "settings": {key: value for key, value in settings.items() if value != scenario[key]},
    }
    warn(*sentences.advice_cautions(advice))
    tell(*sentences.advice_in_full(advice))
    return table


def history(
    log: str | Path,
    *,
    locker: str | None = None,
    delivered: str | None = None,
    collected: str | None = None,
    size: str | None = None,
    dates: str | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    backtest: str | date | None = None,
    sizes: Iterable[int] = (),
    network: str | Path | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each locker of a parcel log. `start` and `end` are --from and --to.

    The other keywords are the options of `lockerlab history` with those names.
    """
    from engine.carrier.history.opening import Period, history_table, open_history
    from engine.readers.parcels.log import LogChoices

    choices = LogChoices(locker, delivered, collected, size, dates)
    period = Period(start, end, backtest)
    source, runner = Source.at(log, megabytes=MAX_PARCEL_LOG_MB), Runner(progress=progress)
    known = None if network is None else load_network(network)
    parcels = open_history(source, choices, period, known, runner.span(0, 0.6))
    table = history_table(parcels, period, list(sizes), runner.span(0.6, 1))
    guess, *notes = parcels.notes(table)
    tell(guess)
    warn(*notes)
    return table.reset_index(drop=True)


def _swept(cells: list[Cell], network: Network, runner: Runner) -> pd.DataFrame:
    table = sweep_table(cells, network, runner)
    warn(*sweep_cautions(cells, network, runner), *customers_pay(table))
    return _noted(table, cells[0].scenario)


def _noted(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Says what the table's intervals leave out."""
    if note := training_note(scenario, table["policy"]):
        table.attrs["note"] = note
        tell(note)
    return table

"""The functions of the Python interface. Most return a tidy DataFrame."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple, replace
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.basics.limits import MAX_PARCEL_LOG_MB
from engine.compute.runner import Progress, Runner, open_runner, silent
from engine.errors import InputError, tell, warn
from engine.experiment.cautions import sweep_cautions
from engine.experiment.evaluation import evaluate
from engine.experiment.ranges import lift_range
from engine.experiment.studies import find_study
from engine.experiment.sweep import Cell, grid_cells, sweep_table
from engine.experiment.verdicts import (
    against_today,
    customers_pay,
    reservations,
    training_note,
    with_fixed_prices,
)
from engine.network.load import load_network
from engine.network.network import Network
from engine.network.opening import network_for
from engine.planning.limits import Limits, Promise
from engine.policies import BASELINE, POLICIES, find_policies
from engine.readers.formats.source import Source
from engine.scenario import Scenario
from engine.stepping.own import PolicyChoice, with_ids
from engine.writers.geotables import with_points

if TYPE_CHECKING:
    import gymnasium
    from geopandas import GeoDataFrame

    from engine.booking.tables import DayRecord
    from engine.planning.plan import Plan
    from engine.planning.request import Request
    from engine.planning.risks import Risks


def run(
    scenario: Scenario | None = None,
    policies: Iterable[PolicyChoice] | None = None,
    *,
    ranges: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Compares policies on the same simulated customers.

    Args:
        scenario: By default, the paper's.
        policies: Ids, and functions of one's own. By default, all that are built in.
        ranges: Adds `lift_worst`, `lift_typical` and `lift_best`, over the guessed figures.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        A row for each policy. A function's row has its name.

    Raises:
        InputError: The network or a policy does not exist, or a function has failed.
    """
    scenario = scenario or Scenario()
    network = network_for(scenario)
    with with_ids(policies) as ids, open_runner(workers, scheduler, progress) as runner:
        wanted = tuple(policy.id for policy in find_policies(ids))
        evaluation = evaluate(scenario, network, with_fixed_prices(wanted), runner)
        evaluation = replace(evaluation, policies=wanted)
        table = evaluation.table()
        if ranges:
            found = [
                lift_range(scenario.replace({"policy": each}), network, runner) for each in wanted
            ]
            table[["lift_worst", "lift_typical", "lift_best"]] = found
        tell(against_today(scenario, network))
        warn(*evaluation.cautions())
        for policy in wanted:
            if sentences := reservations(evaluation, policy):
                warn(f"{POLICIES[policy].name}: {' '.join(sentences)}")
        return _noted(table, scenario)


def days(
    scenario: Scenario | None = None,
    policies: Iterable[PolicyChoice] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """The single days that `run` averages. A policy that learns plays under its first model.

    Args:
        scenario: By default, the paper's.
        policies: Ids, and functions of one's own. By default, all that are built in.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        A row for each `policy` and `day`. Days count from 1, as on Replay.

    Raises:
        InputError: The network or a policy does not exist, or a function has failed.
    """
    from engine.booking.tables import day_table

    scenario = (scenario or Scenario()).replace({"models": 1})
    with with_ids(policies) as ids, open_runner(workers, scheduler, progress) as runner:
        return day_table(evaluate(scenario, network_for(scenario), ids, runner))


def record(
    scenario: Scenario | None = None, policy: PolicyChoice | None = None, day: int = 1
) -> "DayRecord":
    """One simulated day, customer by customer.

    Args:
        scenario: By default, the paper's.
        policy: An id or a function. By default, the scenario's policy.
        day: Its number in `days`, from 1.

    Returns:
        The day's `customers`, `offers`, `lockers` and `routes`, each as a DataFrame.

    Raises:
        InputError: The network, the policy or the day does not exist, or a function has failed.
    """
    from engine.booking.tables import DayRecord, episode_of
    from engine.replay import recording

    scenario = scenario or Scenario()
    episode = episode_of(day)
    with with_ids([policy or scenario.policy]) as ids:
        (chosen,) = find_policies(ids)
        recorded = recording.record(scenario, network_for(scenario), chosen.id, episode, Runner())
    return DayRecord.of(recorded)


def environment(scenario: Scenario | None = None) -> "gymnasium.Env[Any, Any]":
    """A Gymnasium environment, in which an agent sets the menu and the prices for each customer.

    Its rewards add up to the day's profit. docs/own-policies.md describes its spaces.

    Args:
        scenario: By default, the paper's. Its policy plays no part.

    Returns:
        The environment. One episode is one booking day.

    Raises:
        InputError: Gymnasium is not installed, or the network does not exist.
    """
    if find_spec("gymnasium") is None:
        raise InputError(
            'The environment needs Gymnasium. In the project\'s folder, run: pip install ".[gym]"'
        )
    from engine.booking.environment import BookingEnvironment

    scenario = scenario or Scenario()
    return BookingEnvironment(scenario, network_for(scenario))


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Iterable[Any]],
    policies: Iterable[PolicyChoice] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each combination of values and each policy: by default, the scenario's own
    and Static-uniform."""
    with with_ids(policies) as ids, open_runner(workers, scheduler, progress) as runner:
        cells = grid_cells(scenario, vary, ids or [BASELINE, scenario.policy])
        return _swept(cells, network_for(scenario), runner)


def study(
    name: str,
    scenario: Scenario | None = None,
    policies: Iterable[PolicyChoice] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """One of the paper's experiments. Without a scenario it has the paper's sample sizes."""
    chosen = find_study(name)
    scenario = scenario or Scenario().replace(chosen.protocol())
    with with_ids(policies) as ids, open_runner(workers, scheduler, progress) as runner:
        cells = chosen.cells(scenario, ids)
        return _swept(cells, network_for(scenario), runner)


def plan(
    scenario: Scenario | None = None,
    policy: PolicyChoice | None = None,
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

    Without `policy`, a carrier that has been described plans with the best option of its advice.
    `reading` says how to read `candidates`, such as {"crs": "EPSG:32633"}.

    Its `attrs` hold the plan's profit and today's, the gain with its interval and its range over
    the guesses, what customers gain, the outlay, and the names of the closures and of those that
    hold in nine draws of ten.
    """
    from engine.carrier.other_lockers import as_advised
    from engine.planning.plan import make_plan
    from engine.planning.risks import plan_risks

    limits = _limits(keep, most, budget, promise, sizes)
    with with_ids(policy) as ids, open_runner(workers, scheduler, progress) as runner:
        scenario = (scenario or Scenario()).replace({"policy": ids[0]} if ids else {})
        request = _request(scenario, limits, candidates, areas, lock, exclude, reading, effort)
        made = make_plan(request if ids else as_advised(request, runner), runner)
        return _planned_places(made, plan_risks(made, runner))


def _planned_places(made: "Plan", risks: "Risks") -> "GeoDataFrame":
    from engine.planning.review import weak_assumptions

    warn(*risks.sentences(), *weak_assumptions(made))
    tell(made.training_note)
    places = with_points(made.choice.places())
    places.attrs = {
        "profit": made.profit,
        "profit_today": made.current.mean(made.baseline),
        **dict(zip(("gain", "gain_low", "gain_high"), made.gain, strict=True)),
        **dict(zip(("gain_worst", "gain_typical", "gain_best"), risks.gain, strict=True)),
        "outlay": made.choice.outlay,
        "closures": made.choice.closed_names,
        "customer_gain": made.customer_gain.mean,
        "firm_closures": risks.closures.query("is_firm")["name"].tolist(),
    }
    return places


def describe(
    answers: Mapping[str, Any],
    scenario: Scenario | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Scenario:
    """The scenario of a carrier as it is today, which keeps the answers.

    Args:
        answers: All that the carrier knows, or for a scenario that has answers, those that change.
        scenario: Gives the network and all else. What it has from a parcel log or a fit stays.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.
    """
    from engine.carrier import describe as describing
    from engine.carrier.operation import revised

    scenario = scenario or Scenario()
    operation = revised(scenario, answers)
    with open_runner(workers, scheduler, progress) as runner:
        description = describing.describe(operation, scenario, network_for(scenario), runner)
    warn(*description.notes)
    return description.scenario


def advise(
    scenario: Scenario | None = None,
    *,
    lockers: bool = False,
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
) -> pd.DataFrame:
    """One row for each option, from the simplest up. One of them is `recommended`.

    `lockers` adds the option `network`, which takes the limits and candidates of `plan`.

    Its `attrs` hold the `verdict` in words, the `settings` that carry the advice out, and under
    `options` the settings for each option.
    """
    from engine.carrier import sentences
    from engine.carrier.advice import as_it_is, make_advice
    from engine.carrier.explaining import advice_in_full, how_to_start

    scenario = scenario or Scenario()
    network = network_for(scenario)
    limits = _limits(keep, most, budget, promise, sizes)
    request = None
    if lockers:
        today, _ = as_it_is(scenario, network)
        request = _request(today, limits, candidates, areas, lock, exclude, reading, effort)
    elif any((*astuple(limits), candidates, areas, lock, exclude)):
        raise InputError("Limits and candidates are for the option network. Add lockers=True.")
    with open_runner(workers, scheduler, progress) as runner:
        advice = make_advice(scenario, network, runner)
        if request:
            from engine.carrier.other_lockers import with_other_lockers

            advice = with_other_lockers(advice, request, runner)
        said = advice_in_full(advice, runner)
        step = advice.recommended
        said += how_to_start(step.scenario, step.network, "advice.toml", runner) or ()
    options = {step.option: step.scenario.differences_from(scenario) for step in advice.steps}
    table = advice.table()
    table.attrs = {
        "verdict": sentences.advice_verdict(advice),
        "settings": options[advice.recommended.option],
        "options": options,
    }
    warn(*sentences.advice_cautions(advice))
    tell(*said)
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
    parcel: str | None = None,
    event: str | None = None,
    time: str | None = None,
    returned: str | None = None,
    capacity: str | None = None,
    lat: str | None = None,
    lon: str | None = None,
    home_lat: str | None = None,
    home_lon: str | None = None,
    year: int | None = None,
    zone: str | None = None,
) -> pd.DataFrame:
    """One row for each locker of a parcel log. `start` and `end` are --from and --to.

    The other keywords are the options of `lockerlab history` with those names.
    """
    from engine.carrier.history.opening import Period, history_table, open_history

    choices = {
        "locker": locker,
        "delivered": delivered,
        "collected": collected,
        "returned": returned,
        "parcel": parcel,
        "event": event,
        "time": time,
        "size": size,
        "capacity": capacity,
        "lat": lat,
        "lon": lon,
        "home_lat": home_lat,
        "home_lon": home_lon,
        "dates": dates,
        "year": None if year is None else str(year),
        "zone": zone,
    }
    period = Period(start, end, backtest)
    source = Source.at(log, megabytes=MAX_PARCEL_LOG_MB)
    runner = Runner(progress=progress)
    known = None if network is None else load_network(network)
    parcels = open_history(source, choices, period, known, runner.span(0, 0.6))
    table = history_table(parcels, period, list(sizes), runner.span(0.6, 1))
    tell(parcels.log.roles.description(), parcels.log.one_parcel())
    warn(*parcels.notes(table), *parcels.log.doubts)
    return table.reset_index(drop=True)


def _limits(
    keep: int | None,
    most: int | None,
    budget: float | None,
    promise: tuple[float, float] | None,
    sizes: Iterable[int],
) -> Limits:
    return Limits(keep, most, budget, promise and Promise(*promise), tuple(sorted(set(sizes))))


def _request(
    scenario: Scenario,
    limits: Limits,
    candidates: str | Path | None,
    areas: int,
    lock: Iterable[str],
    exclude: Iterable[str],
    reading: Mapping[str, str] | None,
    effort: str,
) -> "Request":
    from engine.planning.gathering import gather_sites, read_candidates
    from engine.planning.request import Request, find_effort

    scenario = scenario.replace({"lockers.changes": ""})
    listed = None if candidates is None else read_candidates(candidates, reading or {})
    sites = gather_sites(network_for(scenario), listed, areas, lock, exclude)
    return Request(scenario, sites, limits, find_effort(effort))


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

"""The functions of the Python interface. Most return a tidy DataFrame."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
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
        scenario: The settings to simulate. By default, the paper's.
        policies: Policies' ids, and functions of one's own. By default, all that are built in.
        ranges: Adds `lift_worst`, `lift_typical` and `lift_best`, over the guessed figures.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        A row for each policy, with the result columns of docs/commands.md. A function's row has
        the function's name.

    Raises:
        InputError: The network or a policy does not exist, a policy of one's own has failed,
            `workers` is out of range, or the Dask cluster cannot be used.
    """
    scenario = scenario or Scenario()
    network = network_for(scenario)
    with with_ids(policies) as ids, open_runner(workers, scheduler, progress) as runner:
        wanted = tuple(policy.id for policy in find_policies(ids))
        evaluation = evaluate(scenario, network, with_fixed_prices(wanted), runner)
        evaluation = replace(evaluation, policies=wanted)
        table = evaluation.table()
        if ranges:
            table[["lift_worst", "lift_typical", "lift_best"]] = [
                lift_range(scenario.replace({"policy": policy}), network, runner)
                for policy in wanted
            ]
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
    """The single days that `run` averages.

    A policy that learns uses its first trained model, even if `scenario.models` asks for more.

    Args:
        scenario: The settings to simulate. By default, the paper's.
        policies: Policies' ids, and functions of one's own. By default, all that are built in.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        A row for each `policy` and `day`. Days count from 1, as on Replay.

    Raises:
        InputError: The network or a policy does not exist, a policy of one's own has failed,
            `workers` is out of range, or the Dask cluster cannot be used.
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
        scenario: The settings to simulate. By default, the paper's.
        policy: A policy's id, or a function of one's own. By default, the scenario's policy.
        day: The day's number in the table of `days`, from 1.

    Returns:
        The day's `customers`, `offers`, `lockers` and `routes`, each as a DataFrame.

    Raises:
        InputError: The network, the policy or the day does not exist, or a policy of one's own has
            failed.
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
        scenario: The settings to simulate. By default, the paper's. Its policy plays no part.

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
    """Compares policies at every combination of some settings' values.

    Args:
        scenario: Gives all the settings that are not varied.
        vary: The values to try, by key, such as {"costs.gamma": [1, 2, 3]}.
        policies: Policies' ids, and functions of one's own. By default, Static-uniform and the
            scenario's policy.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        A row for each combination and each policy. It has a column for each key of `vary`, and then
        the result columns of docs/commands.md.

    Raises:
        InputError: A key is unknown or cannot be varied, a value is not allowed, or there are too
            many combinations. Also for all that `run` refuses.
    """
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
    """Runs one of the paper's experiments.

    Args:
        name: "main", "assortment", "regimes", "gamma", "eta" or "trust".
        scenario: Gives all that the study does not vary, including the numbers of days and models.
            By default, the paper's settings with the paper's sample sizes.
        policies: Policies' ids, and functions of one's own. By default, those that the paper
            compares in this experiment.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        A row for each of the study's variants and each policy, as in `sweep`.

    Raises:
        InputError: There is no such study, or one of its variants does not fit the scenario. Also
            for all that `run` refuses.
    """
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
    """Finds the network of lockers that earns most under one policy.

    Args:
        scenario: The settings, and the network with today's lockers. By default, the paper's.
        policy: A policy's id, or a function of one's own. By default, the scenario's policy. A
            carrier that has been described then plans with the best option of its advice.
        keep: The plan must have exactly this many lockers.
        most: The plan may have at most this many lockers.
        budget: The most rent that its lockers may cost a day.
        promise: A percentage of demand, and the kilometres within which it must have a locker.
            (90, 2) is nine homes in ten within 2 km.
        sizes: The numbers of compartments to choose from. By default, each site keeps its own.
        candidates: A file of further sites at which a locker could open.
        areas: How many further sites to propose at the centres of demand, as areas to search.
        lock: The names of sites that must be in the plan.
        exclude: The names of sites that must stay out of it.
        reading: How to read `candidates`, as the command's options without their dashes, such as
            {"crs": "EPSG:32633"}.
        effort: "usual", or "quick" for a rough first look.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        The plan's places, with their points. Its `attrs` hold the plan's `profit` and
        `profit_today`; the `gain`, with its interval (`gain_low`, `gain_high`) and its range over
        the guesses (`gain_worst`, `gain_typical`, `gain_best`); the `customer_gain`; the `outlay`;
        the names of the `closures`; and as `firm_closures`, those that pay off in at least nine of
        ten draws of the guesses.

    Raises:
        InputError: A limit is not valid or cannot be kept, `candidates` cannot be read, a name in
            `lock` or `exclude` is unknown or in both, or `areas` or `effort` is not allowed. Also
            for all that `run` refuses.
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
    """A plan's table of places, with its figures in `attrs`. Its cautions are logged."""
    from engine.planning.review import weak_assumptions

    warn(*risks.sentences(), *weak_assumptions(made))
    tell(made.training_note)
    places = with_points(made.choice.places())
    gain, gain_low, gain_high = made.gain
    gain_worst, gain_typical, gain_best = risks.gain
    places.attrs = {
        "profit": made.profit,
        "profit_today": made.current.mean(made.baseline),
        "gain": gain,
        "gain_low": gain_low,
        "gain_high": gain_high,
        "gain_worst": gain_worst,
        "gain_typical": gain_typical,
        "gain_best": gain_best,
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
    """Derives the scenario of a carrier as it is today, from its answers about its operation.

    Args:
        answers: The carrier's answers, by the names in docs/prices.md. For a scenario that has
            answers already, those that change are enough.
        scenario: Gives the network, and all that the answers do not decide. What it has learned
            from a parcel log or a fit stays. By default, the paper's.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        The carrier's scenario, which also keeps the answers.

    Raises:
        InputError: An answer is missing, unknown, not allowed or at odds with another, the network
            does not exist, `workers` is out of range, or the Dask cluster cannot be used.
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
    """Compares the steps that a carrier could take, and recommends the simplest that pays.

    Args:
        scenario: The carrier, as `describe` gives it. By default, the paper's scenario.
        lockers: Adds the option `network`, which plans other lockers. The parameters from `keep` to
            `effort` are for that plan.
        keep: The plan must have exactly this many lockers.
        most: The plan may have at most this many lockers.
        budget: The most rent that its lockers may cost a day.
        promise: A percentage of demand, and the kilometres within which it must have a locker.
            (90, 2) is nine homes in ten within 2 km.
        sizes: The numbers of compartments to choose from. By default, each site keeps its own.
        candidates: A file of further sites at which a locker could open.
        areas: How many further sites to propose at the centres of demand, as areas to search.
        lock: The names of sites that must be in the plan.
        exclude: The names of sites that must stay out of it.
        reading: How to read `candidates`, as the command's options without their dashes, such as
            {"crs": "EPSG:32633"}.
        effort: "usual", or "quick" for a rough first look.
        workers: How many threads to use. By default, one a core.
        scheduler: The address of a Dask scheduler to run on instead.
        progress: Is told what is being done, and the share of it that is finished.

    Returns:
        A row for each option, from the simplest up. One of them is `recommended`. Its `attrs` hold
        the `verdict` in words, the `settings` that carry the advice out, and under `options` the
        settings for each option.

    Raises:
        InputError: Limits or sites are given without `lockers`, or are such as `plan` refuses, the
            network does not exist, `workers` is out of range, or the Dask cluster cannot be used.
    """
    from engine.carrier import sentences
    from engine.carrier.advice import as_it_is, make_advice
    from engine.carrier.explaining import advice_in_full, how_to_start

    scenario = scenario or Scenario()
    network = network_for(scenario)
    limits = _limits(keep, most, budget, promise, sizes)
    has_limits = limits != Limits()
    has_own_effort = effort != "usual"
    for_the_plan = (has_limits, candidates, areas, lock, exclude, reading, has_own_effort)
    request = None
    if lockers:
        today, _ = as_it_is(scenario, network)
        request = _request(today, limits, candidates, areas, lock, exclude, reading, effort)
    elif any(for_the_plan):
        raise InputError("Limits and candidates are for the option network. Add lockers=True.")
    with open_runner(workers, scheduler, progress) as runner:
        advice = make_advice(scenario, network, runner)
        if request:
            from engine.carrier.other_lockers import with_other_lockers

            advice = with_other_lockers(advice, request, runner)
        notes = advice_in_full(advice, runner)
        step = advice.recommended
        notes += how_to_start(step.scenario, step.network, "advice.toml", runner) or ()
    options = {step.option: step.scenario.differences_from(scenario) for step in advice.steps}
    table = advice.table()
    table.attrs = {
        "verdict": sentences.advice_verdict(advice),
        "settings": options[advice.recommended.option],
        "options": options,
    }
    warn(*sentences.advice_cautions(advice))
    tell(*notes)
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
    """Reads a parcel log, and says how full each locker ran and how large it should be.

    The log has a row for each parcel, or for each event. Columns that are not named here are
    recognised from the file. docs/files.md describes the formats.

    Args:
        log: The path of the parcel log.
        locker: The column that names the locker.
        delivered: The column of the time at which a parcel was put in. In a log of events, the name
            of that event. Join several with "+".
        collected: As `delivered`, for the customer's pickup.
        size: The column of the parcel's size.
        dates: "dmy" or "mdy" for the order of day and month, or a format such as "%d.%m. %H:%M".
        start: The first day of delivery to look at, such as "2026-01-01". By default, the log's
            first.
        end: The last day of delivery to look at. By default, the log's last.
        backtest: Predicts the days from this one on, from those before it.
        sizes: The numbers of compartments for which the backtest counts the parcels turned away.
        network: The name or the path of a network that has the log's lockers.
        progress: Is told what is being done, and the share of it that is finished.
        parcel: The column of the parcel's id. Without one, each row is a parcel.
        event: In a log of events, the column of the event's name.
        time: In a log of events, the column of the event's time.
        returned: As `delivered`, for a parcel that the carrier took back.
        capacity: The column of the locker's number of compartments.
        lat: The column of the locker's latitude.
        lon: The column of the locker's longitude.
        home_lat: The column of the latitude of the customer's home.
        home_lon: The column of the longitude of the customer's home.
        year: The year of the first date, if the dates have none.
        zone: The lockers' time zone, such as "Europe/Vienna". Times with an offset are converted to
            it.

    Returns:
        A row for each locker. With `backtest` it covers the predicted days, and some columns have a
        twin that ends in `_predicted`.

    Raises:
        InputError: The log cannot be read or makes no sense, a named column is not in it, a date or
            the zone is not valid, no parcel went to a locker in the period, a backtest has no
            earlier pickup to learn from, or the network does not exist.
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
    known_network = None if network is None else load_network(network)
    parcels = open_history(source, choices, period, known_network, runner.span(0, 0.6))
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
    """The limits on a plan, from the arguments that `plan` describes."""
    distinct_sizes = tuple(sorted(set(sizes)))
    return Limits(keep, most, budget, promise and Promise(*promise), distinct_sizes)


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
    """The request for a plan, which starts from the network without `lockers.changes`.

    The arguments from `candidates` on are those that `plan` describes.
    """
    from engine.planning.gathering import gather_sites, read_candidates
    from engine.planning.request import Request, find_effort

    scenario = scenario.replace({"lockers.changes": ""})
    listed = None if candidates is None else read_candidates(candidates, reading or {})
    sites = gather_sites(network_for(scenario), listed, areas, lock, exclude)
    return Request(scenario, sites, limits, find_effort(effort))


def _swept(cells: list[Cell], network: Network, runner: Runner) -> pd.DataFrame:
    """The table of a sweep's cells. Its cautions are logged."""
    table = sweep_table(cells, network, runner)
    warn(*sweep_cautions(cells, network, runner), *customers_pay(table))
    return _noted(table, cells[0].scenario)


def _noted(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Adds any note on what the table's intervals leave out to its `attrs`, and logs it."""
    if note := training_note(scenario, table["policy"]):
        table.attrs["note"] = note
        tell(note)
    return table

"""A network and a scenario that behave as a log did. Neither holds a parcel or an address."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.basics.days import days_for
from engine.basics.geometry import EARTH_RADIUS_KM, great_circle_km
from engine.basics.limits import MAX_ARRIVALS, NO_LIMIT
from engine.basics.words import count
from engine.behaviour.match import LEAST_PCT, MOST_OPTOUT_PCT, Targets, match_customers
from engine.carrier.history.actuals import History
from engine.carrier.history.appeals import match_appeals
from engine.carrier.history.pattern import RECENT_DAYS, last_days_of, learn_pattern
from engine.carrier.operation import QUESTIONS
from engine.compute.runner import Runner
from engine.errors import InputError, shorten
from engine.experiment.evaluation import evaluate
from engine.messages import Message, Option
from engine.model.conditions.calendar import Dates, booking_days_between
from engine.network.network import Network
from engine.policies import BASELINE
from engine.readers.parcels.log import AT_HOME
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.records import unpacked

#: To hide addresses, homes are gathered into squares of at least this side. A square with fewer
#: than `FEWEST_PARCELS` parcels is dropped.
SQUARE_KM = 0.25
FEWEST_PARCELS = 5
#: The side is doubled until the squares that are kept hold this share of the parcels, and number at
#: most `MOST_HOMES`.
KEPT_SHARE = 0.9
MOST_HOMES = 3000
#: If the volume has a trend, today's volume is measured over this many days at the log's end.
LATEST_DAYS = 56
_TREND = (
    "The log's volume has grown or fallen over the months. That is not taken for seasons, and the "
    f"parcels a day are those of its last {LATEST_DAYS} days."
)
NEEDS_HOMES = Message(
    "The log has no homes. That is enough for what happened, for the backtest and for sizing "
    "today's lockers. Prices, routes and the choice of sites need homes: add them on the Data page",
    Option("network"),
    ".",
)
_PAIR_THEM = Message(
    "If they only have other names there, pair them", Option("pair", "LOG=NETWORK"), "."
)
#: Shares are checked on the fewest days that have over 21,000 customers.
_CHECKED_CUSTOMERS = 21_001


@dataclass(frozen=True)
class Adoption:
    """What a log changes."""

    settings: dict[str, Any]
    #: The network with the log's sizes and appeals. None if no appeals were matched.
    network: Network | None
    #: Answers to some questions of Describe your operation, by their names.
    answers: dict[str, float]
    notes: list[str]


class _Squares(NamedTuple):
    """The squares that stand for a log's homes."""

    #: The latitude and longitude of each square's middle.
    points: Array
    parcels: Array


def adopt(
    history: History,
    scenario: Scenario,
    network: Network | None,
    runner: Runner,
    with_appeals: bool = True,
) -> Adoption:
    """Takes what a log teaches into a scenario and a network, as they are today.

    Args:
        history: The log.
        scenario: Gives all that the log cannot say.
        network: The network that the history was matched with, or one from `network_of_log`. With
            None, the customers are not matched.
        runner: Does the simulating.
        with_appeals: Whether to match each locker's appeal too, which gives a new network.

    Raises:
        InputError: If the network has none of the log's lockers.
    """
    pattern = learn_pattern(history, history.log.parcels)
    settings = pattern.settings() | {"demand.period": "year"}
    scenario = scenario.as_today().replace(settings)
    recent = last_days_of(history.log.parcels, LATEST_DAYS if pattern.has_trend else RECENT_DAYS)
    daily = _daily_parcels(recent, scenario)
    notes = [_TREND] if pattern.has_trend else []
    at_lockers = daily.drop(AT_HOME, errors="ignore")
    answers = _answers(history, daily)
    settings |= {"carrier.history": _in_brief(history), "carrier.logged": answers}
    if network is None:
        if AT_HOME in daily:  # a log of lockers alone does not say how many customers there are
            settings["arrivals"] = _whole(daily.sum())
        return Adoption(settings, None, answers, [*notes, NEEDS_HOMES])
    sites = history.lockers["site"][at_lockers.index]
    notes += _in_place_of_answers(scenario, answers, AT_HOME in daily)
    notes += _about_absent_lockers(history, sites, at_lockers)
    sites = sites[sites >= 0]
    volumes = np.zeros(network.lockers)
    volumes[sites] = at_lockers[sites.index]
    parcels = np.zeros(network.lockers)
    parcels[sites] = history.at_lockers["locker"].value_counts()[sites.index]
    if unused := (parcels == 0).sum():
        notes.append(f"The log has no parcel for {count(unused, 'locker')}, whose appeal stays 0.")
    network = replace(_with_sizes(network, history), appeals=None)
    settings |= _customers(scenario, network, volumes, daily.get(AT_HOME, 0), runner.span(0, 0.2))
    if not with_appeals:
        return Adoption(
            settings, None, answers, [*notes, "To match each locker's appeal, add --save."]
        )
    network, level = match_appeals(
        scenario.replace(settings), network, volumes, parcels, runner.span(0.2, 1)
    )
    return Adoption(settings | {"choice.locker": level}, network, answers, notes)


def _about_absent_lockers(history: History, sites: pd.Series, daily: pd.Series) -> list[str]:
    """A note on the log's lockers that the network lacks. It is an error if it lacks them all.

    Args:
        history: Has the lockers' names.
        sites: Each locker's number in the network, which is below 0 if it has none.
        daily: Each locker's parcels a day.
    """
    absent = history.lockers["locker"][sites.index[sites < 0]]
    if absent.empty:
        return []
    lockers = count(len(absent), "locker")
    example = shorten(absent.iloc[0])
    message = f"The network lacks {lockers} of the log, such as {example}."
    if (sites < 0).all():
        raise InputError(f"{message} None has the same name or place. ", _PAIR_THEM)
    share = daily[absent.index].sum() / daily.sum()
    lost = f"Their parcels, {share:.0%} of those to lockers, are not counted."
    return [Message(f"{message} {lost} ", _PAIR_THEM)]


def network_of_log(history: History, name: str) -> Network:
    """A network with the log's lockers and homes, under a `name`.

    The homes are gathered into squares, and the depot stands in their middle. If the log has too
    few homes for that, a home is put at each locker, weighted by that locker's parcels.

    Raises:
        InputError: If the log does not say where any locker is.
    """
    parcels = history.at_lockers["locker"].value_counts().sort_index()
    lockers = history.lockers.loc[parcels.index].dropna(subset=["lat", "lon"])
    if lockers.empty:
        raise InputError(
            "The log does not say where its lockers are, so it makes no network. Add columns lat "
            "and lon, or give a network with lockers of the same names",
            Option("network"),
            ".",
        )
    points = lockers[["lat", "lon"]].to_numpy()
    if squares := _squares(history.log.parcels):
        homes = squares.points
        weights = squares.parcels
    else:
        homes = points
        weights = parcels[lockers.index].to_numpy()
    labels = ["Depot", *[""] * len(homes), *lockers["locker"]]
    credit = "From a parcel log. The depot is assumed to be in the middle."
    depot = np.average(homes, axis=0, weights=weights)
    return Network.of(name, depot, homes, points, labels=labels, weights=weights, credit=credit)


def _squares(parcels: pd.DataFrame) -> _Squares | None:
    """The smallest squares that hide the single homes, or None if no size of square does."""
    points = parcels.reindex(columns=["home_lat", "home_lon"]).dropna().to_numpy()
    if not len(points):
        return None
    narrowing = np.cos(np.radians(points[:, 0].mean()))
    # A square's side, in degrees of latitude and of longitude.
    side = np.degrees(SQUARE_KM / EARTH_RADIUS_KM) / np.array([1, narrowing])
    while len(points) >= FEWEST_PARCELS and side[0] < 1:
        counts = pd.DataFrame(points // side).value_counts().sort_index()
        counts = counts[counts >= FEWEST_PARCELS]
        if counts.sum() >= KEPT_SHARE * len(points) and len(counts) <= MOST_HOMES:
            middles = (np.array(counts.index.tolist()) + 0.5) * side
            return _Squares(middles.round(5), counts.to_numpy())
        side = 2 * side
    return None


def _daily_parcels(parcels: pd.DataFrame, scenario: Scenario) -> pd.Series:
    """Each locker's parcels a day, and those of `AT_HOME`, corrected for weekday and season.

    A locker's total is divided by the booking days from its first parcel to its last. Each of those
    days is weighted by the calendar, so one that expects twice the average demand counts as two.
    """
    spans = parcels.groupby("locker")["delivered"].agg(["size", "min", "max"])
    days = spans[["min", "max"]].to_numpy("datetime64[D]")
    mean_days = [
        Dates.of(booking_days_between(scenario.demand, *span)).factors(scenario.demand).sum()
        for span in days
    ]
    return spans["size"] / np.maximum(mean_days, 1)


def _answers(history: History, daily: pd.Series) -> dict[str, float]:
    """The answers to Describe your operation that the log gives, by their names.

    A log of lockers alone says nothing of all parcels, nor of the lockers' share.
    """
    answers: dict[str, float] = {}
    parcels = history.at_lockers
    if AT_HOME in daily:
        answers["parcels"] = round(float(daily.sum()))
        answers["locker_pct"] = round(100 * (1 - daily[AT_HOME] / daily.sum()), 1)
    if "home_lat" in parcels:
        lockers = history.lockers[["lat", "lon"]].to_numpy(float)[parcels["locker"]]
        km = pd.Series(great_circle_km(parcels[["home_lat", "home_lon"]].to_numpy(), lockers))
        if km.mean() > 0:
            answers["locker_km"] = round(km.mean(), 2)
    return answers


def _in_brief(history: History) -> str:
    """The log's size and period, as the scenario records them."""
    days = history.log.parcels["delivered"]
    return f"{count(len(days), 'parcel')}, {days.min():%Y-%m-%d} to {days.max():%Y-%m-%d}"


def _in_place_of_answers(
    scenario: Scenario, answers: dict[str, float], has_homes: bool
) -> Iterator[str]:
    """Says where the log wins over what the carrier has given before.

    `answers` are those that the log gives, by their questions' names. `has_homes` says whether the
    log includes home deliveries.
    """
    given = unpacked(scenario.carrier.answers)
    for name in ("parcels", "locker_pct"):
        if name in answers and given.get(name, answers[name]) != answers[name]:
            label = QUESTIONS[name].label
            yield f"“{label}” is now {answers[name]:,g}, as the log shows, and not {given[name]}."
    if given and not has_homes:
        yield "The log has only lockers, so the customers a day now follow from their parcels."
    if scenario.carrier.fit:
        yield "The fit's sensitivities stay. Its appeals are matched to the log."


def _with_sizes(network: Network, history: History) -> Network:
    """The network, with the log's size for each locker that has none."""
    known = history.lockers.query("site >= 0").dropna(subset="capacity")
    compartments = network.compartments.copy()
    in_network = compartments[known["site"]]
    compartments[known["site"]] = np.where(in_network == NO_LIMIT, known["capacity"], in_network)
    return replace(network, compartments=compartments)


def _customers(
    scenario: Scenario, network: Network, volumes: Array, at_home: float, runner: Runner
) -> dict[str, Any]:
    """The settings for customers who give the log's parcels. The opt-out share stays as it is.

    Args:
        scenario: Gives the opt-out share.
        network: Has the lockers.
        volumes: Each of those lockers' parcels a day.
        at_home: The parcels a day to homes, or 0 for a log of lockers alone. The number of
            customers is then all that is set.
        runner: Does the simulating.
    """
    days = days_for(_CHECKED_CUSTOMERS, scenario.arrivals, most=200)
    today = evaluate(scenario, network, [BASELINE], runner.span(0, 0.2), days=days)
    optout = float(np.clip(today.mean(BASELINE, "optout_pct"), LEAST_PCT, MOST_OPTOUT_PCT))
    if not at_home:
        # Find the percentage of customers who book one of the log's lockers, and from it how many
        # customers give those lockers' parcels.
        by_locker = today.places[BASELINE].lockers["parcels"]
        in_the_log = by_locker[volumes > 0].sum()
        in_all = max(by_locker.sum(), 1)
        share = today.mean(BASELINE, "locker_pct") * in_the_log / in_all
        return {"arrivals": _whole(100 * volumes.sum() / max(share, 1))}
    arrivals = _whole((volumes.sum() + at_home) / (1 - optout / 100))
    locker_pct = np.clip(100 * volumes.sum() / arrivals, LEAST_PCT, 100 - optout - LEAST_PCT)
    unlimited = replace(network, compartments=np.full(network.lockers, NO_LIMIT), mixes=None)
    flat = scenario.replace({"arrivals": arrivals, "lockers.compartments": None})
    matched = match_customers(flat, unlimited, Targets(locker_pct, optout), runner)
    return matched.settings | {"arrivals": arrivals}


def _whole(arrivals: float) -> int:
    """The nearest number of customers that a scenario allows."""
    return int(np.clip(round(arrivals), 1, MAX_ARRIVALS))

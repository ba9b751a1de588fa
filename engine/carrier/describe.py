"""From what a carrier knows about its operation to a scenario, which keeps those answers.

All settings are derived again each time, except those that a parcel log or a fit to a booking log
has measured. The user gets a note on any answer that is overruled, and any setting that is
replaced.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.basics.days import days_for
from engine.basics.words import listed
from engine.behaviour.match import MatchedScenario, Targets, as_it_stands, match_customers
from engine.carrier.deriving import OPTOUT_PCT, derive_settings
from engine.carrier.operation import QUESTIONS, Operation, kept_operation, logged_answers
from engine.carrier.origins import Line, origins
from engine.carrier.refitting import customers_for
from engine.compute.runner import Runner
from engine.compute.today import name_of_todays_network
from engine.experiment.evaluation import evaluate
from engine.messages import Key, Message
from engine.network.network import Network
from engine.policies import BASELINE
from engine.scenario import Scenario

#: Today's costs are measured on this many customers.
_CHECK_CUSTOMERS = 14_000
#: The answers that say how customers choose, and the settings that a fit measures in their place.
_ABOUT_CUSTOMERS = ("locker_pct", "optout_pct", "locker_km", "price_sensitivity")
_FITTED = ("choice.", "guess.", "slots.", "pool.home_slots", "today.home_slots", "arrivals")
#: The settings that a match of the customers depends on. If none of them changes, and no answer
#: about customers does, the earlier match can be kept.
_MATCHED_UNDER = ("arrivals", "choice.price", "slots.hours", "today.pool", "pricing.uniform_")
#: Settings that change when a user tries out a step of the advice. New answers reset them without
#: the note that other settings changed by hand get.
_TRIED_OUT = ("pool.", "pricing.anchor_", "pricing.radii_", "pricing.trust_")
#: Customers whose figures are within this part of their targets need no matching.
_TOLERANCE = 0.025
#: A note names at most this many settings.
_MOST_NAMED = 6
#: The most generations of SVAP-Local's training that a described carrier gets. Under the guard, the
#: search starts near its best, and gains nothing from more.
_GENERATIONS = 10


@dataclass(frozen=True)
class Description:
    """A carrier's scenario, where each of its figures is from, and what today then costs."""

    scenario: Scenario
    lines: list[Line]
    #: What was passed over, replaced or matched again.
    notes: list[str]
    #: What vans and drivers cost a parcel. This and all below are under current practice.
    parcel_cost: float
    home_parcel_cost: float
    #: What a locker parcel costs with its share of the rent, which `locker_parcel_rent` gives.
    locker_parcel_cost: float
    locker_parcel_rent: float
    vans: float
    profit: float


@dataclass(frozen=True)
class _Revision:
    """New answers, beside the scenario that has the earlier ones."""

    typed: Operation
    scenario: Scenario

    @property
    def before(self) -> Operation | None:
        """The earlier answers as they took effect, if there were any."""
        kept = kept_operation(self.scenario)
        if kept is None:
            return None
        return replace(kept, **logged_answers(self.scenario))

    @property
    def changed(self) -> set[str]:
        """The names of the answers that differ from the earlier ones."""
        kept = kept_operation(self.scenario) or self.typed
        return {name for name in QUESTIONS if getattr(kept, name) != getattr(self.typed, name)}

    @property
    def logged(self) -> dict[str, Any]:
        """The figures of the parcel log that win over the typed answers.

        A log wins over an answer, unless that answer has been changed since.
        """
        return {
            name: measured
            for name, measured in logged_answers(self.scenario).items()
            if name not in self.changed or getattr(self.typed, name) in (None, measured)
        }

    @property
    def operation(self) -> Operation:
        """The answers as they take effect."""
        return replace(self.typed, **self.logged)

    @property
    def targets(self) -> Targets:
        """What customers are matched to."""
        operation = self.operation
        optout = operation.optout_pct or OPTOUT_PCT
        return Targets(operation.locker_pct * (1 - optout / 100), optout, operation.locker_km)

    def moves(self, *names: str) -> bool:
        """Whether any of these answers is new, or takes effect with another value than before."""
        before = self.before
        operation = self.operation
        if before is None:
            return True
        return any(getattr(before, name) != getattr(operation, name) for name in names)

    @property
    def has_new_customers(self) -> bool:
        """Whether an answer about customers has changed, or a setting in `_MATCHED_UNDER`."""
        if self.before is None or self.moves(*_ABOUT_CUSTOMERS):
            return True
        old = derive_settings(self.before)
        new = derive_settings(self.operation)
        return any(new[key] != old[key] for key in new if key.startswith(_MATCHED_UNDER))

    def settings(self) -> dict[str, Any]:
        """The settings that follow from the answers, and those that keep the answers."""
        settings = derive_settings(self.operation)
        # A rent that was answered before, and is now left empty, goes back to 0.
        if self.before and self.before.rent is not None:
            settings.setdefault("lockers.rent", 0)
        reach = self.scenario.pool.reach
        if reach:
            reach = max(reach, settings["pool.offer"])
        settings["pool.reach"] = reach
        settings["training.generations"] = min(self.scenario.training.generations, _GENERATIONS)
        settings["carrier.answers"] = self.typed.answers()
        settings["carrier.logged"] = self.logged
        return settings


def describe(
    operation: Operation, scenario: Scenario, network: Network, runner: Runner
) -> Description:
    """Derives a scenario from a carrier's answers, on today's lockers.

    Args:
        operation: The answers.
        scenario: Gives all else, with any earlier answers, history and fit.
        network: The scenario's network.
        runner: Does the simulating.
    """
    name = name_of_todays_network(scenario, network)
    start = scenario.replace({"network": name, "today.network": name, "lockers.changes": ""})
    network = network.today or network
    revision = _Revision(operation, start)
    notes = [*_about_the_log(revision), *_about_hand_settings(revision)]
    if start.carrier.fit:
        match = _with_fitted_customers(revision, network, runner)
        notes += _about_the_fit(revision, match)
    elif unchanged := _with_the_same_customers(revision, network, runner):
        match = unchanged
    else:
        match = _with_matched_customers(revision, network, runner)
        if start.carrier.history:
            notes.append("The customers were matched again. The log's calendar and lockers stay.")
    days = days_for(_CHECK_CUSTOMERS, match.scenario.arrivals, most=200)
    today = evaluate(match.scenario.replace({"episodes": days}), network, [BASELINE], runner)
    locker_orders = today.mean(BASELINE, "locker_orders")
    parcels = today.mean(BASELINE, "home_orders") + locker_orders
    return Description(
        scenario=match.scenario,
        lines=origins(revision.operation, match),
        notes=notes,
        parcel_cost=today.mean(BASELINE, "fulfillment") / (parcels or math.nan),
        home_parcel_cost=today.mean(BASELINE, "home_parcel_cost"),
        locker_parcel_cost=today.mean(BASELINE, "locker_parcel_cost"),
        locker_parcel_rent=today.mean(BASELINE, "rent") / (locker_orders or math.nan),
        vans=today.mean(BASELINE, "vans"),
        profit=today.mean(BASELINE),
    )


def _with_matched_customers(
    revision: _Revision, network: Network, runner: Runner
) -> MatchedScenario:
    """The revised scenario, with its customers matched anew to the answers."""
    settings = revision.settings()
    if revision.scenario.carrier.history and not revision.moves("parcels", "optout_pct"):
        del settings["arrivals"]
    return match_customers(revision.scenario.replace(settings), network, revision.targets, runner)


def _with_the_same_customers(
    revision: _Revision, network: Network, runner: Runner
) -> MatchedScenario | None:
    """The revised scenario with the customers that it had, or None if they must be matched again.

    They are kept if they still give the target figures, within `_TOLERANCE`. With a parcel log, the
    shares are not checked, and only a distance that the log has measured is.
    """
    settings = revision.settings()
    has_other_windows = revision.scenario.slots.count != settings["pool.home_slots"]
    if revision.has_new_customers or has_other_windows:
        return None
    del settings["slots.appeal"]
    has_history = bool(revision.scenario.carrier.history)
    if has_history:
        del settings["arrivals"]
    match = as_it_stands(revision.scenario.replace(settings), network, runner)
    figures = match.figures
    targets = revision.targets
    if has_history:
        pairs = [(figures.locker_km, revision.logged.get("locker_km"))]
    else:
        pairs = [
            (figures.locker_pct, targets.locker_pct),
            (figures.optout_pct, targets.optout_pct),
            (figures.locker_km, targets.locker_km),
        ]
    gaps = [abs(figure / target - 1) for figure, target in pairs if target]
    return match if max(gaps, default=0) <= _TOLERANCE else None


def _with_fitted_customers(
    revision: _Revision, network: Network, runner: Runner
) -> MatchedScenario:
    """The revised scenario with the customers of its fit, and enough of them for its parcels."""
    settings = revision.settings()
    kept = {key: value for key, value in settings.items() if not key.startswith(_FITTED)}
    if "windows" in revision.changed:
        for key in ("slots.hours", "pool.home_slots", "today.home_slots"):
            kept[key] = settings[key]
        kept["slots.appeal"] = _shared_appeal(revision.scenario, settings["pool.home_slots"])
    scenario = revision.scenario.replace(kept)
    if revision.moves("parcels"):
        arrivals = customers_for(revision.operation.parcels, scenario, network, runner)
        scenario = scenario.replace({"arrivals": arrivals})
    return as_it_stands(scenario, network, runner)


def _shared_appeal(fitted: Scenario, windows: int) -> float:
    """One appeal for all the new windows, with which they draw as much as the fitted ones."""
    attraction = np.mean(np.exp([slot.appeal for slot in fitted.time_slots]))
    return round(math.log(attraction * fitted.as_today().pool.home_slots / windows), 4)


def _about_the_log(revision: _Revision) -> Iterator[str]:
    """A note for each answer that differs from the parcel log, saying which of the two wins."""
    for name, measured in logged_answers(revision.scenario).items():
        label = QUESTIONS[name].label
        answer = getattr(revision.typed, name)
        if answer is None or answer == measured:
            continue
        if name in revision.logged:
            yield f"“{label}” is {measured:,g}, as your parcel log shows, and not {answer:,g}."
        else:
            yield f"“{label}” is now your new {answer:,g}, in place of the log's {measured:,g}."


def _about_the_fit(revision: _Revision, match: MatchedScenario) -> Iterator[str]:
    """Notes on the answers that the scenario's fit wins over."""
    given = [name for name in _ABOUT_CUSTOMERS if getattr(revision.typed, name) is not None]
    labels = ", ".join(f"“{QUESTIONS[name].label}”" for name in given)
    figures = match.figures
    share = 100 * figures.locker_pct / (figures.locker_pct + figures.home_pct)
    yield Message(
        f"Your fit stays, and wins over {labels}. With it, {share:.0f}% of parcels go to "
        "lockers. To go by the answers instead, empty ",
        Key("carrier.fit"),
        ".",
    )
    if "windows" in revision.changed:
        yield "The fit was made for other delivery hours, so the new windows share one appeal."
    elif match.scenario.slots.hours != match.scenario.replace(revision.settings()).slots.hours:
        yield "The delivery hours stay those of the fit."


def _about_hand_settings(revision: _Revision) -> Iterator[str]:
    """Names the settings that were changed since the earlier answers, and are now replaced."""
    if revision.before is None:
        return
    scenario = revision.scenario
    measured = ["slots.appeal", "arrivals"]
    if scenario.carrier.fit:
        measured += _FITTED
    differences = scenario.replace(derive_settings(revision.before)).differences_from(scenario)
    by_hand = [key for key in differences if not key.startswith((*measured, *_TRIED_OUT))]
    if by_hand:
        names = listed(by_hand, _MOST_NAMED)
        yield f"You had changed these by hand, and the answers now replace them: {names}."

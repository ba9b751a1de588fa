"""Customers matched to today's figures, by simulating current practice until it gives them.

The shares fix the two appeals, and the distance to the chosen locker fixes its sensitivity.
Nothing in them says how customers answer a price, so that coefficient stays as it is.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from engine.basics.days import days_for
from engine.basics.slots import SLOT_NAMES
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.errors import InputError
from engine.experiment.matching import LONGEST_STEP, MOST_TRIALS, solve_appeals
from engine.messages import Key
from engine.model.accounts import mean_pct
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import SETTINGS, Scenario
from engine.scenario.declare import UTILITY
from engine.scenario.lists import AUTO

#: A logit gives every option some share, so none can be matched to 0.
LEAST_PCT = 0.1
#: A trial has about this many locker orders, within these numbers of customers.
_LOCKER_ORDERS = 7000
_FEWEST_CUSTOMERS = 21_000
_MOST_CUSTOMERS = 112_000
#: When to stop: in points of a share, and in parts of the distance.
_SHARE_TOLERANCE = 0.05
_KM_TOLERANCE = 0.005
_MOST_DAYS = 4000
#: While the distance is being bracketed, each trial's sensitivity is this many times the last.
_GROWTH = 2.5
#: A trial stays in this part of the bracket, so that the bracket shrinks from both ends.
_INNER_PART = 0.1, 0.9


class Targets(NamedTuple):
    """The figures to match. Shares are of all customers, and distance is the mean straight line."""

    locker_pct: float
    optout_pct: float
    locker_km: float | None = None


class Figures(NamedTuple):
    """What current practice gives."""

    home_pct: float
    locker_pct: float
    optout_pct: float
    turned_away_pct: float
    locker_km: float


@dataclass(frozen=True)
class MatchedScenario:
    """A scenario whose customers give today's figures, and the settings that did it."""

    #: The settings that were solved for.
    settings: dict[str, Any]
    scenario: Scenario
    figures: Figures
    #: A round discount on lockers, and the points of locker share that it would add.
    discount: float
    moved_pct: float

    @property
    def price_in_words(self) -> str:
        """Says what the assumed price sensitivity means, in customers moved."""
        money = self.scenario.money._replace(price_decimals=max(0, -_exponent(self.discount)))
        moved = f"about {self.moved_pct:.0f}" if self.moved_pct >= 0.5 else "fewer than 1"
        return f"{money.price(self.discount)} off moves {moved} in 100 customers to lockers"


def match_customers(
    scenario: Scenario, network: Network, targets: Targets, runner: Runner
) -> MatchedScenario:
    """All home appeals move by one amount. Without a target distance, its sensitivity stays."""
    _require_sensible(targets)
    customers = np.clip(
        100 * _LOCKER_ORDERS / targets.locker_pct, _FEWEST_CUSTOMERS, _MOST_CUSTOMERS
    )
    search = _AppealSearch(scenario, network, targets, runner, customers)
    found = search.first()
    if targets.locker_km is not None:
        found = search.at_distance(found, targets.locker_km)
    search = replace(search, customers=_MOST_CUSTOMERS)  # a last, closer look at the shares
    found = search.at_shares(found.appeals, found.sensitivity) or found
    settings = search.settings(found.appeals, found.sensitivity)
    matched = as_it_stands(scenario.replace(settings), network, runner)
    return replace(matched, settings=settings)


def as_it_stands(scenario: Scenario, network: Network, runner: Runner) -> MatchedScenario:
    """What current practice gives with the scenario's own customers."""
    figures = _simulate(scenario, network, _MOST_CUSTOMERS, runner)
    discount = 10.0 ** _exponent(0.5 / -scenario.choice.price)
    cheaper = {"pricing.uniform_locker": scenario.pricing.uniform_locker - discount}
    after = _simulate(scenario.replace(cheaper), network, _MOST_CUSTOMERS, runner)
    return MatchedScenario({}, scenario, figures, discount, after.locker_pct - figures.locker_pct)


def _simulate(scenario: Scenario, network: Network, customers: float, runner: Runner) -> Figures:
    """Shares are sums of chances, which vary far less than counts of choices."""
    days = range(days_for(customers, scenario.arrivals, most=_MOST_DAYS))
    today = Today.of(scenario, network)
    job = today.job(Stream(scenario.seed, Purpose.CALIBRATION), days)
    (tallies,) = runner.tallies(today.network, [job], "Matching today's figures", False)
    home = mean_pct(tallies, "expected_home_orders")
    optout = mean_pct(tallies, "expected_optouts")
    turned_away = mean_pct(tallies, "turned_away")
    km = tallies["locker_km"].sum() / max(tallies["locker_orders"].sum(), 1)
    locker = 100 - home - optout - turned_away
    return Figures(home, locker, optout, turned_away, max(float(km), 1e-9))


class _AppealTrial(NamedTuple):
    appeals: Array  # of the best home slot, and of a locker
    sensitivity: float  # to distance
    figures: Figures


@dataclass(frozen=True)
class _AppealSearch:
    scenario: Scenario
    network: Network
    targets: Targets
    runner: Runner
    customers: float  # in each trial

    def first(self) -> _AppealTrial:
        """The shares, at the scenario's own distance sensitivity if they can be had there."""
        scenario = self.scenario
        (locker, optout, km) = self.targets
        shown = np.array([scenario.pool.home_slots, scenario.pool.offer])
        prices = np.array([scenario.pricing.uniform_home, scenario.pricing.uniform_locker])
        odds = np.array([100 - locker - optout, locker]) / optout
        guess = np.log(odds / shown) - scenario.choice.price * prices
        if np.abs(guess).max() > UTILITY[1] - LONGEST_STEP:
            raise InputError(
                Key("choice.price"),
                f" ({scenario.choice.price:g}) is too strong for today's prices ({prices[0]:g} "
                f"and {prices[1]:g}). Are they in the same unit of money?",
            )
        found = self.at_shares(guess, scenario.choice.distance)
        if found is None and km is not None:
            found = self.at_shares(guess, 0.0)
        if found is None:
            raise self._shares_out_of_reach(guess)
        return found

    def at_shares(self, appeals: Array, sensitivity: float) -> _AppealTrial | None:
        """The trial that gives the shares at this distance sensitivity, if there is one."""
        return solve_appeals(
            appeals,
            lambda tried: self.attempt(tried, sensitivity),
            lambda trial: self._gap(trial.figures),
            lambda trial: self._has_the_shares(trial.figures),
        )

    def at_distance(self, start: _AppealTrial, km: float) -> _AppealTrial:
        """Brackets the distance, and then closes in by interpolation. The shares hold all along."""

        def miss(trial: _AppealTrial) -> float:
            return math.log(trial.figures.locker_km / km)

        near = far = start
        while miss(near) > _KM_TOLERANCE and (keener := self._keener(near)):
            far = near
            near = keener
        if miss(far) < -_KM_TOLERANCE:
            far = self._moved(far, 0.0) or far
        if miss(near) > _KM_TOLERANCE or miss(far) < -_KM_TOLERANCE:
            raise self._distance_out_of_reach(near, far)
        for _ in range(MOST_TRIALS):
            best = min(near, far, key=lambda trial: abs(miss(trial)))
            if abs(miss(best)) <= _KM_TOLERANCE:
                break
            part = np.clip(miss(far) / (miss(far) - miss(near)), *_INNER_PART)
            between = far.sensitivity + part * (near.sensitivity - far.sensitivity)
            if (trial := self._moved(best, between)) is None:
                break
            near, far = (near, trial) if miss(trial) > 0 else (trial, far)
        return best

    def attempt(self, appeals: Array, sensitivity: float) -> _AppealTrial | None:
        """None beyond the ranges of the settings."""
        try:
            scenario = self.scenario.replace(self.settings(appeals, sensitivity))
        except InputError:
            return None
        figures = _simulate(scenario, self.network, self.customers, self.runner)
        return _AppealTrial(appeals, sensitivity, figures)

    def settings(self, appeals: Array, sensitivity: float) -> dict[str, Any]:
        scenario = self.scenario
        shift = appeals[0] - max(slot.appeal for slot in scenario.time_slots)

        def shifted(appeal: float) -> float | str:
            return AUTO if math.isnan(appeal) else round(float(appeal + shift), 4)

        keys = [f"choice.{name}" for name in SLOT_NAMES]
        found: dict[str, Any] = {key: shifted(scenario[key]) for key in keys if scenario.heeds(key)}
        if own := scenario.slots.appeal.values:
            found["slots.appeal"] = ",".join(str(shifted(appeal)) for appeal in own)
        found["choice.locker"] = round(float(appeals[1]), 4)
        if self.targets.locker_km is not None:
            found["choice.distance"] = round(float(sensitivity), 4)
        return found

    def _has_the_shares(self, figures: Figures) -> bool:
        wanted = np.array(self.targets[:2])
        gaps = np.abs(wanted - (figures.locker_pct, figures.optout_pct))
        return bool((gaps <= np.minimum(_SHARE_TOLERANCE, wanted / 50)).all())

    def _gap(self, figures: Figures) -> Array:
        """How far home and lockers fall short, in log odds against opting out."""
        locker, optout, _ = self.targets
        lost = figures.turned_away_pct + figures.optout_pct
        turned_away = max(0, lost - optout) if figures.turned_away_pct > 0 else 0
        wanted = np.array([100 - locker - optout - turned_away, locker, optout])
        short = np.log(np.maximum(wanted, 1e-9) / np.maximum(figures[:3], 1e-9))
        return short[:2] - short[2]

    def _moved(self, trial: _AppealTrial, sensitivity: float) -> _AppealTrial | None:
        """To another sensitivity, starting from a locker appeal that roughly makes up for it."""
        distance = trial.figures.locker_km
        travel = self.scenario.travel
        if self.scenario.choice.distance_unit != "km":
            distance = travel.first_km * distance**travel.exponent / 1000
        made_up = np.array([0, (sensitivity - trial.sensitivity) * distance])
        return self.at_shares(trial.appeals + made_up, sensitivity)

    def _keener(self, trial: _AppealTrial) -> _AppealTrial | None:
        """With customers who mind distance more, if there can be any."""
        most = max(SETTINGS["choice.distance"].between or ())
        if trial.sensitivity >= most:
            return None
        return self._moved(trial, min(max(_GROWTH * trial.sensitivity, 1.0), most))

    def _shares_out_of_reach(self, guess: Array) -> InputError:
        locker, optout, _ = self.targets
        keenest = self.attempt(np.array([guess[0], UTILITY[1] - LONGEST_STEP]), 0.0)
        most = min(keenest.figures.locker_pct if keenest else 100, 100 - optout - LEAST_PCT)
        if locker < most - 1:
            return InputError(
                f"No appeals from {UTILITY[0]} to {UTILITY[1]} give {locker:g}% lockers and "
                f"{optout:g}% opt-outs. Weaken ",
                Key("choice.distance"),
                ", or give a distance to match.",
            )
        return InputError(
            f"A locker share of {locker:g}% cannot be reached. Compartments, oversize orders and "
            f"the fleet leave room for {LEAST_PCT:g}% to just under {most:.1f}%."
        )

    def _distance_out_of_reach(self, near: _AppealTrial, far: _AppealTrial) -> InputError:
        while keener := self._keener(near):
            near = keener
        far = self._moved(far, 0.0) or far
        least, most = sorted(trial.figures.locker_km for trial in (near, far))
        return InputError(
            f"A mean of {self.targets.locker_km:g} km to the locker cannot be reached. With these "
            f"shares, this network and this pool, it can be from {math.ceil(100 * least) / 100:g} "
            f"to {math.floor(100 * most) / 100:g} km."
        )


def _require_sensible(targets: Targets) -> None:
    locker, optout, km = targets
    for name, share, most in (
        ("An opt-out share", optout, 100 - 2 * LEAST_PCT),
        ("A locker share", locker, 100 - optout - LEAST_PCT),
    ):
        if not LEAST_PCT <= share <= round(most, 9):
            raise InputError(
                f"{name} of {share:g}% cannot be reached. It can be from {LEAST_PCT:g}% to "
                f"{most:g}%, since home, lockers and opting out each keep some customers."
            )
    if km is not None and not 0 < km < math.inf:
        raise InputError(f"The distance to the locker must be a number above 0 km, not {km:g}.")


def _exponent(amount: float) -> int:
    return round(math.log10(amount))

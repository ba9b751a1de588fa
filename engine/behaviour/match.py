"""Customers matched to today's figures, by simulating current practice until it gives them.

An appeal is an option's utility before its price and distance. The shares of lockers and opt-outs
fix the appeals of homes and of lockers. The mean distance to the chosen locker fixes the
sensitivity to distance. None of these figures says how customers answer a price, so the price
sensitivity stays as it is.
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
#: The most customers that a carrier can be said to lose, in percent.
MOST_OPTOUT_PCT = 50
#: A trial simulates enough customers to get about this many locker orders, but their number stays
#: between the next two limits.
_LOCKER_ORDERS = 7000
_FEWEST_CUSTOMERS = 21_000
_MOST_CUSTOMERS = 112_000
#: The search stops once the shares are within this many percentage points of their targets, and the
#: distance is within this fraction of its target.
_SHARE_TOLERANCE = 0.05
_KM_TOLERANCE = 0.005
_MOST_DAYS = 4000
#: While the distance is being bracketed, each trial's sensitivity is this many times the last.
_GROWTH = 2.5
#: A trial stays in this part of the bracket, so that the bracket shrinks from both ends.
_INNER_PART = 0.1, 0.9
_LEAST_APPEAL, _MOST_APPEAL = UTILITY
#: The highest appeal from which the search can still take its longest step.
_HIGHEST_START = _MOST_APPEAL - LONGEST_STEP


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
    """Finds the appeals, and the sensitivity to distance, at which today gives the targets.

    All home appeals move by one amount. Without a target distance, the sensitivity stays.

    Raises:
        InputError: If the targets cannot be reached.
    """
    _require_sensible(targets)
    customers = np.clip(
        100 * _LOCKER_ORDERS / targets.locker_pct, _FEWEST_CUSTOMERS, _MOST_CUSTOMERS
    )
    search = _AppealSearch(scenario, network, targets, runner, customers)
    trial = search.first()
    if targets.locker_km is not None:
        trial = search.at_distance(trial, targets.locker_km)
    search = replace(search, customers=_MOST_CUSTOMERS)  # a last, closer look at the shares
    trial = search.at_shares(trial.appeals, trial.sensitivity) or trial
    settings = search.settings(trial.appeals, trial.sensitivity)
    matched = as_it_stands(scenario.replace(settings), network, runner)
    return replace(matched, settings=settings)


def as_it_stands(scenario: Scenario, network: Network, runner: Runner) -> MatchedScenario:
    """What current practice gives with the scenario's own customers."""
    figures = _simulate(scenario, network, _MOST_CUSTOMERS, runner)
    # The power of ten that is nearest to half a unit of utility.
    discount = 10.0 ** _exponent(0.5 / scenario.choice.utility_of_money)
    cheaper = {"pricing.uniform_locker": scenario.pricing.uniform_locker - discount}
    after = _simulate(scenario.replace(cheaper), network, _MOST_CUSTOMERS, runner)
    return MatchedScenario({}, scenario, figures, discount, after.locker_pct - figures.locker_pct)


def _simulate(scenario: Scenario, network: Network, customers: float, runner: Runner) -> Figures:
    """The figures of current practice, from about this many customers.

    Shares are sums of chances, which vary far less than counts of choices.
    """
    days = range(days_for(customers, scenario.arrivals, most=_MOST_DAYS))
    today = Today.of(scenario, network)
    job = today.job(Stream(scenario.seed, Purpose.CALIBRATION), days, settles=False)
    (tallies,) = runner.tallies(today.network, [job], "Matching today's figures", remember=False)
    home = mean_pct(tallies, "expected_home_orders")
    optout = mean_pct(tallies, "expected_optouts")
    turned_away = mean_pct(tallies, "turned_away")
    km = tallies["locker_km"].sum() / max(tallies["locker_orders"].sum(), 1)
    locker = 100 - home - optout - turned_away
    return Figures(home, locker, optout, turned_away, max(float(km), 1e-9))


class _AppealTrial(NamedTuple):
    """Some customers that were tried, and the figures that they gave."""

    appeals: Array  # of the best home slot, and of a locker
    sensitivity: float  # to distance
    figures: Figures


@dataclass(frozen=True)
class _AppealSearch:
    """The search for the customers who give the targets."""

    scenario: Scenario
    network: Network
    targets: Targets
    runner: Runner
    customers: float  # in each trial

    def first(self) -> _AppealTrial:
        """A first trial that gives the target shares, at the scenario's distance sensitivity.

        If there is none and a distance is to be matched anyway, the sensitivity 0 is tried too.
        """
        scenario = self.scenario
        locker, optout, km = self.targets
        shown = np.array([scenario.pool.home_slots, scenario.pool.offer])
        prices = np.array([scenario.pricing.uniform_home, scenario.pricing.uniform_locker])
        odds = np.array([100 - locker - optout, locker]) / optout
        # The appeals at which a plain logit gives these odds, if distance plays no part.
        guess = np.log(odds / shown) - scenario.choice.price * prices
        if np.abs(guess).max() > _HIGHEST_START:
            raise InputError(
                Key("choice.price"),
                f" ({scenario.choice.price:g}) is too strong for today's prices ({prices[0]:g} "
                f"and {prices[1]:g}). Are they in the same unit of money?",
            )
        trial = self.at_shares(guess, scenario.choice.distance)
        if trial is None and km is not None:
            trial = self.at_shares(guess, 0.0)
        if trial is None:
            raise self._shares_out_of_reach(guess)
        return trial

    def at_shares(self, appeals: Array, sensitivity: float) -> _AppealTrial | None:
        """The trial that gives the shares at this distance sensitivity, if there is one."""
        return solve_appeals(
            appeals,
            lambda tried: self.attempt(tried, sensitivity),
            lambda trial: self._gap(trial.figures),
            lambda trial: self._has_the_shares(trial.figures),
        )

    def at_distance(self, start: _AppealTrial, km: float) -> _AppealTrial:
        """The trial that comes nearest to a mean of `km` to the locker, and keeps the shares.

        It first finds two trials on either side of the target: `near`, whose customers travel less
        than `km`, and `far`, whose customers travel more. It then closes in by interpolation.
        """

        def miss(trial: _AppealTrial) -> float:
            """The trial's mean distance over the target, as a logarithm. Above 0 is too far."""
            return math.log(trial.figures.locker_km / km)

        near = start
        far = start
        while miss(near) > _KM_TOLERANCE:
            keener = self._keener(near)
            if keener is None:
                break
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
            trial = self._moved(best, between)
            if trial is None:
                break
            if miss(trial) > 0:
                far = trial
            else:
                near = trial
        return best

    def attempt(self, appeals: Array, sensitivity: float) -> _AppealTrial | None:
        """Simulates these customers, or gives None if they are beyond the settings' ranges."""
        try:
            scenario = self.scenario.replace(self.settings(appeals, sensitivity))
        except InputError:
            return None
        figures = _simulate(scenario, self.network, self.customers, self.runner)
        return _AppealTrial(appeals, sensitivity, figures)

    def settings(self, appeals: Array, sensitivity: float) -> dict[str, Any]:
        """The changes that give the scenario these customers."""
        scenario = self.scenario
        home_appeal, locker_appeal = appeals
        shift = home_appeal - max(slot.appeal for slot in scenario.time_slots)

        def shifted(appeal: float) -> float | str:
            return AUTO if math.isnan(appeal) else round(float(appeal + shift), 4)

        keys = [f"choice.{name}" for name in SLOT_NAMES]
        changes: dict[str, Any] = {
            key: shifted(scenario[key]) for key in keys if scenario.heeds(key)
        }
        if slot_appeals := scenario.slots.appeal.values:
            changes["slots.appeal"] = ",".join(str(shifted(appeal)) for appeal in slot_appeals)
        changes["choice.locker"] = round(float(locker_appeal), 4)
        if self.targets.locker_km is not None:
            changes["choice.distance"] = round(float(sensitivity), 4)
        return changes

    def _has_the_shares(self, figures: Figures) -> bool:
        """Whether both shares are within the tolerance, and also within 2% of their targets."""
        wanted = np.array([self.targets.locker_pct, self.targets.optout_pct])
        gaps = np.abs(wanted - (figures.locker_pct, figures.optout_pct))
        return bool((gaps <= np.minimum(_SHARE_TOLERANCE, wanted / 50)).all())

    def _gap(self, figures: Figures) -> Array:
        """How far home and lockers fall short, in log odds against opting out."""
        locker, optout, _ = self.targets
        # Where the fleet fills, the customers who are lost beyond the target for opt-outs come off
        # the home share that is wanted.
        lost = figures.turned_away_pct + figures.optout_pct
        turned_away = max(0, lost - optout) if figures.turned_away_pct > 0 else 0
        wanted = np.array([100 - locker - optout - turned_away, locker, optout])
        reached = np.array([figures.home_pct, figures.locker_pct, figures.optout_pct])
        log_ratios = np.log(np.maximum(wanted, 1e-9) / np.maximum(reached, 1e-9))
        home_short, locker_short, optout_short = log_ratios
        return np.array([home_short, locker_short]) - optout_short

    def _moved(self, trial: _AppealTrial, sensitivity: float) -> _AppealTrial | None:
        """The trial that gives the shares at another sensitivity, if there is one.

        The search starts from a locker appeal that roughly makes up for the change.
        """
        distance = trial.figures.locker_km
        travel = self.scenario.travel
        # The sensitivity may be per 1,000 driving seconds, so convert the kilometres to those.
        if self.scenario.choice.distance_unit != "km":
            distance = travel.first_km * distance**travel.exponent / 1000
        made_up = np.array([0, (sensitivity - trial.sensitivity) * distance])
        return self.at_shares(trial.appeals + made_up, sensitivity)

    def _keener(self, trial: _AppealTrial) -> _AppealTrial | None:
        """A trial whose customers mind distance more, or None if there can be none."""
        most = max(SETTINGS["choice.distance"].between or ())
        if trial.sensitivity >= most:
            return None
        return self._moved(trial, min(max(_GROWTH * trial.sensitivity, 1.0), most))

    def _shares_out_of_reach(self, guess: Array) -> InputError:
        """The error for shares that no appeals give. It says what stands in the way.

        `guess` holds the home appeal and the locker appeal from which the search started.
        """
        locker, optout, _ = self.targets
        keenest = self.attempt(np.array([guess[0], _HIGHEST_START]), 0.0)
        most = min(keenest.figures.locker_pct if keenest else 100, 100 - optout - LEAST_PCT)
        if locker < most - 1:
            return InputError(
                f"No appeals from {_LEAST_APPEAL} to {_MOST_APPEAL} give {locker:g}% lockers and "
                f"{optout:g}% opt-outs. Weaken ",
                Key("choice.distance"),
                ", or give a distance to match.",
            )
        return InputError(
            f"A locker share of {locker:g}% cannot be reached. Compartments, oversize orders and "
            f"the fleet leave room for {LEAST_PCT:g}% to just under {most:.1f}%."
        )

    def _distance_out_of_reach(self, near: _AppealTrial, far: _AppealTrial) -> InputError:
        """The error for a distance that no sensitivity gives. It says which can be had."""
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
    """Raises an InputError for targets that no logit can give, on any network."""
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
    """The exponent of the power of ten that is nearest to an amount, on a log scale."""
    return round(math.log10(amount))

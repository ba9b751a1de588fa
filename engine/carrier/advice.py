"""The advice: the simplest step worth taking, judged by what it earns if the guesses are wrong.

An option is a kind of change, such as a new price list. A step is an option in its best form,
measured against today. The guesses are the figures that a scenario knows only as ranges
(`guess.*`), and a world is one draw of them. The guard is the limit on what the mean customer may
lose.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.carrier.options import NO_ANCHORS, SEARCHES
from engine.carrier.steps import FIGURES, Step, measured_step
from engine.compute import store
from engine.compute.runner import Runner
from engine.compute.today import Today, name_of_todays_network
from engine.experiment.evaluation import evaluate
from engine.experiment.growing import first_days
from engine.experiment.keys import scenario_key
from engine.experiment.ranges import effect_of
from engine.network.network import Network
from engine.policies import BASELINE
from engine.scenario import SETTINGS, Scenario

#: A simpler option is recommended if its worst case is within this part of the highest.
CLOSE_ENOUGH = 0.2
#: Roughly the part of the time that has passed when each option is done.
_PROGRESS = {"current": 0.1, "fixed": 0.25, "list": 0.35, "menu": 0.55, "dynamic": 1.0}
#: The default radii, which say how far a price may move from its anchor. No search reads them, but
#: they are part of the key of its stored result. So they are reset before each search, and a
#: scenario that differs only in its radii finds the same stored result.
_PRICE_FREEDOM = {
    key: setting.default
    for key, setting in SETTINGS.items()
    if key.startswith(("pricing.trust_", "pricing.radii_"))
}


class _GuessEffect(NamedTuple):
    """A row of `Advice.guesses`."""

    guess: str
    low: float
    high: float
    at_low: float
    at_high: float
    worth: float


@dataclass(frozen=True)
class Advice:
    """The options that have been worked out so far, from the simplest up."""

    #: The carrier as it is.
    today: Scenario
    network: Network
    steps: tuple[Step, ...]

    @property
    def is_complete(self) -> bool:
        """Whether every option has its range. The network's is worked out only on request."""
        return len(self.steps) >= len(SEARCHES) and self.steps[-1].by_world is not None

    def step(self, option: str) -> Step | None:
        """The step for `option`, a key of `OPTIONS`, or None if it has not been worked out yet."""
        return next((step for step in self.steps if step.option == option), None)

    @cached_property
    def sound(self) -> list[Step]:
        """The steps that may be recommended. Changing nothing always may.

        Any other step must keep the guard and earn its costs beyond noise. If its prices are
        dynamic, it must also beat fixed ones.
        """
        current, *changes = (step for step in self.steps if step.by_world is not None)
        return [current] + [
            step
            for step in changes
            if step.keeps_the_guard
            and not step.is_needlessly_dynamic
            and not step.lift.low <= step.costs  # true for NaN too: one day gives no interval
        ]

    @cached_property
    def recommended(self) -> Step:
        """The simplest sound step whose worst case, after its costs, is nearly the highest."""
        enough = (1 - CLOSE_ENOUGH) * max(step.worst_net_lift for step in self.sound)
        return next(step for step in self.sound if step.worst_net_lift >= enough)

    @cached_property
    def subject(self) -> Step:
        """The step whose risks are shown, which is usually the recommended one.

        If the advice is to change nothing, it is the change that earns most after its costs, among
        those with a lift above 0.
        """
        if self.recommended.option != "current":
            return self.recommended
        changes = [step for step in self.steps[1:] if step.by_world is not None]
        tempting = [step for step in changes if step.lift.mean > 0]
        return max(tempting, key=lambda step: step.net_lift, default=self.recommended)

    def table(self) -> pd.DataFrame:
        """A row for each option."""
        return pd.DataFrame([self._row(step) for step in self.steps])

    def _row(self, step: Step) -> dict[str, object]:
        """A step's row in the table of the options."""
        lifts = step.range_of("lift")
        return {
            "option": step.option,
            "recommended": self.is_complete and step is self.recommended,
            "lift": step.lift.mean,
            "lift_low": step.lift.low,
            "lift_high": step.lift.high,
            "lift_worst": lifts.worst,
            "lift_best": lifts.best,
            "customer_gain": step.customer_gain.mean,
            "customer_gain_worst": step.range_of("customer_gain").worst,
            **step.figures,
            "policy": step.scenario.policy,
            "lift_typical": lifts.typical,
            "live_cost": step.live_cost,
            "outlay": step.outlay,
            "payback_days": step.payback_days,
            "net_lift": step.net_lift,
            "worse_off_pct": step.losers.pct if step.losers else math.nan,
            "lockers": step.network.lockers,
        }

    @cached_property
    def guesses(self) -> pd.DataFrame:
        """A row for each guess, from the one that moves the subject's lift most.

        `at_low` and `at_high` are that lift at the guess's two ends. `worth` is what the best
        option would earn more, on average, if it could be picked with this figure known.
        """
        effects = [self._effect_of(name) for name in self.today.guess.ranges]
        effects.sort(key=lambda effect: -abs(effect.at_high - effect.at_low))
        return pd.DataFrame(effects, columns=_GuessEffect._fields)

    def _effect_of(self, guess: str) -> _GuessEffect:
        """One guess's row of `guesses`: how it moves the lift, and what knowing it is worth."""

        def lifts(step: Step) -> np.ndarray:
            """The step's lift in each world if only this guess varied, and then at its two ends."""
            assert step.by_world is not None
            return effect_of(guess, step.by_world["lift"], step.by_world, self.today)

        *_, at_low, at_high = lifts(self.subject)
        rivals = [step for step in self.steps if step.by_world is not None and step.keeps_the_guard]
        by_world = np.array([lifts(step)[:-2] - step.costs for step in rivals])
        best_if_known = by_world.max(axis=0).mean()
        best_if_unknown = by_world.mean(axis=1).max()
        worth = max(0.0, best_if_known - best_if_unknown)
        low, high = self.today.guess.ranges[guess]
        return _GuessEffect(guess, low, high, at_low, at_high, worth)


def as_it_is(scenario: Scenario, network: Network) -> tuple[Scenario, Network]:
    """The carrier without any step that the scenario tries out, and its network."""
    name = name_of_todays_network(scenario, network)
    settings = {"policy": BASELINE, "network": name, **NO_ANCHORS}
    return scenario.as_today().replace(settings), network.today or network


def first_figures(scenario: Scenario, network: Network, runner: Runner) -> dict[str, float]:
    """The `FIGURES` of today from its first few days, which need no training."""
    today = Today.of(scenario, network)
    days = min(first_days(*today), scenario.episodes)
    result = evaluate(*today, [BASELINE], runner, days=days)
    return {key: result.mean(BASELINE, key) for key in FIGURES}


def growing_advice(scenario: Scenario, network: Network, runner: Runner) -> Iterator[Advice]:
    """Yields the advice each time that another change has been measured.

    The newest option still lacks its range. The last advice is complete.
    """
    advice = Advice(*as_it_is(scenario, network), ())
    start = 0.0
    for option, end in _PROGRESS.items():
        stage = runner.span(start, end)
        start = end
        chosen = _best_form(option, advice, stage.span(0, 0.4))
        step = measured_step(option, chosen, advice.network, stage.span(0.4, 0.7))
        if advice.steps:
            yield replace(advice, steps=(*advice.steps, step))
        advice = replace(advice, steps=(*advice.steps, step.with_risks(stage.span(0.7, 1))))
    yield advice


def make_advice(scenario: Scenario, network: Network, runner: Runner) -> Advice:
    """The complete advice, without changes to the lockers."""
    *_, advice = growing_advice(scenario, network, runner)
    return advice


def _best_form(option: str, advice: Advice, runner: Runner) -> Scenario:
    """The scenario that carries an option out best. The search's result is stored for reuse."""
    start = advice.today.replace(_PRICE_FREEDOM)

    def search() -> dict[str, object]:
        """The settings that the option's search changes, by their keys."""
        best = SEARCHES[option](start, advice.network, runner)
        # Always store the dynamic option's radii, so that they replace the carrier's own even if
        # they equal the defaults.
        freedom = best.settings(*_PRICE_FREEDOM) if option == "dynamic" else {}
        return best.differences_from(start) | freedom

    key = store.key_for(option, __name__, scenario_key(start, advice.network))
    return advice.today.replace(store.remembered(key, search))

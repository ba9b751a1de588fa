"""The advice: the simplest step worth taking, judged by what it earns if the guesses are wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from engine.basics.intervals import Interval
from engine.carrier.options import OPTIONS
from engine.compute import store
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.experiment.growing import first_days
from engine.experiment.guesses import guessed_worlds
from engine.experiment.keys import summary_key
from engine.experiment.ranges import Range, Strategy, effect_of, gains_by_world
from engine.network.network import Network
from engine.policies import BASELINE
from engine.scenario import Scenario

#: A simpler option is recommended if its worst case is within this part of the highest.
CLOSE_ENOUGH = 0.2
FIGURES = ("profit", "home_price", "locker_price", "locker_pct", "optout_pct", "fulfillment")
#: Roughly the part of the time that has passed when each option is done.
_PROGRESS = {"current": 0.05, "fixed": 0.3, "list": 0.55, "dynamic": 1.0}


@dataclass(frozen=True)
class Step:
    """One option in its best form, and what it earns over current practice."""

    option: str
    #: The one that carries it out.
    scenario: Scenario
    lift: Interval
    customer_gain: Interval
    figures: dict[str, float]
    #: From `gains_by_world`, and None until it is known. It has no rows if nothing is guessed.
    by_world: pd.DataFrame | None = None

    def range_of(self, figure: str) -> Range:
        """The range of the lift, or of customers' gain.

        With nothing guessed, both ends are the figure itself.
        """
        if self.by_world is None:
            return Range(np.nan, np.nan)
        if self.by_world.empty:
            return Range(*[getattr(self, figure).mean] * 2)
        return Range.of(self.by_world[figure])


@dataclass(frozen=True)
class Advice:
    """The options that have been worked out so far, from the simplest up."""

    today: Scenario
    network: Network
    steps: tuple[Step, ...]

    @property
    def is_complete(self) -> bool:
        """Whether every option has its range."""
        return len(self.steps) == len(OPTIONS) and self.steps[-1].by_world is not None

    @cached_property
    def recommended(self) -> Step:
        """The simplest whose worst case is nearly the highest, of those that keep the guard."""
        steps = [step for step in self.steps if step.by_world is not None and self.allows(step)]
        worst = [step.range_of("lift").worst for step in steps]
        enough = (1 - CLOSE_ENOUGH) * max(worst)
        return next(step for step, lift in zip(steps, worst, strict=True) if lift >= enough)

    @cached_property
    def subject(self) -> Step:
        """The step whose risks are worth showing: the recommended, or else the most tempting."""
        if self.recommended.option != "current":
            return self.recommended
        changes = [step for step in self.steps[1:] if step.by_world is not None]
        return max(changes, key=lambda step: step.lift.mean, default=self.recommended)

    def allows(self, step: Step) -> bool:
        """Whether it keeps the guard, within noise. A grid may have no prices low enough."""
        loss = self.today.pricing.customer_loss
        rounding = 10.0**-self.today.money.mean_decimals / 2
        if loss is None:
            return True
        return not step.customer_gain.high < -(loss + rounding) * self.today.mean_arrivals

    def table(self) -> pd.DataFrame:
        """A row for each option."""
        rows = [
            {
                "option": step.option,
                "recommended": self.is_complete and step is self.recommended,
                **dict(zip(("lift", "lift_low", "lift_high"), step.lift, strict=True)),
                **dict(zip(("lift_worst", "lift_best"), step.range_of("lift"), strict=True)),
                "customer_gain": step.customer_gain.mean,
                "customer_gain_worst": step.range_of("customer_gain").worst,
                **step.figures,
                "policy": step.scenario.policy,
            }
            for step in self.steps
        ]
        return pd.DataFrame(rows)

    @cached_property
    def guesses(self) -> pd.DataFrame:
        """A row for each guess, from the one that moves the subject's lift most.

        `at_low` and `at_high` are that lift at the guess's two ends. `worth` is what the best
        option would earn more, on average, if it could be picked with this figure known.
        """
        tables = [step.by_world for step in self.steps if step.by_world is not None]
        own, rows = self.subject.by_world, []
        assert own is not None
        for name, (low, high) in self.today.guess.ranges.items():
            *_, at_low, at_high = effect_of(name, own["lift"], own, self.today)
            lifts = np.array([effect_of(name, each["lift"], each, self.today) for each in tables])
            lifts = lifts[:, : len(own)]
            worth = max(0.0, lifts.max(axis=0).mean() - lifts.mean(axis=1).max())
            rows.append((name, low, high, at_low, at_high, worth))
        columns = ["guess", "low", "high", "at_low", "at_high", "worth"]
        rows.sort(key=lambda row: -abs(row[4] - row[3]))
        return pd.DataFrame(rows, columns=columns)


def first_figures(today: Scenario, network: Network, runner: Runner) -> dict[str, float]:
    """The `FIGURES` of current practice from its first few days, which need no training."""
    days = min(first_days(today, network), today.episodes)
    result = evaluate(today, network, [BASELINE], runner, days=days)
    return {key: result.mean(BASELINE, key) for key in FIGURES}


def growing_advice(scenario: Scenario, network: Network, runner: Runner) -> Iterator[Advice]:
    """Each option first as it stands, and then with its range. The last is complete."""
    today = scenario.replace({"policy": BASELINE})
    advice, start = Advice(today, network, ()), 0.0
    for option, end in _PROGRESS.items():
        stage, start = runner.span(start, end), end
        simpler = advice.steps[-1].scenario if advice.steps else today
        choose = partial(OPTIONS[option].choose, today, simpler, network, stage.span(0, 0.6))
        chosen = today.replace(store.remembered(summary_key(option, today, network), choose))
        step = _measured(option, chosen, today, network, stage.span(0.6, 0.7))
        if advice.steps:
            yield replace(advice, steps=(*advice.steps, step))
        worlds = guessed_worlds(today, network, stage.span(0.7, 0.8))
        setups = Strategy(chosen, network), Strategy(today, network)
        step = replace(step, by_world=gains_by_world(*setups, worlds, stage.span(0.8, 1)))
        advice = replace(advice, steps=(*advice.steps, step))
    yield advice


def make_advice(scenario: Scenario, network: Network, runner: Runner) -> Advice:
    """The complete advice."""
    *_, advice = growing_advice(scenario, network, runner)
    return advice


def _measured(
    option: str, chosen: Scenario, today: Scenario, network: Network, runner: Runner
) -> Step:
    """On the scenario's own days, against current practice with today's pool."""
    before = evaluate(today, network, [BASELINE], runner.span(0, 0))
    after = evaluate(chosen, network, [chosen.policy], runner)
    lift, gain = (
        after.interval(after.values(chosen.policy, key) - before.values(BASELINE, key))
        for key in ("profit", "total_surplus")
    )
    return Step(
        option, chosen, lift, gain, {key: after.mean(chosen.policy, key) for key in FIGURES}
    )

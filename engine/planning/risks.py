"""What a plan earns if the guessed figures are wrong, and which of its closures hold even so."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from engine.basics.words import count
from engine.compute import store
from engine.compute.runner import Runner
from engine.experiment.guesses import GuessedWorld, guessed_worlds
from engine.experiment.ranges import Range, Strategy, gains_by_world
from engine.experiment.verdicts import NOTABLE_LOSS
from engine.planning.economics import after_shift
from engine.planning.plan import Plan
from engine.policies import TODAY
from engine.training.guard import prices_keep_the_guard

#: A closure is firm if it pays in at least this percentage of the draws.
FIRM_PCT = 90


@dataclass(frozen=True)
class Risks:
    """A plan over the guessed figures. The ranges are NaN if nothing is guessed."""

    plan: Plan
    gain: Range
    #: What all customers together gain a day, against the plan's baseline.
    customer_gain: Range
    #: For each closed locker: its `site`, `name`, `holds_pct` of the draws, and whether `is_firm`.
    closures: pd.DataFrame

    def sentences(self) -> Iterator[str]:
        """Says what the guesses leave open about the plan's gain."""
        plan = self.plan
        money = self.plan.planned.scenario.money
        if self.gain.best > self.gain.worst:
            worst = money.total(self.gain.worst, signed=True)
            best = money.total(self.gain.best, signed=True)
            yield f"If the guessed figures are wrong, the gain may be from {worst} to {best}."
        loss = -plan.customer_gain.mean
        if plan.customer_gain.high < 0 and loss > NOTABLE_LOSS * abs(plan.gain.mean):
            yield f"Customers lose {money.total(loss)} a day against current practice."
        elif -self.customer_gain.worst > NOTABLE_LOSS * abs(plan.gain.mean):
            yield f"Customers could then lose up to {money.total(-self.customer_gain.worst)} a day."
        if len(self.closures) and plan.planned.scenario.guess.ranges:
            firm = self.closures["is_firm"].sum()
            closures = count(len(self.closures), "closure")
            yield f"Of its {closures}, {firm:,} pay off under nearly all of our guesses."


def plan_risks(plan: Plan, runner: Runner) -> Risks:
    """Measures a plan under each draw of the guessed figures.

    The sites and the policy stay as they were chosen, and only the customers vary.
    """
    today = Strategy(plan.current.scenario, plan.current.network)
    if plan.baseline == TODAY:
        today = Strategy(*plan.current.today)
    planned = Strategy(plan.planned.scenario, plan.planned.network)
    worlds = guessed_worlds(*today, runner.span(0, 0.2))
    gains = gains_by_world(planned, today, worlds, runner.span(0.2, 0.8))
    closed = np.flatnonzero(plan.choice.changes == "closed")
    holding = partial(_holding_pct, plan, closed, worlds, runner.span(0.8, 1))
    holds_pct = store.remembered(store.key_for("closures", __name__, plan.key), holding)
    closures = pd.DataFrame(
        {
            "site": closed,
            "name": [plan.choice.request.sites.names[site] for site in closed],
            "holds_pct": np.array(holds_pct, float),
        }
    )
    surplus_before = plan.current.mean(plan.baseline, "total_surplus")
    customer_gain = plan.planned.mean(plan.policy, "total_surplus") - surplus_before
    return Risks(
        plan,
        Range.of(gains["lift"] - plan.choice.one_off_cost, plan.gain.mean),
        Range.of(gains["customer_gain"], customer_gain),
        closures.assign(is_firm=closures["holds_pct"] >= FIRM_PCT),
    )


def _holding_pct(
    plan: Plan, closed: np.ndarray, worlds: list[GuessedWorld], runner: Runner
) -> list[float]:
    """For each closed site, the percentage of worlds in which reopening it would add no profit.

    A *world* is one draw of the guessed figures. Each site is judged alone, by the fast estimate.
    """
    from engine.planning.planner import problem_of  # SciPy's solvers are slow to import

    if not (len(closed) and worlds):
        return [100.0] * len(closed)
    request = plan.choice.request
    practice = plan.findings.practice
    holds = []
    runner.progress("Checking each closure under other guesses", 0)
    scenario = request.scenario
    if not prices_keep_the_guard(scenario):
        scenario = scenario.replace({"pricing.customer_loss": None})
    problem = problem_of(replace(request, scenario=scenario), practice)
    for number, world in enumerate(worlds):
        runner.progress("Checking each closure under other guesses", number / len(worlds))
        estimate = after_shift(
            problem.estimate, scenario, world.shift, request.sites.network, practice
        )
        standing = replace(problem, estimate=estimate).standing(plan.choice.layout)
        gains = [standing.prospects(size).profits[closed] for size in problem.size_numbers]
        holds.append(np.max(gains, axis=0) <= 0)
    return (100 * np.mean(holds, axis=0)).tolist()

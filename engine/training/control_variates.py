"""Control variates that take much of the luck out of a simulated profit.

They are used to choose between candidates, and to compare guessed worlds. A policy's reported
profit is a plain mean.

A day has more or fewer home orders, opt-outs and newly opened lockers than its customers' choice
probabilities predicted. These differences are its surprises. They average zero under any policy, so
subtracting their usual effect on profit keeps the mean and removes much of the noise.
"""

from dataclasses import dataclass

import numpy as np

from engine.model.accounts import accounts, customers
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: Days from which the effects are fitted: twenty for each of the three.
PILOT_EPISODES = 60
_COUNTS = ("home_orders", "optouts", "active_lockers")


@dataclass(frozen=True)
class ControlVariates:
    """What each kind of surprise usually does to a day's profit."""

    scenario: Scenario
    effects: Array

    @classmethod
    def measure(cls, scenario: Scenario, *pilots: Array) -> "ControlVariates":
        """Fits the effects to some `pilots`, each of which is the tallies of several days.

        Each pilot may have a mean profit of its own.
        """
        profit = accounts(np.concatenate(pilots), scenario)["profit"]
        # Where days differ in size, that explains most of the profit, and is fitted alongside.
        terms = [np.column_stack([_surprises(pilot), customers(pilot)]) for pilot in pilots]
        centred = np.concatenate([table - table.mean(axis=0) for table in terms])
        # The added identity keeps a surprise that hardly ever varies from getting a wild effect.
        moments = centred.T @ centred + np.eye(len(_COUNTS) + 1)
        effects = np.linalg.solve(moments, centred.T @ profit)
        return cls(scenario, effects[: len(_COUNTS)])

    def adjusted_profit(self, tallies: Array) -> Array:
        """The profit of each day in `tallies`, less the effect of its surprises."""
        return accounts(tallies, self.scenario)["profit"] - _surprises(tallies) @ self.effects


def _surprises(tallies: Array) -> Array:
    """How far each of `_COUNTS` exceeds what was expected, as [day, count]."""
    return np.column_stack([tallies[name] - tallies[f"expected_{name}"] for name in _COUNTS])

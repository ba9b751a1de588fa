"""The guard: the mean customer may lose at most `pricing.customer_loss` against today.

A dynamic policy keeps the guard with one number, the "price of an opt-out", which pricing adds to
the opt-out penalty. Under a logit, that lowers the markup which all options share. The differences
between their prices still follow their costs.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.basics.days import days_for
from engine.basics.intervals import mean_interval
from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.compute.today import Today, today_inputs
from engine.model.accounts import customers, mean_pct, total_surplus
from engine.model.price_lists import own_values
from engine.model.rule import Rule, current_practice
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.policies import POLICIES, Prices
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: A rule is checked on this many customers, and on enough days to measure the check's own noise.
CUSTOMERS = 35_000
FEWEST_DAYS = 6
MOST_DAYS = 200
#: Customers may be left this much better off than they need be, in utility.
CLOSE_ENOUGH = 2e-4
#: The dearest opt-out that is tried, in utility. It puts every price at the foot of its band.
HIGHEST_PRICE = 2**13
#: A bound on the search for the opt-out price, in case noise keeps it from closing in.
MOST_TRIALS = 14


@dataclass(frozen=True)
class Guard:
    """Measures what customers gain, on days that no result is reported for."""

    #: Customers' gains are measured against this scenario's current practice.
    scenario: Scenario
    network: Network
    runner: Runner
    customers: int = CUSTOMERS

    def roughly(self) -> "Guard":
        """A guard that measures on a quarter of the customers, enough to steer a search."""
        return replace(self, customers=CUSTOMERS // 4)

    @property
    def floor(self) -> float:
        """The least that the mean customer must gain."""
        loss = self.scenario.pricing.customer_loss
        return -math.inf if loss is None else -loss

    def gains(self, scenario: Scenario, rules: Sequence[Rule]) -> Array:
        """What the mean customer surely gains under each of the `rules`, against today.

        Each figure is the low end of a 95% interval.
        """
        today = Today.of(self.scenario, self.network)
        (current,) = self._play(*today, [current_practice(today.scenario)])
        surpluses = self._play(scenario, self.network, rules)
        changes = [surplus - current for surplus in surpluses]
        return np.array([mean_interval(change[None]).low for change in changes])

    def optout_price(self, rule: Rule) -> float:
        """The least price of an opt-out at which a rule keeps the guard.

        If none does, it is the highest price, which comes nearest.
        """
        from scipy.optimize import brentq

        unit = -1 / self.scenario.choice.price
        enough: list[float] = []

        def spare(log_price: float) -> float:
            """What customers gain beyond the floor, or 0 if that is close enough.

            Surplus grows about in proportion to this logarithm, so few trials find the root.

            `log_price` is log(1 + x), where x is what is added to the price of an opt-out, in
            utility.
            """
            price = rule.optout_price + unit * math.expm1(log_price)
            (gain,) = self.gains(self.scenario, [rule._replace(optout_price=price)])
            if gain >= self.floor:
                enough.append(price)
            excess = gain - self.floor
            return 0.0 if 0 <= excess <= CLOSE_ENOUGH * unit else excess

        highest = math.log1p(HIGHEST_PRICE)
        if spare(0) < 0 < spare(highest):
            brentq(spare, 0, highest, xtol=CLOSE_ENOUGH, maxiter=MOST_TRIALS, disp=False)
        return min(enough, default=unit * HIGHEST_PRICE)

    def _play(self, scenario: Scenario, network: Network, rules: Sequence[Rule]) -> list[Array]:
        """For each rule, the mean customer's surplus on each day."""
        days = days_for(self.customers, scenario.arrivals, fewest=FEWEST_DAYS, most=MOST_DAYS)
        stream = Stream(scenario.seed, Purpose.ALLOWANCE)
        jobs = [Job(scenario, rule, stream, range(days), settles=False) for rule in rules]
        results = self.runner.tallies(network, jobs, "Checking what customers gain or lose")
        return [total_surplus(tallies, scenario) / customers(tallies).mean() for tallies in results]


def guard_inputs(scenario: Scenario, network: Network) -> dict[str, Any]:
    """What a model that keeps the guard also depends on."""
    if not scenario.is_guarded:
        return {}
    settings = scenario.settings("pricing.customer_loss", "pricing.uniform_")
    return settings | today_inputs(scenario, network)


def worth_of_surplus(scenario: Scenario, optout_price: float, tallies: Array) -> float:
    """The profit that a policy gives up for a unit of customers' surplus, which is at most 1.

    It is the multiplier λ in profit + λ × surplus, which the policy maximises. It follows from
    the policy's `optout_price`, and from the share of opt-outs in the `tallies` of its days.
    """
    optout_share = mean_pct(tallies, "expected_optouts") / 100
    return min(1.0, optout_price * scenario.choice.utility_of_money * optout_share)


def prices_keep_the_guard(scenario: Scenario) -> bool:
    """Whether the guard is on, and the policy sets its prices so as to keep it."""
    policy = POLICIES[scenario.policy]
    if not (scenario.is_guarded and scenario.carrier.may_change_prices):
        return False
    is_calibrated = any(map(math.isnan, own_values(scenario, "anchor")))
    return policy.estimates_costs or (policy.prices is Prices.ANCHOR and is_calibrated)

"""Keeping the opt-out allowance within the prices that a scenario allows.

The allowance is how many more opt-outs than today a policy may have, in percentage points. Training
uses free prices, but the scenario's narrower bands can lose more customers. Pricing then adds an
amount to the opt-out penalty, which lowers prices. This "price of an opt-out" is the least that
keeps the allowance.

Where even the lowest allowed prices lose too many customers, the policy earns what it can. It then
loses no more than its anchors do, or its prices without any such amount, whichever lose more.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from engine.basics.days import days_for
from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.model.accounts import accounts, mean_pct
from engine.model.price_lists import PriceList
from engine.model.rule import Rule, fixed_rule
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.scenario import Scenario

#: Each price is tried on this many customers: twenty of the paper's days.
ARRIVALS = 14_000
#: Points of the allowance that are held back for sampling error.
MARGIN = 0.15
#: The range in which the price of an opt-out is sought, in utility. The highest puts every price
#: at the foot of its band.
LOWEST_PRICE = 2**-3
HIGHEST_PRICE = 2**13
#: How often that range is halved, on a log scale. The price is then known to within a tenth.
HALVINGS = 7
#: Where the allowance cannot be kept, the most profitable of these prices is used.
PRICES_IF_LOST = (0, -1, -2, -4)
_CHECKING = "Checking the opt-out allowance"


class Allowance(NamedTuple):
    """The price of an opt-out that keeps the allowance, and the limit that it keeps."""

    optout_price: float
    #: The most opt-outs, in percent: those of current practice plus the allowance.
    limit: float
    #: The fewest opt-outs that the allowed prices can give, if that is more than the limit.
    fewest: float | None = None


def lost_allowance(name: str, where: str, loss: str = "too many customers") -> str:
    """The caution for a policy that cannot keep its allowance.

    Args:
        name: The policy's name, as users see it.
        where: Words that say where it fails, such as "here" or "in 3 cells".
        loss: Words for what even the lowest prices lose.
    """
    return (
        f"{name} cannot keep its opt-out allowance {where}: even the lowest allowed prices lose "
        f"{loss}. Widen the radii, or set lower anchors."
    )


def keep_allowance(
    scenario: Scenario, network: Network, runner: Runner, rule: Rule, anchor: PriceList
) -> Allowance:
    """Finds the lowest price of an opt-out at which a rule loses few enough customers.

    If there is none, it takes the most profitable of `PRICES_IF_LOST` that loses no more than the
    fixed prices of `anchor` or the uncorrected rule do, whichever lose more.
    """
    days = range(days_for(ARRIVALS, scenario.arrivals, most=100))
    stream = Stream(scenario.seed, Purpose.ALLOWANCE)
    # The money that one unit of utility is worth.
    unit = -1 / scenario.choice.price

    def priced(utilities: float) -> Rule:
        """The rule with this price of an opt-out, in utility."""
        return rule._replace(optout_price=utilities * unit)

    def optouts_under(tried: Rule) -> float:
        """The percentage of customers who are expected to opt out under a rule."""
        job = Job(scenario, tried, stream, days, settles=False)
        (tallies,) = runner.tallies(network, [job], _CHECKING)
        return mean_pct(tallies, "expected_optouts")

    def optouts_at(utilities: float) -> float:
        return optouts_under(priced(utilities))

    def profit_at(utilities: float) -> float:
        job = Job(scenario, priced(utilities), stream, days)
        (tallies,) = runner.tallies(network, [job], _CHECKING)
        return accounts(tallies, scenario)["profit"].mean()

    current = optouts_today(scenario, network, runner, stream, days)
    limit = current + scenario.pricing.optout_allowance
    aim = max(current, limit - MARGIN)
    if optouts_at(0) <= aim:
        return Allowance(0.0, limit)
    fewest = min(optouts_at(HIGHEST_PRICE), optouts_at(0))
    if fewest <= limit:
        price = _lowest_price(lambda price: optouts_at(price) <= max(aim, fewest))
        return Allowance(price * unit, limit)
    most = max(optouts_under(fixed_rule(anchor)), optouts_at(0))
    allowed = [price for price in PRICES_IF_LOST if optouts_at(price) <= most]
    most_profitable = max(allowed, key=profit_at)
    return Allowance(most_profitable * unit, limit, fewest)


def optouts_today(
    scenario: Scenario, network: Network, runner: Runner, stream: Stream, days: range
) -> float:
    """The percentage of customers who opt out under current practice, on these `days`."""
    today = Today.of(scenario, network)
    job = today.job(stream, days, settles=False)
    (tallies,) = runner.tallies(today.network, [job], _CHECKING)
    return mean_pct(tallies, "expected_optouts")


def _lowest_price(is_enough: Callable[[float], bool]) -> float:
    """The lowest price of an opt-out that is enough, in utility, by bisection on a log scale."""
    low = LOWEST_PRICE
    high = float(HIGHEST_PRICE)
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        if is_enough(middle):
            high = middle
        else:
            low = middle
    return high

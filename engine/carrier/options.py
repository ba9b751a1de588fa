"""The steps that a carrier could take, from the simplest up, each as the scenario that takes it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.model.accounts import total_surplus
from engine.model.price_lists import PriceList, own_values
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.policies import BASELINE, BEST_FIXED, POLICIES
from engine.runtime.jit import Array
from engine.scenario import Scenario, presets_in
from engine.scenario.sections.pricing import MODES, TIERS
from engine.training.control_variates import ControlVariates
from engine.training.fixed_prices import price_list, two_prices
from engine.training.guard import Guard
from engine.training.models import Models

#: Rival pools and policies are compared on this many customers, within these numbers of days.
CUSTOMERS, FEWEST_DAYS, MOST_DAYS = 60_000, 6, 100
Changes = dict[str, Any]


class Option(NamedTuple):
    """A kind of step."""

    label: str
    #: What the carrier would have to do.
    effort: str
    #: Gives the settings of its best form, from today's scenario and that of the option before.
    choose: Callable[[Scenario, Scenario, Network, Runner], Changes]


def _nothing(today: Scenario, simpler: Scenario, network: Network, runner: Runner) -> Changes:
    return {"policy": BASELINE}


def _two_prices(today: Scenario, simpler: Scenario, network: Network, runner: Runner) -> Changes:
    return _posting(two_prices(today, Guard(today, network, runner), runner))


def _price_list(today: Scenario, simpler: Scenario, network: Network, runner: Runner) -> Changes:
    """The pool is chosen at the two fixed prices, and then each price for that pool.

    What a longer menu seems to give customers rests on the guessed similarity of lockers. So prices
    must make up for a pool that customers like less, but may not charge for one that they prefer.
    """
    pools = [{}, *(preset.settings for preset in presets_in("pool"))]
    profits, surpluses = _tried(
        [simpler.replace(each) for each in pools], network, runner.span(0, 0.2)
    )
    losses = np.maximum(surpluses[0] - surpluses, 0) if today.is_guarded else np.zeros(len(pools))
    best, rest = int(np.argmax(profits - losses)), runner.span(0.2, 1)
    with_pool = today.replace(pools[best])
    guard = Guard(today if losses[best] else with_pool, network, rest)
    return pools[best] | _posting(price_list(with_pool, guard, rest, own_values(simpler, "anchor")))


def _dynamic(today: Scenario, simpler: Scenario, network: Network, runner: Runner) -> Changes:
    """SVAP-Local, with free prices or within the radii around the price list.

    It keeps today's pool, since the guard of a scenario is measured with that scenario's pool.
    """
    within = _posting(own_values(simpler, "anchor")) | {"policy": "svap-local"}
    free = dict(within)
    for mode in MODES:
        width = today.pricing.grid(mode).width
        free |= {f"pricing.trust_{mode}": width, f"pricing.radii_{mode}": ""}
    profits, _ = _tried([today.replace(within), today.replace(free)], network, runner)
    return free if profits[1] > profits[0] else within


OPTIONS = {
    "current": Option("Change nothing", "Nothing", _nothing),
    "fixed": Option(
        "Two new prices", "Change the price for homes and that for lockers", _two_prices
    ),
    "list": Option(
        "A price list",
        "Post a list with several prices for homes and lockers, and change which lockers are shown",
        _price_list,
    ),
    "dynamic": Option(
        "Dynamic prices",
        "Let the prices at each checkout follow what that order will cost you",
        _dynamic,
    ),
}


def _posting(prices: PriceList) -> Changes:
    home, locker = list(prices[:-TIERS]), list(prices[-TIERS:])
    return {"policy": BEST_FIXED, "pricing.anchor_home": home, "pricing.anchor_locker": locker}


def _tried(rivals: list[Scenario], network: Network, runner: Runner) -> tuple[Array, Array]:
    """Each one's profit and its customers' surplus, on days that no result is reported for."""
    first = rivals[0]
    days = range(np.clip(CUSTOMERS // first.arrivals, FEWEST_DAYS, MOST_DAYS))
    stream, training = Stream(first.seed, Purpose.SEARCH), runner.span(0, 0.9)
    jobs = [
        Job(each, Models(each, network, training).rule(POLICIES[each.policy]), stream, days)
        for each in rivals
    ]
    results = runner.span(0.9, 1).tallies(network, jobs, "Comparing ways to do it")
    variates = ControlVariates.measure(first, *results)
    profits = np.array([variates.adjusted_profit(tallies).mean() for tallies in results])
    return profits, np.array([total_surplus(tallies, first).mean() for tallies in results])

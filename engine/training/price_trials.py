"""Trying out lists of fixed prices. Every list meets the same customers."""

from collections.abc import Sequence

import numpy as np

from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.model.price_lists import PriceList
from engine.model.rule import fixed_rule
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.scenario.sections.pricing import TIERS

#: Large moves differ by far more than the noise, so they get this many times fewer days.
ROUGH_SAVING = 3
#: A search reports its progress in this many parts.
STAGES = 5


def try_prices(
    scenario: Scenario, network: Network, lists: Sequence[PriceList], days: int, runner: Runner
) -> list[Array]:
    """The tallies of each of the price `lists`, on the first `days` of the calibration days."""
    stream = Stream(scenario.seed, Purpose.CALIBRATION)
    jobs = [Job(scenario, fixed_rule(prices), stream, range(days)) for prices in lists]
    return runner.tallies(network, jobs, "Calibrating the fixed prices")


def with_tiers_together(prices: Array, spread: float) -> Array:
    """A copy in which no locker tier lies more than `spread` above the cheapest tier.

    Without that limit a tier is often priced out, which is a decision about the network.

    Args:
        prices: One list or several, as prices or as levels of the grid. The tiers come last.
        spread: In the same unit.
    """
    tiers = prices[..., -TIERS:]
    most = tiers.min(axis=-1, keepdims=True) + spread
    return np.concatenate([prices[..., :-TIERS], np.minimum(tiers, most)], axis=-1)

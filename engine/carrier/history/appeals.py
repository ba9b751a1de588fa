"""Each locker's own appeal, matched so that its simulated volume is its real one.

An *appeal* is how much customers like a locker, apart from price and distance. It is a utility.
"""

from dataclasses import replace

import numpy as np

from engine.basics.days import days_for
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.model.accounts import customers
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario

#: Each appeal is pulled towards 0, as if the locker had this many further parcels that showed an
#: average appeal. That keeps a locker with few parcels from getting an extreme one.
PRIOR_PARCELS = 3.0
#: How many locker orders each round simulates. Early rounds need only a rough direction.
ROUNDS = (*[8000] * 14, *[30_000] * 4, *[90_000] * 3)
#: No round simulates more customers or days than these.
MOST_CUSTOMERS = 400_000
MOST_DAYS = 2400
#: Each round makes only this part of its correction. A locker that wins parcels is also shown more
#: often, so the whole correction would overshoot.
DAMPING = 0.8
#: Beyond this appeal a locker takes all who see it, or none, and only its compartments limit it.
STRONGEST = 6.0


def match_appeals(
    scenario: Scenario, network: Network, daily: Array, parcels: Array, runner: Runner
) -> tuple[Network, float]:
    """The network with its appeals, and the `choice.locker` that goes with them.

    `daily` is each locker's real parcels on an average booking day. `parcels` is its total in the
    log: the fewer they are, the more its appeal is pulled towards 0. A locker without parcels keeps
    the appeal 0. The other lockers' appeals average 0, which is also the appeal of a new site.
    """
    is_known = parcels > 0
    appeals = np.zeros(network.lockers)
    start = scenario.choice.locker
    level = start
    for number, orders in enumerate(ROUNDS):
        most = days_for(MOST_CUSTOMERS, scenario.arrivals, most=MOST_DAYS)
        days = days_for(orders, daily.sum(), most=most)
        simulated = _daily_volumes(
            scenario.replace({"choice.locker": level}),
            replace(network, appeals=appeals),
            days,
            runner.part(number, len(ROUNDS)),
        )
        simulated = np.maximum(simulated, 0.5 / days)  # no parcel at all counts as half of one
        shortfall = np.log(np.where(is_known, daily, 1) / simulated)
        pull = (parcels * shortfall - PRIOR_PARCELS * appeals) / (parcels + PRIOR_PARCELS)
        appeals = appeals + DAMPING * np.clip(pull, -1, 1) * is_known
        # Move what all appeals have in common into `choice.locker`, so that their mean is 0.
        common = appeals[is_known].mean()
        appeals = np.clip(appeals - common * is_known, -STRONGEST, STRONGEST)
        level = float(np.clip(level + common, start - STRONGEST, start + STRONGEST))
    appeals = appeals.round(3) + 0.0  # never −0
    return replace(network, appeals=appeals), round(level, 4)


def _daily_volumes(scenario: Scenario, network: Network, days: int, runner: Runner) -> Array:
    """Each locker's simulated parcels under current practice, for a day of `arrivals` customers."""
    stream = Stream(scenario.seed, Purpose.HISTORY)
    job = Today(scenario, network).job(stream, range(days), settles=False)
    job = job._replace(by_place=True)
    (counts,) = runner.counts(network, [job], "Matching each locker's volume", remember=False)
    assert counts.places
    return counts.places.lockers["parcels"] / customers(counts.days).sum() * scenario.arrivals

"""Days that follow one another, where parcels stay overnight in lockers that can fill.

Such days are played in independent runs, each after a warm-up of its own. A run is one batch, so
results do not depend on who plays it, and intervals take the runs as their observations.
"""

import math

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.model.conditions.calendar import Dates, simulated_dates
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.scenario import Scenario

LONGEST_RUN = 20
FEWEST_RUNS = 10
#: Training plays few days at a time, so its year is short: three runs, and five days a month.
TRAINING_YEAR = 60


def compartments_of(scenario: Scenario, network: Network) -> np.ndarray:
    """Each locker's compartments: its own, or else the scenario's."""
    own = network.compartments
    return np.where(own == NO_LIMIT, scenario.lockers.compartments or NO_LIMIT, own)


def can_fill(scenario: Scenario, network: Network) -> bool:
    """Whether any locker has a limit."""
    return bool((compartments_of(scenario, network) < NO_LIMIT).any())


def carries_over(scenario: Scenario, network: Network) -> bool:
    """Whether one day's parcels can take up room on the next."""
    return len(scenario.lockers.pickup_chances) > 1 and can_fill(scenario, network)


def run_days(scenario: Scenario, network: Network, purpose: Purpose = Purpose.EVALUATION) -> int:
    """The days in one run. Only evaluation needs many runs, for its intervals."""
    if not carries_over(scenario, network):
        return 1
    if purpose is not Purpose.EVALUATION:
        return LONGEST_RUN
    return min(max(scenario.episodes // FEWEST_RUNS, 1), LONGEST_RUN)


def dates_of(
    scenario: Scenario, network: Network, purpose: Purpose, episodes: range, warm_up: int = 0
) -> Dates:
    """The weekday and month of each of the `episodes`, after those of `warm_up` earlier days."""
    year = scenario.episodes if purpose is Purpose.EVALUATION else TRAINING_YEAR
    run = run_days(scenario, network, purpose)
    return simulated_dates(scenario.demand, episodes, warm_up, year, run)


def warm_up_days(scenario: Scenario, network: Network, purpose: Purpose) -> int:
    """How many days are played before a run, to fill the lockers with earlier parcels.

    Evaluation plays enough days for all of the first day's parcels to be collected. Other purposes
    play at most twice a parcel's mean stay, to save time.
    """
    if not carries_over(scenario, network):
        return 0
    chances = scenario.lockers.pickup_chances
    if purpose is Purpose.EVALUATION:
        return len(chances) + 1
    mean_stay = 1 + np.dot(range(len(chances)), chances)
    return min(len(chances), math.ceil(2 * mean_stay))

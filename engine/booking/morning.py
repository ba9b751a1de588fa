"""How a day starts: the customers that it expects, and the parcels that lie in its lockers."""

from datetime import date
from typing import NamedTuple

import numpy as np

from engine.model.conditions.calendar import Dates
from engine.model.episode import Played
from engine.model.lockers.runs import dates_of
from engine.model.streams import Purpose
from engine.model.world import LOCKERS
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario


class Morning(NamedTuple):
    """How a day starts, before its first customer."""

    #: How many customers the day expects.
    expected: float
    #: As `State.lockers`, before the day's first order. None if all lockers are empty.
    lockers: Array | None = None

    @classmethod
    def on(cls, day: date, scenario: Scenario) -> "Morning":
        """The morning of a real date, `day`, with empty lockers.

        A date on which the calendar has no customers is taken for a mean day.
        """
        (factor,) = Dates.of(np.array([day], "datetime64[D]")).factors(scenario.demand)
        return cls(scenario.arrivals * (float(factor) or 1.0))

    @classmethod
    def before(
        cls, played: Played, scenario: Scenario, network: Network, purpose: Purpose, episode: int
    ) -> "Morning":
        """The morning of a simulated day, found by taking its orders back out of the lockers.

        That day is the last of those that were played, and has the number `episode`, from 0.
        """
        dates = dates_of(scenario, network, purpose, range(episode, episode + 1))
        (factor,) = dates.factors(scenario.demand) if scenario.demand.varies else (1.0,)
        steps = played.steps[-1]
        orders = steps[steps["outcome"] == LOCKERS]
        lockers = played.state.lockers.copy()
        sizes = np.arange(lockers["room"].shape[1])
        # Each order had taken room from every size of parcel that fits its compartment.
        taken = sizes <= orders["compartment"][:, None]
        np.add.at(lockers["room"], orders["place"] - network.first_locker, taken)
        return cls(scenario.arrivals * float(factor), lockers)

    def stock(self, lockers: Array) -> None:
        """Puts the parcels of earlier days into `lockers`, the empty lockers of a state."""
        if self.lockers is not None:
            for field in ("room", "left_over", "staying"):
                lockers[field] = self.lockers[field]

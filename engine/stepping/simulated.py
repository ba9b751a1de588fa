"""Simulated days whose prices come from Python."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.model.choice import OPT_OUT_ATTRACTION
from engine.model.customer import known_homes
from engine.model.day import Day
from engine.model.rule import Rule
from engine.model.settlement import settle_again
from engine.model.step import Step
from engine.model.streams import ABSENT
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.stepping.asking import PriceRows, ask
from engine.stepping.checkout import Checkout
from engine.stepping.counter import Catalogue, Counter, sizes_of


def checkouts(counter: Counter, network: Network, steps: Array) -> Iterator[tuple[Checkout, Step]]:
    """Presents a day's customers one at a time.

    The caller posts prices for each checkout. That customer then chooses when the caller asks the
    iterator for the next checkout.

    Args:
        counter: Serves them. Its day must be open.
        network: Gives their addresses.
        steps: The day's `STEP` records, which receive what happens.

    Yields:
        The checkout and the step of each customer who gets a menu.
    """
    steps["attraction"] = OPT_OUT_ATTRACTION
    present = steps[steps["outcome"] != ABSENT]
    homes = present["home"].tolist()
    points = network.home_points[homes].tolist()
    sizes = sizes_of(present)
    expected = float(counter.day.state.horizon[0])
    for number, (lat, lon) in enumerate(points):
        step = steps[number]
        options = counter.present(homes[number], step, number + 1)
        if options:
            yield Checkout(options, number + 1, expected, lat, lon, sizes[number]), step
            counter.await_choice(step)
    steps["summary"][len(present) :] = counter.desk.summary


@dataclass(frozen=True)
class OwnPlayer:
    """Plays a batch of days as `play_episodes` does, and asks a user's function for each menu."""

    scenario: Scenario
    network: Network
    rule: Rule
    episodes: range

    def __call__(
        self, day: Day, steps: Array, horizons: Array, settlements: Array, left_over: Array
    ) -> None:
        own = self.rule.own_function
        assert own is not None
        catalogue = Catalogue(self.scenario, self.network)
        counter = Counter(self.scenario, catalogue, self.rule, day, known_homes(day.world))
        prices = PriceRows(self.rule, day.prices)
        warm_up = len(steps) - len(settlements)
        settles = settlements.shape[1] > 0
        with own.turn:
            for episode, customers in enumerate(steps, start=-warm_up):
                which_day = " of a day that fills the lockers"
                if episode >= 0:
                    which_day = f" of day {self.episodes[episode] + 1:,}"
                counter.open(horizons[warm_up + episode])
                for checkout, step in checkouts(counter, self.network, customers):
                    counter.post(step, ask(own, checkout, prices, which_day))
                if episode < 0:
                    continue
                if settles:
                    settle_again(day.world, day.state, customers, settlements[episode])
                left_over[episode] = day.state.lockers["left_over"][: left_over.shape[1]]

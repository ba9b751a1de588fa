"""A booking day as a Gymnasium environment. One step is one customer."""

from collections.abc import Iterator
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box

from engine.basics.grid import Grid
from engine.booking.morning import Morning
from engine.booking.tables import episode_of
from engine.compute.jobs import Job, play_job
from engine.errors import InputError, shorten
from engine.model.accounts import earnings
from engine.model.customer import known_homes
from engine.model.day import begin
from engine.model.episode import Played
from engine.model.lockers.runs import run_days
from engine.model.rule import current_practice, open_rule
from engine.model.settlement import settle_again
from engine.model.state import allocate_state
from engine.model.streams import Purpose, Stream
from engine.model.tally import tally
from engine.model.world import LOCKERS
from engine.network.network import Network
from engine.outcomes import measure
from engine.runtime.jit import Array, Record
from engine.scenario import Scenario
from engine.scenario.sections.pricing import MODES
from engine.stepping.asking import PriceRows
from engine.stepping.checkout import Checkout, Offer
from engine.stepping.counter import Catalogue, Counter
from engine.stepping.simulated import checkouts

#: What an agent sees of each option.
FEATURES = ("is_there", "is_shown", "is_in_use", "parcels", "km", "cost", "added_seconds")
#: Each amount that an agent sees is squashed into ±1, so that its usual value, below, becomes 0.5.
#: For a cost, the usual value is the money that one unit of utility is worth.
_USUAL_PARCELS = 5
_USUAL_KM = 3
_USUAL_SECONDS = 300
#: Added to the agent's wish to show an option, if current practice would show it. So an action of
#: zeros gives today's menu.
_HEAD_START = 0.5
#: The fields of a step that are drawn before the day, and so are the same under any policy.
_DRAWN = ("home", "draw", "segment", "is_oversize", "parcel_size")


class BookingEnvironment(gymnasium.Env[Array, Array]):
    """A booking day in which an agent sets each customer's menu and prices.

    docs/own-policies.md describes its observations, actions and rewards.
    """

    def __init__(self, scenario: Scenario, network: Network) -> None:
        self._scenario = scenario
        self._network = network
        self._rule = open_rule(scenario)
        self._grids = dict(zip(MODES, self._rule.grids, strict=True))
        self._catalogue = Catalogue(scenario, network)
        self._positions = scenario.slots.count + scenario.pool.size
        self.observation_space = Box(-1, 1, (1 + self._positions * len(FEATURES),), np.float32)
        self.action_space = Box(-1, 1, (2 * self._positions,), np.float32)
        #: The customer who waits for a menu, or None if no day is under way.
        self._waiting: tuple[Checkout, Record] | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        """Starts a day. By default it is a random one, for which no result is reported.

        Args:
            seed: Fixes this random day, and those that follow it.
            options: With {"day": 3}, the day has the customers of day 3 in `engine.days`.

        Returns:
            The first observation, and a dict with the first customer's `checkout`.

        Raises:
            InputError: There is no such day.
        """
        super().reset(seed=seed)
        if options and "day" in options:
            stream = Stream(self._scenario.seed, Purpose.EVALUATION)
            episode = episode_of(options["day"])
        else:
            stream = Stream(int(self.np_random.integers(2**32)), Purpose.AGENTS)
            episode = int(self.np_random.integers(10_000))
        self._checkouts = self._open(stream, episode)
        self._waiting = next(self._checkouts)
        self._rewarded = 0.0
        checkout, _ = self._waiting
        return self._observation(), {"checkout": checkout}

    def step(self, action: Array) -> tuple[Array, float, bool, bool, dict[str, Any]]:
        """Posts a menu, and lets the customer choose.

        Args:
            action: A move of the price for each position, and then a wish to show each. All are
                clipped to ±1.

        Returns:
            The next observation, the reward, whether the day is over, False since no day is cut
            short, and a dict with the next `checkout` or else the day's `profit`.

        Raises:
            InputError: No day is under way, or the action has the wrong shape or is not finite.
        """
        if self._waiting is None:
            raise InputError("No day is under way. Call reset first.")
        checkout, step = self._waiting
        prices = self._menu(checkout.options, self._checked(action))
        self._counter.post(step, self._prices.rows_for(checkout.options, prices))
        self._waiting = next(self._checkouts, None)
        if self._waiting is None:
            profit = self._profit()
            return self._observation(), profit - self._rewarded, True, False, {"profit": profit}
        reward = self._margin(checkout, step)
        self._rewarded += reward
        next_checkout, _ = self._waiting
        return self._observation(), reward, False, False, {"checkout": next_checkout}

    def _open(self, stream: Stream, episode: int) -> Iterator[tuple[Checkout, Record]]:
        """Sets up a day, and gives its checkouts.

        Its customers, and the parcels of earlier days, are those of current practice.
        """
        scenario = self._scenario
        network = self._network
        first = episode - episode % run_days(scenario, network, stream.purpose)
        job = Job(scenario, current_practice(scenario), stream, range(first, episode + 1))
        usual = play_job(network, job).last_day()
        morning = Morning.before(usual, scenario, network, stream.purpose, episode)
        steps = np.zeros_like(usual.steps)
        for field in _DRAWN:
            steps[field] = usual.steps[field]
        state = allocate_state(usual.world, steps.shape[1], recording=False)
        day = begin(usual.world, self._rule, state, recording=False, counts_only=False)
        settlements = np.zeros_like(usual.settlements)
        self._played = Played(steps, settlements, state, usual.left_over, usual.world)
        self._counter = Counter(scenario, self._catalogue, self._rule, day, known_homes(day.world))
        self._prices = PriceRows(self._rule, day.prices)
        self._counter.open(morning.expected)
        morning.stock(state.lockers)
        return checkouts(self._counter, network, steps[0])

    def _checked(self, action: Array) -> Array:
        """The action as floats within ±1, or an InputError if it is no action."""
        try:
            numbers = np.asarray(action, float)
        except (TypeError, ValueError):
            numbers = np.empty(0)
        if numbers.shape != self.action_space.shape or not np.isfinite(numbers).all():
            raise InputError(
                f"An action must be {2 * self._positions} finite numbers, not {shorten(action)}."
            )
        return numbers.clip(-1, 1)

    def _menu(self, options: tuple[Offer, ...], action: Array) -> dict[str, float]:
        """The price of each option that an action shows, by id. The menu is as long as today's."""
        moves, wishes = action.reshape(2, -1).tolist()
        pool = self._scenario.pool

        def keenness(position: int) -> float:
            head_start = _HEAD_START if options[position].is_shown else 0.0
            return wishes[position] + head_start

        prices = {}
        for kind, length in (("home", pool.home_slots), ("locker", pool.offer)):
            rivals = [position for position, option in enumerate(options) if option.kind == kind]
            rivals.sort(key=keenness, reverse=True)
            for position in rivals[:length]:
                option = options[position]
                prices[option.id] = _moved(option.price, moves[position], self._grids[kind])
        return prices

    def _margin(self, checkout: Checkout, step: Record) -> float:
        """What the order earns after the cost that it adds right now, or the opt-out's penalty."""
        if step["outcome"] < 0:
            return -self._scenario.costs.optout
        code = step["outcome"]
        if code == LOCKERS:
            code = self._catalogue.slots + step["place"] - self._network.first_locker
        taken_id, _, _ = self._catalogue.labels[code]
        cost = next(option.cost for option in checkout.options if option.id == taken_id)
        return float(earnings(step, self._scenario)) - cost

    def _profit(self) -> float:
        """Settles the day, and gives its profit."""
        played = self._played
        settle_again(played.world, played.state, played.steps[0], played.settlements[0])
        measured = measure(tally(played, self._scenario), self._scenario, self._network)
        return float(measured["profit"][0])

    def _observation(self) -> Array:
        """The day's progress, and then the `FEATURES` of each position, which are 0 if empty."""
        features = np.zeros((self._positions, len(FEATURES)))
        progress = 1.0
        if self._waiting:
            checkout, _ = self._waiting
            progress = checkout.progress
            features[: len(checkout.options)] = [self._seen(option) for option in checkout.options]
        return np.append(progress, features).astype(np.float32)

    def _seen(self, option: Offer) -> tuple[float, ...]:
        """The `FEATURES` of one option."""
        return (
            True,
            option.is_shown,
            option.parcels > 0,
            _squashed(option.parcels, _USUAL_PARCELS),
            _squashed(option.km, _USUAL_KM),
            _squashed(option.cost, -1 / self._scenario.choice.price),
            _squashed(option.added_seconds, _USUAL_SECONDS),
        )


def _squashed(amount: float, usual: float) -> float:
    """An amount squashed into ±1, so that the `usual` amount becomes 0.5."""
    return amount / (abs(amount) + usual)


def _moved(today: float, move: float, grid: Grid) -> float:
    """The price that a move asks for: the nearest on the grid, or today's if that is as near.

    A move runs from the grid's lowest price at −1, through today's at 0, to its highest at 1.
    """
    end = grid.highest if move > 0 else grid.lowest
    wanted = today + abs(move) * (end - today)
    nearest = grid.price(grid.level(wanted))
    return today if abs(wanted - today) <= abs(wanted - nearest) else nearest

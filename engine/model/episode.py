"""The simulator: customers arrive, see a menu and choose, and then the day is settled."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.model.cost import NONE
from engine.model.customer import customer_at, known_homes
from engine.model.day import Day, begin
from engine.model.options import expect_home, expect_lockers, expect_quotes
from engine.model.rule import Rule
from engine.model.serving import admit, let_choose, make_menu
from engine.model.settlement import SETTLEMENT, Settlement, settle
from engine.model.state import State, allocate_state, start_day
from engine.model.step import Step
from engine.model.streams import ABSENT
from engine.model.value import Summary, next_arrival, note_summary
from engine.model.world import GROUPS, World
from engine.runtime.jit import Array, entry_point, kernel
from engine.runtime.records import Records, RecordTable, dtype_of

STEP = dtype_of(Step, align=True)


#: It takes the arguments of `play_episodes`.
Player = Callable[[Day, Array, Array, Array, Array], None]


class Played(NamedTuple):
    """What happened on some simulated days."""

    steps: Array  # [episode, arrival]
    settlements: Array  # [episode, group]
    state: State  # as the last episode left it
    left_over: Array  # [episode, locker]: parcels of earlier days. Empty without carry-over
    world: World

    def last_day(self) -> "Played":
        """The last day alone, without the steps that only pad it."""
        steps = self.steps[-1:, self.steps["outcome"][-1] != ABSENT]
        return self._replace(
            steps=steps, settlements=self.settlements[-1:], left_over=self.left_over[-1:]
        )


def play(
    world: World,
    rule: Rule,
    customers: Mapping[str, Array],
    warm_up: int = 0,
    recording: bool = False,
    factors: ArrayLike = 1.0,
    counts_only: bool = False,
    player: Player | None = None,
) -> Played:
    """Simulates a batch of episodes. Recording keeps every option that the last one considered.

    The first `warm_up` days only fill the lockers, and are neither settled nor returned.
    `factors` are what policies know of each day: its expected size, against a mean day's.
    With `counts_only`, the steps' summaries may lack all that is about the tentative routes.
    A `player` plays the days in place of `play_episodes`.
    """
    steps = np.zeros(customers["home"].shape, STEP)
    for field, values in customers.items():
        steps[field] = values
    state = allocate_state(world, len(steps[0]), recording)
    horizons = np.full(len(steps), float(world.horizon)) * factors
    settlements = np.zeros((len(steps) - warm_up, GROUPS), SETTLEMENT)
    left_over = np.zeros((len(settlements), len(state.lockers) * (warm_up > 0)), np.int32)
    day = begin(world, rule, state, recording, counts_only)
    (player or play_episodes)(day, steps, horizons, settlements, left_over)
    return Played(steps[warm_up:], settlements, state, left_over, world)


@entry_point
def play_episodes(
    day: Day,
    steps: RecordTable[Step],
    horizons: Array,
    settlements: RecordTable[Settlement],
    left_over: Array,
) -> None:
    """Plays the days in their order. Those without a settlement are the warm-up."""
    warm_up = len(steps) - len(settlements)
    for episode in range(-warm_up, len(settlements)):
        start_day(day.world, day.state, horizons[warm_up + episode])
        _take_bookings(day, steps[warm_up + episode])
        if episode >= 0:
            settle(day.world, day.state, steps[warm_up + episode], settlements[episode])
            for locker in range(left_over.shape[1]):
                left_over[episode, locker] = day.state.lockers[locker].left_over


@kernel
def _take_bookings(day: Day, steps: Records[Step]) -> None:
    summary = Summary(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for number, step in enumerate(steps):
        step.attraction = 1.0
        if step.outcome != ABSENT:
            _look_ahead(day, steps, number)
            summary = _serve(day, next_arrival(summary), step)
        note_summary(summary, step.summary)


@kernel
def _serve(day: Day, summary: Summary, step: Step) -> Summary:
    customer = customer_at(known_homes(day.world), step.home, step)
    if not admit(day, summary, customer, step):
        return summary
    make_menu(day, summary, customer, step)
    return let_choose(day, summary, customer, step)


@kernel
def _look_ahead(day: Day, steps: Records[Step], number: int) -> None:
    last = len(steps) - 1
    next_home = steps[min(number + 1, last)].home
    expect_lockers(day.world, steps[min(number + 2, last)].home)
    if day.plans_ahead:
        expect_home(day.world, day.state, next_home)
    if day.costing.estimate != NONE:
        expect_quotes(day.world, day.state, next_home)

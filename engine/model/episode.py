"""The simulator: customers arrive, see a menu and choose, and then the day is settled."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.model.choice import OPT_OUT_ATTRACTION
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


#: A function that plays days in place of `play_episodes`, and takes the same arguments.
Player = Callable[[Day, Array, Array, Array, Array], None]


class Played(NamedTuple):
    """What happened on some simulated days."""

    steps: Array  # [episode, arrival]
    settlements: Array  # [episode, group]. It has no columns if the days were not settled
    state: State  # as the last episode left it
    left_over: Array  # [episode, locker]: parcels of earlier days. Empty without carry-over
    world: World

    @property
    def is_settled(self) -> bool:
        """Whether the days' orders were routed at their end."""
        return self.settlements.shape[1] > 0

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
    *,
    warm_up: int = 0,
    recording: bool = False,
    factors: ArrayLike = 1.0,
    counts_only: bool = False,
    player: Player | None = None,
    settles: bool = True,
) -> Played:
    """Simulates a batch of episodes.

    Args:
        world: What is the same for every policy.
        rule: The policy.
        customers: Fields of `STEP`, each as [day, arrival], from `draw_customers`.
        warm_up: How many of the first days only fill the lockers. They are neither settled nor
            returned.
        recording: Whether the state keeps every option that the last episode considered.
        factors: The customers that policies expect on each day, as a multiple of a mean day's.
        counts_only: Whether to skip the tentative routes if the rule never looks at them. The
            figures about those routes in the steps' summaries then mean nothing.
        player: Plays the days in place of `play_episodes`.
        settles: Whether each day's orders are routed at its end. That is slow, and changes
            nothing that customers see or choose.
    """
    steps = np.zeros(customers["home"].shape, STEP)
    for field, values in customers.items():
        steps[field] = values
    state = allocate_state(world, len(steps[0]), recording)
    horizons = np.full(len(steps), float(world.horizon)) * factors
    settled_groups = GROUPS if settles else 0
    settlements = np.zeros((len(steps) - warm_up, settled_groups), SETTLEMENT)
    tracked_lockers = len(state.lockers) if warm_up > 0 else 0
    left_over = np.zeros((len(settlements), tracked_lockers), np.int32)
    day = begin(world, rule, state, recording, counts_only)
    play_days = player or play_episodes
    play_days(day, steps, horizons, settlements, left_over)
    return Played(steps[warm_up:], settlements, state, left_over, world)


@entry_point
def play_episodes(
    day: Day,
    steps: RecordTable[Step],
    horizons: Array,
    settlements: RecordTable[Settlement],
    left_over: Array,
) -> None:
    """Plays some days in their order. The first days, which have no settlement, are the warm-up.

    Args:
        day: The world, the policy and the working memory.
        steps: The customers, as [day, arrival]. Each step receives what happened.
        horizons: The arrivals that policies expect on each day.
        settlements: Zeros as [episode, group], which receive the final routes' work. If it has no
            columns, no day is settled.
        left_over: Receives the parcels of earlier days, as [episode, locker]. It may have no
            columns.
    """
    warm_up = len(steps) - len(settlements)
    settles = settlements.shape[1] > 0
    for episode in range(-warm_up, len(settlements)):
        start_day(day.world, day.state, horizons[warm_up + episode])
        _take_bookings(day, steps[warm_up + episode])
        if episode < 0:
            continue
        if settles:
            settle(day.world, day.state, steps[warm_up + episode], settlements[episode])
        for locker in range(left_over.shape[1]):
            left_over[episode, locker] = day.state.lockers[locker].left_over


@kernel
def _take_bookings(day: Day, steps: Records[Step]) -> None:
    """Serves one day's customers in turn, and notes the summary after each."""
    summary = Summary(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for number, step in enumerate(steps):
        step.attraction = OPT_OUT_ATTRACTION
        if step.outcome != ABSENT:
            _look_ahead(day, steps, number)
            summary = _serve(day, next_arrival(summary), step)
        note_summary(summary, step.summary)


@kernel
def _serve(day: Day, summary: Summary, step: Step) -> Summary:
    """Serves one customer, and returns the summary after their choice.

    If the fleet is full, they are turned away, and the summary stays as it was.
    """
    customer = customer_at(known_homes(day.world), step.home, step)
    if not admit(day, summary, customer, step):
        return summary
    make_menu(day, summary, customer, step)
    return let_choose(day, summary, customer, step)


@kernel
def _look_ahead(day: Day, steps: Records[Step], number: int) -> None:
    """Has the processor fetch what the next two customers will need. It is only for speed.

    `number` is the current customer's position in `steps`.
    """
    last = len(steps) - 1
    next_home = steps[min(number + 1, last)].home
    expect_lockers(day.world, steps[min(number + 2, last)].home)
    if day.plans_ahead:
        expect_home(day.world, day.state, next_home)
    if day.costing.estimate != NONE:
        expect_quotes(day.world, day.state, next_home)

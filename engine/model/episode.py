"""The simulator: customers arrive, see a menu and choose, and then the day is settled."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.model.booking import book
from engine.model.choice import OPT_OUT, TURNED_AWAY, choose, weigh_menu
from engine.model.cost import NONE, estimate_costs
from engine.model.day import Day, begin
from engine.model.local.cover import update_cover
from engine.model.lockers.occupancy import occupy, shelve, smallest_free
from engine.model.menu import make_offer
from engine.model.mixed.pricing import note_pulls
from engine.model.options import (
    expect_home,
    expect_lockers,
    expect_quotes,
    list_pool,
    list_slots,
    quote_locker,
    quote_slots,
)
from engine.model.rule import Rule
from engine.model.settlement import SETTLEMENT, settle
from engine.model.state import State, allocate_state, start_day
from engine.model.streams import ABSENT
from engine.model.value import Summary, next_arrival, successor
from engine.model.world import GROUPS, LOCKERS, World
from engine.runtime.jit import Array, Record, entry_point, kernel

STEP = np.dtype(
    [
        ("home", "u4"),
        ("outcome", "i4"),  # a home slot, LOCKERS, OPT_OUT, TURNED_AWAY or ABSENT
        ("place", "i4"),
        ("listed", "i4"),  # options considered
        ("shown", "i4"),
        ("segment", "u1"),
        ("is_oversize", "u1"),
        ("parcel_size", "u1"),
        ("delay", "u1"),  # days until a parcel in a locker is collected
        ("nearest_is_full", "u1"),
        ("price", "f8"),
        ("km", "f8"),  # to the chosen locker
        ("draw", "f8"),  # the uniform number that decides the choice
        ("attraction", "f8"),  # of the whole menu, opting out included
        ("home_attraction", "f8"),  # of its home slots
        ("unused_attraction", "f8"),  # of its unused lockers
        ("summary", "f8", (len(Summary._fields),)),  # after the choice
    ],
    align=True,
)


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
) -> Played:
    """Simulates a batch of episodes. Recording keeps every option that the last one considered.

    The first `warm_up` days only fill the lockers, and are neither settled nor returned.
    `factors` are what policies know of each day: its expected size, against a mean day's.
    With `counts_only`, the steps' summaries may lack all that is about the tentative routes.
    """
    steps = np.zeros(customers["home"].shape, STEP)
    for field, values in customers.items():
        steps[field] = values
    state = allocate_state(world, len(steps[0]), recording)
    horizons = np.full(len(steps), float(world.horizon)) * factors
    settlements = np.zeros((len(steps) - warm_up, GROUPS), SETTLEMENT)
    left_over = np.zeros((len(settlements), len(state.lockers) * (warm_up > 0)), np.int32)
    day = begin(world, rule, state, recording, counts_only)
    play_episodes(day, steps, horizons, settlements, left_over)
    return Played(steps[warm_up:], settlements, state, left_over, world)


@entry_point
def play_episodes(
    day: Day, steps: Array, horizons: Array, settlements: Array, left_over: Array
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
def _take_bookings(day: Day, steps: Array) -> None:
    summary = Summary(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for number, step in enumerate(steps):
        step.attraction = 1.0
        if step.outcome != ABSENT:
            _look_ahead(day, steps, number)
            summary = _receive(day, next_arrival(summary), step)
        for field, count in enumerate(summary):
            step.summary[field] = count


@kernel
def _look_ahead(day: Day, steps: Array, number: int) -> None:
    last = len(steps) - 1
    next_home = steps[min(number + 1, last)].home
    expect_lockers(day.world, steps[min(number + 2, last)].home)
    if day.plans_ahead:
        expect_home(day.world, day.state, next_home)
    if day.costing.estimate != NONE:
        expect_quotes(day.world, day.state, next_home)


@kernel
def _receive(day: Day, summary: Summary, step: Record) -> Summary:
    nearest = day.world.reach.candidates[step.home, 0].locker
    step.nearest_is_full = day.state.lockers[nearest].room[step.parcel_size] == 0
    if summary.home_orders + summary.locker_orders < day.world.max_orders:
        return _serve(day, summary, step)
    step.outcome = TURNED_AWAY
    return summary


@kernel
def _serve(day: Day, summary: Summary, step: Record) -> Summary:
    row = int(summary.arrived) - 1 if day.recording else 0
    step.listed = _list_options(day, step, day.state.options[row])
    options = day.state.options[row, : step.listed]
    if day.costing.estimate != NONE:
        estimate_costs(day, summary, options)
        if day.world.mixture.is_used:
            note_pulls(day.workspace, options, day.world.mixture.distance[step.home])
    step.shown = make_offer(day, options, day.state.menus[row])
    menu = day.state.menus[row, : step.shown]
    weigh_menu(day, options, menu, step)
    chosen = choose(options, menu, step.draw * step.attraction)
    if day.costing.estimate == NONE and day.plans_ahead:  # it has ranked without driving times
        for number in range(day.world.slots, len(options)):
            if day.recording or number == chosen:
                quote_locker(day.world, day.state, options[number])
    if chosen == OPT_OUT:
        step.outcome = OPT_OUT
        return summary
    return _accept(day, summary, options[chosen], step)


@kernel
def _list_options(day: Day, step: Record, options: Array) -> int:
    world = day.world
    list_slots(world, step.home, options)
    if day.plans_ahead:
        quote_slots(world, day.state, step.home, options)
    if step.is_oversize:
        return world.slots
    needs_whole_pool = day.recording or day.costing.needs.whole_pool
    enough = world.design.size if needs_whole_pool else world.design.offer - 1
    return world.slots + list_pool(world, day.state, step, options[world.slots :], enough)


@kernel
def _accept(day: Day, summary: Summary, option: Record, step: Record) -> Summary:
    step.outcome = option.group
    step.place = option.place
    step.price = option.price
    step.km = option.km
    summary = successor(day.world, day.state, summary, option)
    if day.plans_ahead:
        book(day.world, day.state, option)
    if option.group == LOCKERS:
        day.state.lockers[option.locker].load += 1
        _take_a_compartment(day, option.locker, step)
    return summary


@kernel
def _take_a_compartment(day: Day, locker: int, step: Record) -> None:
    room = day.state.lockers[locker].room
    compartment = smallest_free(room, int(step.parcel_size))
    occupy(room, compartment, 1)
    if step.delay:
        shelve(day.state.shelves, locker, step.delay, compartment)
    if day.costing.needs.cover:
        update_cover(day.world, day.state, locker)

"""The simulator: customers arrive, see a menu and choose, and then the day is settled."""

from typing import NamedTuple

import numpy as np

from engine.jit import Array, Record, entry_point, kernel
from engine.model.booking import SETTLEMENT, book, settle
from engine.model.choice import OPT_OUT, TURNED_AWAY, choose, weigh_menu
from engine.model.cost import NONE, estimate_costs
from engine.model.local import update_cover
from engine.model.menu import make_offer
from engine.model.options import list_pool, list_slots, quote_locker
from engine.model.rule import Rule
from engine.model.state import GROUPS, State, allocate_state, reset
from engine.model.streams import Customers
from engine.model.value import Summary, successor
from engine.model.world import LOCKERS, SLOTS, World

STEP = np.dtype(
    [
        ("home", "i4"),
        ("outcome", "i4"),  # a home slot, LOCKERS, OPT_OUT or TURNED_AWAY
        ("place", "i4"),
        ("price", "i4"),
        ("listed", "i4"),  # options considered
        ("shown", "i4"),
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
    steps: Array  # [episode, arrival]
    settlements: Array  # [episode, group]
    state: State  # as the last episode left it


def play(world: World, rule: Rule, customers: Customers, recording: bool = False) -> Played:
    """Simulates a batch of episodes. Recording keeps every option that the last one considered."""
    steps = np.zeros(customers.homes.shape, STEP)
    steps["home"], steps["draw"] = customers
    settlements = np.zeros((len(steps), GROUPS), SETTLEMENT)
    state = allocate_state(world, recording)
    play_episodes(world, rule, state, steps, settlements, recording)
    return Played(steps, settlements, state)


@entry_point
def play_episodes(
    world: World, rule: Rule, state: State, steps: Array, settlements: Array, recording: bool
) -> None:
    for episode in range(len(steps)):
        reset(state)
        summary = Summary(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for arrival in range(world.truth.arrivals):
            step = steps[episode, arrival]
            if summary.home_orders + summary.locker_orders < world.max_orders:
                summary = _serve(world, rule, state, summary, arrival, step, recording)
            else:
                step.outcome, step.attraction = TURNED_AWAY, 1.0
            for field, count in enumerate(summary):
                step.summary[field] = count
        settle(world, state, steps[episode], settlements[episode])


@kernel
def _serve(
    world: World,
    rule: Rule,
    state: State,
    summary: Summary,
    arrival: int,
    step: Record,
    recording: bool,
) -> Summary:
    row = arrival if recording else 0
    step.listed = _list_options(world, rule, state, step.home, state.options[row], recording)
    options = state.options[row, : step.listed]
    if rule.estimate != NONE:
        estimate_costs(world, rule, state, summary, arrival + 1, options)
    step.shown = make_offer(world, rule, state, options, state.menus[row])
    menu = state.menus[row, : step.shown]
    weigh_menu(world.truth, options, menu, step)
    chosen = choose(options, menu, step.draw * step.attraction)
    if rule.estimate == NONE:  # it ranks without driving times, so they are found only if needed
        for number in range(SLOTS, len(options)):
            if recording or number == chosen:
                quote_locker(world, state, options[number])
    if chosen == OPT_OUT:
        step.outcome = OPT_OUT
        return summary
    return _accept(world, rule, state, summary, options[chosen], step)


@kernel
def _list_options(
    world: World, rule: Rule, state: State, home: int, options: Array, recording: bool
) -> int:
    needs_whole_pool = recording or rule.needs.whole_pool
    enough = world.design.size if needs_whole_pool else world.design.offer - 1
    list_slots(world, state, home, options)
    return SLOTS + list_pool(world, state, home, options[SLOTS:], enough)


@kernel
def _accept(
    world: World, rule: Rule, state: State, summary: Summary, option: Record, step: Record
) -> Summary:
    step.outcome, step.place, step.price, step.km = (
        option.group,
        option.place,
        option.price,
        option.km,
    )
    summary = successor(world, state, summary, option)
    book(world, state, option)
    if rule.needs.cover and option.group == LOCKERS:
        update_cover(world, state, option.locker)
    return summary

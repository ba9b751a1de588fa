"""The simulator: customers arrive, see a menu and choose, and then the day is settled."""

from typing import NamedTuple

import numpy as np

from engine.jit import Array, Record, entry_point, kernel
from engine.model.booking import SETTLEMENT, book, settle
from engine.model.choice import OPT_OUT, TURNED_AWAY, choose, weigh_menu
from engine.model.cost import NONE, estimate_costs
from engine.model.day import Day
from engine.model.local import update_cover
from engine.model.menu import make_offer
from engine.model.options import list_pool, list_slots, quote_locker
from engine.model.price_table import tabulate
from engine.model.rule import Rule
from engine.model.state import State, allocate_state, reset
from engine.model.streams import Customers
from engine.model.value import Summary, next_arrival, successor
from engine.model.world import GROUPS, LOCKERS, World

STEP = np.dtype(
    [
        ("home", "i4"),
        ("outcome", "i4"),  # a home slot, LOCKERS, OPT_OUT or TURNED_AWAY
        ("place", "i4"),
        ("listed", "i4"),  # options considered
        ("shown", "i4"),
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
    steps: Array  # [episode, arrival]
    settlements: Array  # [episode, group]
    state: State  # as the last episode left it


def play(world: World, rule: Rule, customers: Customers, recording: bool = False) -> Played:
    """Simulates a batch of episodes. Recording keeps every option that the last one considered."""
    steps = np.zeros(customers.homes.shape, STEP)
    steps["home"], steps["draw"] = customers
    settlements = np.zeros((len(steps), GROUPS), SETTLEMENT)
    state = allocate_state(world, recording)
    prices = tabulate(rule.bands, world.market.price_sensitivity, world.truth.price_sensitivity)
    play_episodes(Day(world, rule.costing, prices, state, recording), steps, settlements)
    return Played(steps, settlements, state)


@entry_point
def play_episodes(day: Day, steps: Array, settlements: Array) -> None:
    for episode in range(len(steps)):
        reset(day.state)
        _take_bookings(day, steps[episode])
        settle(day.world, day.state, steps[episode], settlements[episode])


@kernel
def _take_bookings(day: Day, steps: Array) -> None:
    summary = Summary(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for step in steps:
        summary = next_arrival(summary)
        if summary.home_orders + summary.locker_orders < day.world.max_orders:
            summary = _serve(day, summary, step)
        else:
            step.outcome, step.attraction = TURNED_AWAY, 1.0
        for field, count in enumerate(summary):
            step.summary[field] = count


@kernel
def _serve(day: Day, summary: Summary, step: Record) -> Summary:
    row = int(summary.arrived) - 1 if day.recording else 0
    step.listed = _list_options(day, step, day.state.options[row])
    options = day.state.options[row, : step.listed]
    if day.costing.estimate != NONE:
        estimate_costs(day, summary, options)
    step.shown = make_offer(day, options, day.state.menus[row])
    menu = day.state.menus[row, : step.shown]
    weigh_menu(day, options, menu, step)
    chosen = choose(options, menu, step.draw * step.attraction)
    if day.costing.estimate == NONE:  # it ranks without driving times, so they are found late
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
    list_slots(world, day.state, step.home, options)
    needs_whole_pool = day.recording or day.costing.needs.whole_pool
    enough = world.design.size if needs_whole_pool else world.design.offer - 1
    return world.slots + list_pool(world, day.state, step.home, options[world.slots :], enough)


@kernel
def _accept(day: Day, summary: Summary, option: Record, step: Record) -> Summary:
    step.outcome = option.group
    step.place = option.place
    step.price = option.price
    step.km = option.km
    summary = successor(day.world, day.state, summary, option)
    book(day.world, day.state, option)
    if day.costing.needs.cover and option.group == LOCKERS:
        update_cover(day.world, day.state, option.locker)
    return summary

"""Which lockers a checkout should list, at fixed prices."""

import math
from itertools import product
from typing import Any

import numpy as np

from engine.basics.days import days_for
from engine.basics.intervals import mean_interval
from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.model.accounts import customers, total_surplus
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.policies import POLICIES
from engine.scenario import SETTINGS, Scenario, presets_in
from engine.scenario.sections.pool import nearest_only
from engine.training.control_variates import ControlVariates
from engine.training.models import Models

#: Rival menus are compared on this many customers, within these numbers of days.
CUSTOMERS = 25_000
FEWEST_DAYS = 6
MOST_DAYS = 100
#: A menu is tried with this many more lockers than today's, or fewer.
_CHANGES_IN_LENGTH = (-4, -3, -2, -1, 1, 2, 4)
_LARGEST_POOL = int(max(SETTINGS["pool.size"].between or ()))

#: The `pool.` settings that make a menu. An empty one leaves the scenario's own.
Menu = dict[str, Any]


def plain_menus(today: Scenario, network: Network) -> list[Menu]:
    """Today's menu, and others that need no live service."""
    shown = min(today.pool.offer, network.lockers)
    most = min(network.lockers, today.pool.reach or _LARGEST_POOL, _LARGEST_POOL)
    lengths = [shown + change for change in _CHANGES_IN_LENGTH]
    if today.pool.is_live:
        lengths.append(shown)
    return [{}, *(nearest_only(length) for length in lengths if 1 <= length <= most)]


def live_menus(today: Scenario) -> list[Menu]:
    """Menus that list first the lockers which a van visits anyway.

    Some of them are longer than today's, unless the guard is on and the carrier may change its
    prices. Lower prices can then make up for a menu that customers like less.
    """
    shown = today.pool.offer
    menus = [widest_menu(today)]
    menus += [_layers(shown, active, 0, shown) for active in (1, 2, 3) if active < shown]
    presets = [preset.settings for preset in presets_in("pool") if preset.settings["pool.active"]]
    if today.is_guarded and today.carrier.may_change_prices:
        return menus + [menu for menu in presets if menu["pool.offer"] == shown]
    longer = [_layers(shown, active, 0, shown + more) for active, more in product((2, 4), (1, 2))]
    return menus + presets + longer


def widest_menu(today: Scenario) -> Menu:
    """A pool from which a policy can pick today's menu as well as any other of its length."""
    shown = today.pool.offer
    return {} if today.pool.is_live else _layers(shown, shown, shown, shown)


def with_menu(scenario: Scenario, menu: Menu) -> Scenario:
    """The scenario with the `pool.` settings in `menu`. Its lifts are still against today's menu.

    For that, `naming_its_menu` first records today's menu in the `today.*` settings. If `menu`
    changes nothing, nothing is recorded, and the scenario comes back as it is.
    """
    if scenario.replace(menu) == scenario:
        return scenario
    return scenario.naming_its_menu().replace(menu)


def best_menu(scenario: Scenario, menus: list[Menu], network: Network, runner: Runner) -> Menu:
    """The one of `menus` that earns most at the scenario's fixed prices.

    They are compared on days that no reported result is from.

    Under the guard, a menu's score is its profit less what customers lose by it. What they gain is
    not added, since the gain from a longer menu rests on the guessed similarity of lockers. If the
    carrier cannot change its prices, the menu that breaks the guard least wins, and profit breaks
    ties.

    Today's menu is kept if it is among `menus` and the best does not beat it beyond noise.
    """
    days = days_for(
        CUSTOMERS, scenario.arrivals, fewest=FEWEST_DAYS, most=MOST_DAYS, rounding=math.floor
    )
    stream = Stream(scenario.seed, Purpose.SEARCH)
    rule = Models(scenario, network, runner).rule(POLICIES[scenario.policy])
    jobs = [Job(scenario.replace(menu), rule, stream, range(days)) for menu in [{}, *menus]]
    today, *results = runner.tallies(network, jobs, "Comparing menus")
    variates = ControlVariates.measure(scenario, today, *results)
    scores = np.array([variates.adjusted_profit(tallies) for tallies in results])
    surpluses = np.array([total_surplus(tallies, scenario).mean() for tallies in results])
    losses = np.maximum(total_surplus(today, scenario).mean() - surpluses, 0)
    harms = np.zeros(len(menus))
    if scenario.is_guarded and scenario.carrier.may_change_prices:
        scores -= losses[:, None]
    elif scenario.pricing.customer_loss is not None:
        allowed_loss = scenario.pricing.customer_loss * customers(today).mean()
        harms = np.maximum(losses - allowed_loss, 0)
    best = np.lexsort((-scores.mean(axis=1), harms))[0]  # the least harm, and then the most profit
    lead = mean_interval((scores[best] - variates.adjusted_profit(today))[None])
    if {} in menus and lead.within_noise:
        return {}
    return menus[best]


def _layers(nearest: int, active: int, inactive: int, offer: int) -> Menu:
    """The menu that shows `offer` lockers, from a pool with so many in each of its layers.

    The layers are the `nearest` lockers, then `active` ones, which already hold a parcel, and then
    `inactive` ones, which do not.
    """
    size = min(nearest + active + inactive, _LARGEST_POOL)
    return {
        "pool.size": size,
        "pool.nearest": nearest,
        "pool.active": active,
        "pool.inactive": inactive,
        "pool.offer": min(offer, size),
    }

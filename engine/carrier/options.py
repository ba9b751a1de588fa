"""The steps that a carrier could take, from the simplest up, each as the scenario that takes it."""

from collections.abc import Callable
from typing import Any

from engine.carrier.menus import best_menu, live_menus, plain_menus, widest_menu, with_menu
from engine.compute.runner import Runner
from engine.model.price_lists import PriceList, own_values, uniform_prices
from engine.network.network import Network
from engine.policies import BASELINE, BEST_FIXED
from engine.scenario import Scenario
from engine.scenario.sections.pricing import MODES, TIERS
from engine.training.fixed_prices import two_prices
from engine.training.guard import Guard
from engine.training.models import Models

NO_ANCHORS = {"pricing.anchor_home": "", "pricing.anchor_locker": ""}


#: The options, from the simplest up, with their labels.
OPTIONS = {
    "current": "Change nothing",
    "fixed": "Two new prices",
    "list": "A price list",
    "menu": "A live menu",
    "dynamic": "Dynamic prices",
    "network": "Other lockers",
}


def _nothing(today: Scenario, network: Network, runner: Runner) -> Scenario:
    return today


def _two_prices(today: Scenario, network: Network, runner: Runner) -> Scenario:
    """Today's menu, with the best single price for homes and for lockers.

    A carrier that may not change its prices keeps today's.
    """
    if not today.carrier.may_change_prices:
        return today
    return posting(today, two_prices(today, Guard(today, network, runner), runner))


def _price_list(today: Scenario, network: Network, runner: Runner) -> Scenario:
    """The best menu that needs no live service, with a price for each slot and tier.

    It first picks the menu that earns most at the prices of `_two_prices`. It then searches for the
    price of each slot and tier on that menu.
    """
    priced = _two_prices(today, network, runner.span(0, 0))
    menu = best_menu(priced, plain_menus(today, network), network, runner.span(0, 0.3))
    chosen = with_menu(today, menu)
    # Under the guard, a menu that is longer than today's gets the prices found for today's menu.
    # Otherwise the search would raise prices by what the extra lockers seem to be worth to
    # customers, which rests on the guessed similarity of lockers.
    is_longer = today.is_guarded and chosen.pool.offer > today.pool.offer
    priced_for = today if is_longer else chosen
    return posting(chosen, _calibrated(priced_for, network, runner.span(0.3, 1)))


def _live_menu(today: Scenario, network: Network, runner: Runner) -> Scenario:
    """The best menu that follows the day's orders, with a fixed price for each slot and tier."""
    priced = _two_prices(today, network, runner.span(0, 0))
    menu = best_menu(priced, live_menus(today), network, runner.span(0, 0.2))
    chosen = with_menu(today, menu)
    return posting(chosen, _calibrated(chosen, network, runner.span(0.2, 1)))


def _dynamic(today: Scenario, network: Network, runner: Runner) -> Scenario:
    """SVAP-Local, with prices as free as the carrier may set them.

    Its anchors are the prices that `_live_menu` finds. If the carrier may not price by address,
    home prices stay at those anchors.
    """
    simpler = _live_menu(today, network, runner)
    chosen = simpler
    if today.carrier.may_change_prices:
        chosen = anchored(with_menu(today, widest_menu(today)), _posted(simpler))
    free: dict[str, Any] = {"policy": "svap-local"}
    for mode in MODES:
        free[f"pricing.trust_{mode}"] = today.pricing.grid(mode).width
        free[f"pricing.radii_{mode}"] = ""
    return chosen.replace(free)


#: For each option but the network: what finds its best form, from today's scenario.
SEARCHES: dict[str, Callable[[Scenario, Network, Runner], Scenario]] = {
    "current": _nothing,
    "fixed": _two_prices,
    "list": _price_list,
    "menu": _live_menu,
    "dynamic": _dynamic,
}


def posting(scenario: Scenario, prices: PriceList) -> Scenario:
    """The scenario with fixed `prices`, one for each slot and then each tier.

    If they are today's own, its policy is today's too.
    """
    if prices == uniform_prices(scenario):
        return scenario.replace({"policy": BASELINE, **NO_ANCHORS})
    return anchored(scenario, prices).replace({"policy": BEST_FIXED})


def _posted(scenario: Scenario) -> PriceList:
    """The fixed prices of a scenario that `posting` has made."""
    if scenario.policy == BASELINE:
        return uniform_prices(scenario)
    return own_values(scenario, "anchor")


def anchored(scenario: Scenario, prices: PriceList) -> Scenario:
    """The scenario with `prices`, one for each slot and then each tier, as its anchors."""
    home = list(prices[:-TIERS])
    locker = list(prices[-TIERS:])
    return scenario.replace({"pricing.anchor_home": home, "pricing.anchor_locker": locker})


def _calibrated(scenario: Scenario, network: Network, runner: Runner) -> PriceList:
    """Static-fine's prices: the scenario's own anchors, and calibrated ones where it has none."""
    named = scenario.naming_its_menu() if scenario.is_guarded else scenario
    return Models(named, network, runner).anchor()

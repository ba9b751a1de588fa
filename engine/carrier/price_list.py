"""The prices that a scenario's policy posts, for each slot and each locker."""

import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.prices import offered_prices
from engine.model.conditions.shift import AS_ASSUMED
from engine.model.price_lists import price_classes, uniform_prices
from engine.model.world import world_of
from engine.network.network import Network
from engine.policies import POLICIES
from engine.scenario import Scenario
from engine.training.models import Models


def prices_by_class(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """The policy's prices, with a row for each home slot and each tier (price group) of lockers.

    `kind` is "home" or "locker", and `name` names the slot or tier. `today` is today's price, and
    `price` is the policy's.

    A dynamic policy's `price` is the mean that it offers, and `lowest` and `highest` are the least
    and the most that it offered on its first days.
    """
    table = pd.DataFrame(price_classes(scenario), columns=["kind", "name"])
    table["today"] = uniform_prices(scenario)
    policy = POLICIES[scenario.policy]
    if not policy.is_dynamic:
        prices = Models(scenario, network, runner).anchor_of(policy)
        return table.assign(price=prices, lowest=prices, highest=prices)
    offers = offered_prices(scenario, network, runner).spread
    by_class = offers.assign(paid=offers["price"] * offers["share"]).groupby("price_class")
    return table.assign(
        price=by_class["paid"].sum() / by_class["share"].sum(),
        lowest=by_class["price"].min(),
        highest=by_class["price"].max(),
    )


def prices_by_place(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """The table of `prices_by_class`, with a row for each slot and each locker.

    A locker's row also has its `tier`, `lat` and `lon`.
    """
    table = prices_by_class(scenario, network, runner)
    slots = scenario.slots.count
    tiers = world_of(scenario, network, AS_ASSUMED).reach.sites["tier"]
    lockers = table.iloc[slots + tiers]
    lockers = lockers.assign(tier=lockers["name"], name=network.labels[network.first_locker :])
    lockers[["lat", "lon"]] = network.locker_points
    table = pd.concat([table.iloc[:slots].assign(tier=""), lockers], ignore_index=True)
    return table.round({"price": scenario.money.mean_decimals + 2})

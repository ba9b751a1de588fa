"""What the kernels of a booking day pass along."""

from typing import NamedTuple

from engine.model.mixed.pricing import Desk, set_up_desk
from engine.model.price_table import PriceTable, tabulate
from engine.model.rule import Costing, Rule
from engine.model.state import State
from engine.model.world import World


class Day(NamedTuple):
    world: World
    costing: Costing
    prices: PriceTable
    desk: Desk
    state: State
    #: Whether to keep every option that was considered, for the replay.
    recording: bool


def begin(world: World, rule: Rule, state: State, recording: bool) -> Day:
    market = world.market._replace(optout_penalty=world.market.optout_penalty + rule.optout_price)
    prices = tabulate(rule.bands, market.price_sensitivity, world.truth.price_sensitivity)
    desk = set_up_desk(world.mixture, prices, state.options.shape[1])
    return Day(world._replace(market=market), rule.costing, prices, desk, state, recording)

"""What the kernels of a booking day pass along."""

from typing import NamedTuple

from engine.model.mixed.pricing import Workspace, new_workspace
from engine.model.price_table import PriceTable, tabulate
from engine.model.rule import Costing, Rule
from engine.model.state import State
from engine.model.world import World


class Day(NamedTuple):
    """All that a kernel needs to serve a customer."""

    world: World
    costing: Costing
    prices: PriceTable
    workspace: Workspace
    state: State
    #: Whether to keep every option that was considered, for the replay.
    recording: bool


def begin(world: World, rule: Rule, state: State, recording: bool) -> Day:
    """Tabulates a rule's prices, and gathers them with the world and the working memory."""
    market = world.market._replace(optout_penalty=world.market.optout_penalty + rule.optout_price)
    prices = tabulate(rule.bands, market.price_sensitivity, world.truth.price_sensitivity)
    workspace = new_workspace(world.mixture, prices, state.options.shape[1])
    return Day(world._replace(market=market), rule.costing, prices, workspace, state, recording)

"""What the kernels of a booking day pass along."""

from typing import NamedTuple

from engine.model.mixed.pricing import Workspace, new_workspace
from engine.model.price_table import PriceTable, tabulate
from engine.model.rule import Costing, Rule
from engine.model.state import State
from engine.model.world import World
from engine.policies import CostEstimate


class Day(NamedTuple):
    """All that a kernel needs to serve a customer."""

    world: World
    costing: Costing
    prices: PriceTable
    workspace: Workspace
    state: State
    #: Whether to keep every option that was considered, for the replay.
    recording: bool
    #: Whether to keep tentative routes. Fixed prices with one window never look at them.
    plans_ahead: bool


def begin(world: World, rule: Rule, state: State, recording: bool, counts_only: bool) -> Day:
    """Tabulates a rule's prices, and gathers them with the world and the working memory.

    A rule never looks at the tentative routes if its prices are fixed and there is only one slot.

    Args:
        world: What is the same for every policy.
        rule: The policy.
        state: The working memory, from `allocate_state`.
        recording: Whether to keep every option that was considered. It must be as for the state.
        counts_only: Whether the tentative routes may be left out, if the rule never looks at them.
    """
    penalty = world.market.optout_penalty + rule.optout_price
    market = world.market._replace(optout_penalty=penalty)
    prices = tabulate(
        rule.bands + rule.grids, market.price_sensitivity, world.truth.price_sensitivity
    )
    workspace = new_workspace(world.mixture, prices, state.options.shape[1])
    is_fixed = rule.costing.estimate == CostEstimate.NONE and not rule.grids
    plans_ahead = not (counts_only and is_fixed and world.slots == 1)
    world = world._replace(market=market)
    return Day(world, rule.costing, prices, workspace, state, recording, plans_ahead)

"""What the kernels of a booking day pass along."""

from typing import NamedTuple

from engine.model.price_table import PriceTable
from engine.model.rule import Costing
from engine.model.state import State
from engine.model.world import World


class Day(NamedTuple):
    world: World
    costing: Costing
    prices: PriceTable
    state: State
    #: Whether to keep every option that was considered, for the replay.
    recording: bool

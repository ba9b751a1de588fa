"""What a reader of a sweep should be told, as `Evaluation.cautions` tells one of a single run."""

from collections.abc import Sequence

from engine.basics.words import listed
from engine.compute.runner import Runner
from engine.experiment.sweep import Cell
from engine.network.doubts import doubts_about_places
from engine.network.network import Network
from engine.policies import POLICIES, Policy
from engine.scenario import spell
from engine.training.allowance import lost_allowance
from engine.training.models import Models

#: A caution names at most this many cells.
MOST_NAMED = 4


def sweep_cautions(cells: Sequence[Cell], network: Network, runner: Runner) -> list[str]:
    """The cautions for a whole sweep. Once its `cells` have run, this simulates nothing."""
    cautions = list(doubts_about_places(network))
    for policy in POLICIES.values():
        lost = [cell for cell in cells if _loses_allowance(cell, policy, network, runner)]
        if lost:
            cautions.append(lost_allowance(policy.name, _where(lost)))
    return cautions


def _loses_allowance(cell: Cell, policy: Policy, network: Network, runner: Runner) -> bool:
    """Whether the cell runs this policy, with prices that cannot keep its opt-out allowance."""
    if not (policy.keeps_allowance and policy.id in cell.policies):
        return False
    return Models(cell.scenario, network, runner).allowance(policy).fewest is not None


def _where(cells: list[Cell]) -> str:
    """Names some cells by their labels, for the end of a sentence."""
    names = [_name_of(cell) for cell in cells]
    return f"with {listed(names, MOST_NAMED, '; ')}" if any(names) else "here"


def _name_of(cell: Cell) -> str:
    return ", ".join(f"{key} = {spell(value)}" for key, value in cell.labels.items())

"""The sidebar's sliders: their ranges, and where the analyst is likely to move them next."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from engine.compute.runner import Runner
from engine.network.network import Network
from engine.scenario import SETTINGS, Scenario
from engine.scenario.sections.pricing import MODES

#: Does all the long work that a view needs under a scenario: (scenario, network, *more, runner).
Preparation = Callable[..., object]

#: The ends of the sliders that do not follow the price grids.
_HIGHEST = {"costs.gamma": 6.0, "pricing.eta": 1.0}


class Move(NamedTuple):
    """A slider, and the way that it went: 1 or −1."""

    key: str
    way: int


#: Until the analyst has touched any. The cheap come first, and γ, which retrains everything, last.
USUAL_MOVES = (
    Move("pricing.eta", -1),
    Move("pricing.trust_locker", 1),
    Move("pricing.trust_home", 1),
    Move("costs.gamma", -1),
)
SLIDERS = tuple(move.key for move in USUAL_MOVES)


def slider_range(scenario: Scenario, key: str) -> tuple[float, float]:
    """The highest value and the step. Each slider starts at 0."""
    if key in _HIGHEST:
        return _HIGHEST[key], float(SETTINGS[key].step)
    pricing = scenario.pricing
    return max(1, *(pricing.grid(mode).top for mode in MODES)) * pricing.step, pricing.step


def next_steps(scenario: Scenario, moves: Sequence[Move]) -> Iterator[Scenario]:
    """One step of each slider: first on in the way that it last went, and then back."""
    for key, way in moves:
        highest, step = slider_range(scenario, key)
        for steps in (way, -way):
            value = round((round(scenario[key] / step) + steps) * step, 10)
            if 0 <= value <= max(round(highest, 10), scenario[key]):
                yield scenario.replace({key: value})


def look_ahead(
    scenario: Scenario,
    network: Network,
    moves: Sequence[Move],
    prepare: Preparation,
    more: Sequence[Any],
    runner: Runner,
) -> None:
    """Fills the engine's caches for each next step."""
    for stepped in next_steps(scenario, moves):
        prepare(stepped, network, *more, runner)

"""The sidebar's sliders: their ranges, and where the analyst is likely to move them next."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from engine.compute.runner import Runner
from engine.network.network import Network
from engine.scenario import SETTINGS, Scenario
from engine.scenario.sections.pricing import MODES

#: A function that does all the long work which a view needs under a scenario. It is called with
#: (scenario, network, *more, runner).
Preparation = Callable[..., object]

#: The ends of the sliders that do not follow the price grids.
_HIGHEST = {"costs.gamma": 6.0, "pricing.eta": 1.0}
#: Rounding to this many decimals removes the floating-point error from a multiple of a step.
_DECIMALS = 10


class Move(NamedTuple):
    """A slider, and the way that it went: 1 or −1."""

    key: str
    way: int


#: The moves to expect until the analyst has touched a slider. The cheap ones come first, and γ,
#: which retrains everything, comes last.
USUAL_MOVES = (
    Move("pricing.eta", -1),
    Move("pricing.trust_locker", 1),
    Move("pricing.trust_home", 1),
    Move("costs.gamma", -1),
)
SLIDERS = tuple(move.key for move in USUAL_MOVES)


def slider_range(scenario: Scenario, key: str) -> tuple[float, float]:
    """The highest value and the step of the slider for the setting `key`. Each starts at 0."""
    if key in _HIGHEST:
        return _HIGHEST[key], float(SETTINGS[key].step)
    pricing = scenario.pricing
    most_steps = max(pricing.grid(mode).top for mode in MODES)
    return max(1, most_steps) * pricing.step, pricing.step


def next_steps(scenario: Scenario, moves: Sequence[Move]) -> Iterator[Scenario]:
    """Yields the scenarios that lie one step of a slider away, within the slider's range.

    For each of the `moves` in turn, a further step in the same direction comes first, then a step
    back.
    """
    for key, way in moves:
        highest, step = slider_range(scenario, key)
        for steps in (way, -way):
            notch = round(scenario[key] / step) + steps
            value = round(notch * step, _DECIMALS)
            if 0 <= value <= max(round(highest, _DECIMALS), scenario[key]):
                yield scenario.replace({key: value})


def look_ahead(
    scenario: Scenario,
    network: Network,
    moves: Sequence[Move],
    prepare: Preparation,
    more: Sequence[Any],
    runner: Runner,
) -> None:
    """Fills the engine's caches for each next step of the sliders.

    Args:
        scenario: The scenario that is shown.
        network: Its network.
        moves: The sliders' last moves, in the order in which to prepare for them.
        prepare: Does a view's long work under one scenario.
        more: What `prepare` takes between the network and the runner.
        runner: Runs the simulations.
    """
    for stepped in next_steps(scenario, moves):
        prepare(stepped, network, *more, runner)

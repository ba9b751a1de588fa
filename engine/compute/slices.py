"""Several long searches side by side on this machine's cores, a short slice of each at a time.

Between slices the runner reports progress, so the searches can be paused and stopped like any
simulation. Each search is independent of the others, so the result does not depend on the slicing.
"""

import time
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

from engine.compute.runner import Runner
from engine.network.network import Network

Result = TypeVar("Result")
#: A search that yields wherever it may be paused, and returns its result.
Pausing: TypeAlias = Generator[None, None, Result]

SLICE_SECONDS = 0.1


def side_by_side(
    searches: Sequence[Pausing[Result]], network: Network, runner: Runner, message: str
) -> list[Result]:
    """Runs searches to their ends, on this machine's cores.

    Args:
        searches: Generators that yield wherever they may be paused.
        network: The executor needs one, but the searches are not given it.
        runner: Is told the share of the searches that have ended.
        message: What the progress says is being done.

    Returns:
        The result of each search, in their order.
    """
    results: dict[int, Result] = {}

    def progress(message: str, done: float) -> None:
        runner.progress(message, len(results) / len(searches))

    here = replace(runner.on_this_machine(), progress=progress)
    while len(results) < len(searches):
        going = [number for number in range(len(searches)) if number not in results]
        slices = here.map(_advance, network, [searches[number] for number in going], message)
        results |= {going[at]: ended.value for at, ended in slices if ended is not None}
    return [results[number] for number in range(len(searches))]


def _advance(network: Network, search: Pausing[Any]) -> StopIteration | None:
    """Runs one slice of a search. Gives what the search ended with, or None if it goes on."""
    deadline = time.monotonic() + SLICE_SECONDS
    try:
        while time.monotonic() < deadline:
            next(search)
    except StopIteration as ended:
        return ended
    return None

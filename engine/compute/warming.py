"""Compiles the simulator in a process of its own, while pages show stored results.

In a thread, the compiler would hold the interpreter and slow every page.
"""

import atexit
import os
import subprocess
import sys
from functools import cache

from engine.compute.jobs import Job, play_job
from engine.model.episode import play_episodes
from engine.model.rule import current_practice
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.scenario import Scenario

_COMPILERS: list[subprocess.Popen[bytes]] = []


@cache
def start() -> None:
    """Starts the compiler, unless the simulator is compiled already."""
    if play_episodes.needs_compiling:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        _COMPILERS.append(
            subprocess.Popen(
                [sys.executable, "-m", __name__], env=environment, stderr=subprocess.DEVNULL
            )
        )
        atexit.register(_COMPILERS[0].kill)


def is_under_way() -> bool:
    """Whether the compiler is still at work, after waiting a moment for it."""
    try:
        for compiler in _COMPILERS:
            compiler.wait(timeout=0.2)
    except subprocess.TimeoutExpired:
        return True
    return False


def _compile() -> None:
    network = Network.of("", (0, 0), [(0, 0.1)], [(0.1, 0)])
    scenario = Scenario(arrivals=1)
    stream = Stream(0, Purpose.EVALUATION)
    play_job(network, Job(scenario, current_practice(scenario), stream, range(1)))


if __name__ == "__main__":
    _compile()

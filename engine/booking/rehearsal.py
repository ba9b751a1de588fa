"""Calling every kernel of a booking day once, so that no user has to wait for them."""

import threading
from functools import cache

from engine.booking.live import LiveDay
from engine.booking.morning import Morning
from engine.compute import warming
from engine.compute.jobs import Job, play_job
from engine.model.episode import play_episodes
from engine.model.rule import current_practice, open_rule
from engine.model.stepping import present
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.policies import OwnFunction
from engine.scenario import Scenario

_NETWORK = Network.of("", (0, 0), [(0, 0.1)], [(0.1, 0)])
_SCENARIO = Scenario(arrivals=1)


@cache
def compile_in_the_background() -> None:
    """Starts a process that compiles whatever is not compiled yet."""
    if play_episodes.needs_compiling or present.needs_compiling:
        warming.start(__name__)


@cache
def load_in_the_background() -> None:
    """Starts a thread that loads the kernels of a live day, once they are compiled."""
    threading.Thread(target=load, name="rehearsal", daemon=True).start()


def load() -> None:
    """Loads a live day's kernels by quoting on a tiny day, once no process is compiling them."""
    while warming.is_under_way():  # each call waits a moment
        pass
    day = LiveDay(_SCENARIO, _NETWORK, current_practice(_SCENARIO), Morning(1))
    day.close_lockers([0])
    day.quote(0, 0.1, "small")


def _compile() -> None:
    """Calls every kernel once. The simulator comes first, since pages wait for it."""
    stream = Stream(0, Purpose.EVALUATION)
    play_job(_NETWORK, Job(_SCENARIO, current_practice(_SCENARIO), stream, range(1)))
    load()
    shows_nothing = OwnFunction("", lambda checkout: {})
    play_job(_NETWORK, Job(_SCENARIO, open_rule(_SCENARIO, shows_nothing), stream, range(1)))


if __name__ == "__main__":
    _compile()

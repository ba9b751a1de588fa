"""The network that a scenario runs on, with today's lockers attached if they differ."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.messages import Key
from engine.network.changes import after_changes
from engine.network.load import load_network, portable_name
from engine.network.network import Network
from engine.runtime.memo import Memo
from engine.scenario import Scenario
from engine.scenario.files import NETWORK_KEYS
from engine.scenario.locker_changes import LockerChanges

#: Two networks' driving times are compared only among this many first places.
_COMPARED = 200
_OPENED: Memo[Network] = Memo(120, lambda network: network.nbytes)


def network_for(scenario: Scenario, load: Callable[[str], Network] = load_network) -> Network:
    """The scenario's network, after its changes to the lockers.

    Args:
        scenario: Names the network, and perhaps today's.
        load: Finds a network by its name. A name from a browser needs `named_network`.
    """
    named = load(scenario.network)
    today = _today(scenario, named, load)
    changes = scenario.lockers.changes
    if today is named and not changes:
        return named

    def build() -> Network:
        """The named network after any changes to its lockers, with today's network attached."""
        if not changes:
            return replace(named, today=today)
        changed = after_changes(named, LockerChanges.model_validate_json(changes))
        return replace(changed, today=today)

    return _OPENED.get_or_build((named.identity, today.identity, changes), build)


def portable(scenario: Scenario) -> Scenario:
    """The scenario that finds the same networks from any folder."""
    return scenario.replace({key: portable_name(scenario[key]) for key in NETWORK_KEYS})


def _today(scenario: Scenario, named: Network, load: Callable[[str], Network]) -> Network:
    """The network with today's lockers: the one that the scenario names for that, or `named`.

    If the network named for today differs in more than its lockers, the two cannot be compared, and
    `named` is used instead.
    """
    if scenario.today.network in ("", scenario.network):
        return named
    try:
        today = load(scenario.today.network)
    except InputError as error:
        raise InputError(
            error.message, " It holds today's lockers: see ", Key("today.network"), "."
        ) from None
    return today if _differ_only_in_lockers(today, named) else named


def _differ_only_in_lockers(one: Network, other: Network) -> bool:
    """Whether two networks have the same depot, homes and times, up to the rounding of a file."""
    if one.homes != other.homes or (one.seconds is None) != (other.seconds is None):
        return False
    places = slice(one.first_locker)
    if not np.allclose(one.points[places], other.points[places], rtol=0, atol=1e-5):
        return False
    if one.seconds is not None and other.seconds is not None:
        some = slice(min(one.first_locker, _COMPARED))
        if not np.allclose(one.seconds[some, some], other.seconds[some, some], atol=1):
            return False
    return np.allclose(one.weights, other.weights)

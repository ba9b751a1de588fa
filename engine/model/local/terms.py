"""The terms of SVAP-Local's cost, by name, with the weights from which training starts."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

#: The terms in the order that the kernels weigh them, and where training starts from: a cost that
#: is certain counts in full, one that may or may not come by half, and the rest not at all. A
#: home's tentative driving is not certain, since settlement routes afresh.
STARTING_WEIGHTS = {
    "any: constant": 0.0,
    "any: fleet shortage": 0.5,
    "home: fixed cost": 1.0,
    "home: driving": 0.5,
    "home: driving × horizon left": -0.5,
    "home: horizon left": 0.0,
    "home: alone in its district": 0.5,
    "home: alone in its district × horizon left": 0.5,
    "active locker: fixed cost": 1.0,
    "active locker: constant": 0.0,
    "active locker: horizon left": 0.0,
    "new locker: fixed cost": 1.0,
    "new locker: driving": 1.0,
    "new locker: driving × horizon left": -0.5,
    "new locker: horizon left": 0.0,
    "new locker: fixed cost × chance of opening anyway": -0.5,
    "new locker: uncovered demand": -0.5,
    "new locker: root of uncovered demand": 0.0,
    "new locker: uncovered demand × horizon left": 0.0,
    "compartment: wanted later today": 0.5,
    "compartment: wanted tomorrow": 0.5,
    "compartment: new locker × share taken": 0.5,
    "compartment: new locker × share freed by tomorrow": 0.5,
}
#: Other starting weights, for dense cities, which count only what will surely be on the final bill.
#: Nearly every locker opens there anyway, and the tentative routes say little about the final ones.
SETTLED_WEIGHTS = dict.fromkeys(STARTING_WEIGHTS, 0.0) | {
    "any: fleet shortage": 0.5,
    "home: fixed cost": 1.0,
    "active locker: fixed cost": 1.0,
    "new locker: fixed cost": 1.0,
    "new locker: driving": 1.0,
    "new locker: driving × horizon left": -1.0,
    "new locker: fixed cost × chance of opening anyway": -1.0,
}


class LocalWeights(NamedTuple):
    """The weights of each kind of term, as the kernels take them."""

    any: tuple[float, ...]
    home: tuple[float, ...]
    active_locker: tuple[float, ...]
    new_locker: tuple[float, ...]
    compartment: tuple[float, ...]


def by_kind(weights: Iterable[float]) -> LocalWeights:
    """Groups `weights`, which come in the order of `STARTING_WEIGHTS`, by their kind of term."""
    kinds: dict[str, tuple[float, ...]] = defaultdict(tuple)
    for term, weight in zip(STARTING_WEIGHTS, weights, strict=True):
        kind, _, _ = term.partition(":")
        kinds[kind.replace(" ", "_")] += (float(weight),)
    return LocalWeights(**kinds)

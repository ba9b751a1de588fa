"""Whether to charge the depot legs, when a file or a link gives costs but does not say.

The depot legs are a route's drives from and to the depot. The default leaves them out, as the
paper's tables seem to. Someone who gives their own costs most likely pays for those drives, so they
are then charged, and the user is told.
"""

from collections.abc import Iterable

KEY = "costs.depot_legs"
CHARGED = {KEY: "yes"}


def leave_legs_open(keys: Iterable[str]) -> bool:
    """Whether the `keys` of some settings name a cost, but not the depot legs.

    γ does not count as a cost, since it only scales the others.
    """
    costs = {key for key in keys if key.startswith("costs.")}
    return KEY not in costs and bool(costs - {"costs.gamma"})


def legs_kept(source: str) -> str:
    """What to tell the user when `source`, such as "This link", left the legs open."""
    return (
        f"{source} has costs of its own, so driving from and to the depot is charged. "
        f"To leave it out, as the paper's tables seem to, change {KEY}."
    )

"""Settings that give costs of their own, and do not say whether the depot legs are charged.

The default leaves those legs out, as the paper's tables seem to. Someone who gives their own costs
most likely pays for them, so a file or a link keeps them charged, and says so.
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

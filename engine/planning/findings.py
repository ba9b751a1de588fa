"""What the search for a plan found. It is small, so it is kept on disk and outlasts a restart."""

from typing import NamedTuple

import numpy as np

from engine.compute import store
from engine.planning.economics import Practice
from engine.planning.layouts import Layout
from engine.planning.request import Request


class Findings(NamedTuple):
    """The layouts from which everything about a plan can be worked out again."""

    best: Layout
    #: The best layout for each rung that keeps the budget and the promise, by rising count.
    ladder: list[Layout]
    #: The layout on which the policy was trained for the search, and what it did there.
    trained_on: Layout
    practice: Practice


def save_findings(request: Request, findings: Findings) -> None:
    """Keeps a search's findings in the store of simulated results."""
    arrays = {name: np.asarray(value) for name, value in findings._asdict().items()}
    store.save(_key(request), arrays)


def load_findings(request: Request) -> Findings | None:
    """The findings of an earlier search for the same request, or None if none are kept."""
    if (kept := store.load(_key(request))) is None:
        return None
    practice = Practice(*kept["practice"].tolist())
    return Findings(kept["best"], list(kept["ladder"]), kept["trained_on"], practice)


def _key(request: Request) -> str:
    return store.key_for("plan", __name__, request.key)

"""Long work that was asked for with a button: a plan, a search or a sweep.

An order holds only what was asked. It is kept on disk under a token that cannot be guessed, which
the page's address carries. The results are kept by the engine, so a link leads back to them, also
after a restart.
"""

import secrets
from dataclasses import dataclass, field
from typing import Any

from engine.compute import store
from engine.errors import InputError
from engine.runtime.memo import digest
from engine.scenario import Scenario, depot_legs

#: The kinds of order. A session has the last of each.
KINDS = ("plan", "search", "sweep")
VERSION = 1


@dataclass(frozen=True)
class Order:
    """What was asked for. JSON must be able to hold the two dictionaries."""

    scenario: Scenario
    #: The state of the controls that asked for it, by key.
    controls: dict[str, Any]
    #: What else its view needs to know.
    details: dict[str, Any] = field(default_factory=dict)
    token: str = field(default_factory=lambda: secrets.token_urlsafe(12))


def save_order(kind: str, order: Order) -> None:
    """Keeps it among the results."""
    content = {"controls": order.controls, "details": order.details}
    store.save_json(_key(kind, order.token), content | {"scenario": order.scenario.settings()})


def load_order(kind: str, token: str) -> Order | None:
    """The order behind a link, if it is still kept."""
    if (kept := store.load_json(_key(kind, token))) is None:
        return None
    try:  # an order that does not mention the depot legs is from when they were always charged
        scenario = Scenario().replace(depot_legs.CHARGED | kept["scenario"])
    except InputError:  # a later release wrote it
        return None
    return Order(scenario, kept["controls"], kept["details"], token)


def _key(kind: str, token: str) -> str:
    """A digest, since the token comes from the browser and the key can name a file."""
    return f"order-{digest([VERSION, kind, token])}"

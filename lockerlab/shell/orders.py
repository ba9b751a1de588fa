"""Orders: long work that a user asked for with a button, such as a plan, a search or a sweep.

An order holds only what was asked. It is kept on disk under a token that cannot be guessed, which
the page's address carries. The engine keeps the results, so a link leads back to them, even after a
restart.
"""

import secrets
from dataclasses import dataclass, field
from typing import Any

from engine.compute import store
from engine.errors import InputError
from engine.runtime.memo import digest
from engine.scenario import Scenario, depot_legs

#: The kinds of order. A session keeps its latest order of each kind.
KINDS = ("plan", "search", "sweep")
VERSION = 1


@dataclass(frozen=True)
class Order:
    """What was asked for. JSON must be able to hold the two dictionaries."""

    scenario: Scenario
    #: The state of the controls that asked for it, by key.
    controls: dict[str, Any]
    #: What else the view that shows the order needs to know.
    details: dict[str, Any] = field(default_factory=dict)
    token: str = field(default_factory=lambda: secrets.token_urlsafe(12))


def save_order(kind: str, order: Order) -> None:
    """Keeps an order in the store of results, under its `kind` and its token."""
    content = {"controls": order.controls, "details": order.details}
    store.save_json(_key(kind, order.token), content | {"scenario": order.scenario.settings()})


def load_order(kind: str, token: str) -> Order | None:
    """The order of a `kind` with a link's `token`, or None if it is gone or cannot be read."""
    content = store.load_json(_key(kind, token))
    if content is None:
        return None
    try:  # an order that does not mention the depot legs is from when they were always charged
        scenario = Scenario().replace(depot_legs.CHARGED | content["scenario"])
    except InputError:  # a later release wrote it
        return None
    return Order(scenario, content["controls"], content["details"], token)


def _key(kind: str, token: str) -> str:
    """An order's key in the store.

    It is a digest, since the token comes from the browser and the key can name a file.

    `kind` names the sort of work, such as "sweep".
    """
    return f"order-{digest([VERSION, kind, token])}"

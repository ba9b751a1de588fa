"""The scenario that all pages share, and all else that the address carries.

The sidebar edits a draft, which may be invalid or not yet run. Pages see the applied scenario.
"""

import secrets
from collections.abc import Hashable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import urlencode

import streamlit as st

from engine.readers.places.outlines import Outlines
from engine.scenario import Scenario, depot_legs, spell
from lockerlab.shell.orders import Order, save_order
from lockerlab.shell.sliders import USUAL_MOVES, Move
from lockerlab.work.task import Work

PIN = "pin"
VIEW = "view"
#: How the address spells a switch that is on.
ON = "on"
MAX_PINS = 8
Query = dict[str, list[str]]


class Briefing(NamedTuple):
    """One that is being built. No link leads to it."""

    work: Work
    token: str


@dataclass
class Session:
    """All that one browser tab has chosen."""

    applied: Scenario = field(default_factory=Scenario)
    draft: dict[str, Any] = field(default_factory=lambda: Scenario().settings())
    pins: dict[str, Scenario] = field(default_factory=dict)
    #: For the last preset picked, the values that it replaced.
    before_preset: dict[str, dict[str, Any]] = field(default_factory=dict)
    follows_controls: bool = True
    #: The saved carrier that was used last, or "" once the user has picked the paper's.
    carrier_to_remember: str | None = None
    #: Part of each widget's key. Raising it makes the widgets take the draft's values afresh.
    #: It starts anywhere, as after a restart the browser still holds an earlier session's values.
    revision: int = field(default_factory=lambda: secrets.randbits(48))
    page: str = ""
    #: For each page, the view that was chosen there. Its first is the empty one.
    views: dict[str, str] = field(default_factory=dict)
    #: What the views' own controls show, such as the day, where that is not the usual.
    choices: dict[str, str] = field(default_factory=dict)
    #: Where the replay is to open, from an address that was read and until the player has it.
    bookmark: dict[str, int] | None = None
    #: The sliders, from the one that was touched last.
    moves: tuple[Move, ...] = USUAL_MOVES
    #: By its key, the work that the user last stopped, and its result so far.
    stopped: dict[Hashable, Any] = field(default_factory=dict)
    briefing: Briefing | None = None
    #: Those that the user added on Data. No link carries them.
    districts: Outlines | None = None
    orders: dict[str, Order] = field(default_factory=dict)
    #: The orders that came by the address, and whose controls are not yet set to match.
    unrecalled: set[str] = field(default_factory=set)
    #: The last address that was read, and how the session would have spelled it.
    arrival: tuple[Query, Query] | None = None
    #: The address as the last run of a page left it.
    last_address: Query = field(default_factory=dict)
    #: Shown once, at the top of the next page that is drawn.
    problems: list[str] = field(default_factory=list)
    #: Likewise, for what was read in a way that the user may not expect.
    cautions: list[str] = field(default_factory=list)

    def drafted(self) -> Scenario:
        """The scenario that the sidebar's values make.

        Only what was edited is given, so that a setting that follows another can follow.
        """
        edits = {key: value for key, value in self.draft.items() if value != self.applied[key]}
        return self.applied.replace(edits)

    def apply(self, scenario: Scenario) -> None:
        """The draft takes the scenario's spelling of what was typed."""
        self.applied = scenario
        if self.has_waiting_changes():
            self.redraft(scenario.settings())
            st.rerun()

    def has_waiting_changes(self) -> bool:
        """Whether the sidebar holds changes that are not applied yet."""
        return self.draft != self.applied.settings()

    def redraft(self, changes: Mapping[str, Any]) -> None:
        """Changes the sidebar's values, and has its controls drawn anew."""
        self.draft.update(changes)
        self.revision += 1

    def adopt(self, scenario: Scenario) -> None:
        """Makes this the scenario of every page."""
        self.applied = scenario
        self.redraft(scenario.settings())

    def change(self, changes: Mapping[str, Any]) -> None:
        """Applies some settings at once, and keeps any other edits that are waiting for Run."""
        before = self.applied
        self.applied = self.applied.replace(changes)
        after = self.applied.settings()
        self.redraft(
            {key: after[key] for key in after if key in changes or after[key] != before[key]}
        )

    def choose(self, name: str, value: str, usual: str) -> None:
        """Keeps a page's choice in the address, unless it is the usual one."""
        self.choices[name] = value
        if value == usual:
            del self.choices[name]

    def note_move(self, key: str, value: float) -> None:
        """Puts a slider first among those whose next steps are worked out ahead."""
        move = Move(key, 1 if value > self.draft[key] else -1)
        self.moves = (move, *(each for each in self.moves if each.key != key))

    def place_order(self, kind: str, controls: Iterable[str], **details: Any) -> None:
        """Orders long work.

        `controls` are the keys of what asked for the work. They come back with the order.
        """
        state = {key: st.session_state[key] for key in controls if key in st.session_state}
        self.keep_order(kind, Order(self.applied, deepcopy(state), details))

    def keep_order(self, kind: str, order: Order) -> None:
        """Keeps an order in place of the last of its kind, whose work is then dropped."""
        self.orders[kind] = order
        save_order(kind, order)

    def recall(self, kind: str) -> Order | None:
        """The last order of a kind. Call it before its controls are drawn."""
        if (order := self.orders.get(kind)) and kind in self.unrecalled:
            self.unrecalled.remove(kind)
            st.session_state.update(deepcopy(order.controls))
        return order

    def drop_order(self, kind: str) -> None:
        """Forgets an order, so that its work is no longer wanted."""
        self.orders.pop(kind, None)

    def stop_briefing(self) -> None:
        """The briefing that is being built is no longer wanted."""
        self.briefing = None

    def order_tokens(self) -> list[str]:
        """The tokens of all the work that stays wanted whatever the user looks at."""
        tokens = [order.token for order in self.orders.values()]
        return [*tokens, self.briefing.token] if self.briefing else tokens

    def query(self, page: str = "Explore") -> Query:
        """The part of a link to a page that carries the session."""
        tokens = {kind: order.token for kind, order in self.orders.items()}
        view = {VIEW: self.views[page]} if self.views.get(page) else {}
        single = view | spelled(self.applied) | self.choices | tokens
        pins = [urlencode(spelled(pin)) for pin in self.pins.values()]
        return {key: [text] for key, text in single.items()} | ({PIN: pins} if pins else {})


def current_session() -> Session:
    """The session of the user whose page is being drawn."""
    return st.session_state["session"]


def spelled(scenario: Scenario) -> dict[str, str]:
    """A scenario as a link carries it: what differs from the default, and nothing left open."""
    settings = scenario.changes()
    if depot_legs.leave_legs_open(settings):
        settings[depot_legs.KEY] = scenario[depot_legs.KEY]
    return {key: spell(value) for key, value in settings.items()}

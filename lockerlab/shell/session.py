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
#: The query of an address: the values of each key.
Query = dict[str, list[str]]


class Briefing(NamedTuple):
    """A briefing that is being built, and the token that keeps it wanted. No link leads to it."""

    work: Work
    token: str


@dataclass
class Session:
    """All that one browser tab has chosen."""

    #: The scenario that the pages show.
    applied: Scenario = field(default_factory=Scenario)
    #: The sidebar's values, by the settings' keys.
    draft: dict[str, Any] = field(default_factory=lambda: Scenario().settings())
    pins: dict[str, Scenario] = field(default_factory=dict)
    #: For the last preset picked, the values that it replaced.
    before_preset: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: Whether each change applies at once, without Run.
    follows_controls: bool = True
    #: The saved carrier that was used last, or "" once the user has picked the paper's.
    carrier_to_remember: str | None = None
    #: Part of each widget's key. Raising it makes the widgets take the draft's values afresh. It
    #: starts at random, so that after a restart no key matches one for which the browser still
    #: holds an old value.
    revision: int = field(default_factory=lambda: secrets.randbits(48))
    #: The title of the page that is shown.
    page: str = ""
    #: For each page, the view that was chosen there. A page's first view is kept as "".
    views: dict[str, str] = field(default_factory=dict)
    #: What the views' own controls show, such as the day, where that is not the usual.
    choices: dict[str, str] = field(default_factory=dict)
    #: The replay's position as read from an address. It is cleared once the player has been sent
    #: it.
    bookmark: dict[str, int] | None = None
    #: Each slider's last move, the latest first.
    moves: tuple[Move, ...] = USUAL_MOVES
    #: By its key, the work that the user last stopped, and its result so far.
    stopped: dict[Hashable, Any] = field(default_factory=dict)
    briefing: Briefing | None = None
    #: The districts that the user added on Data. No link carries them.
    districts: Outlines | None = None
    #: The last order of each kind.
    orders: dict[str, Order] = field(default_factory=dict)
    #: The kinds of order that came by the address, and whose controls are not yet set to match.
    unrecalled: set[str] = field(default_factory=set)
    #: The last address that was read, and how the session would have spelled it.
    arrival: tuple[Query, Query] | None = None
    #: The address as the last run of a page left it.
    last_address: Query = field(default_factory=dict)
    #: Error messages. Each is shown once, at the top of the next page that is drawn.
    problems: list[str] = field(default_factory=list)
    #: Warnings, shown likewise, about what was read in a way that the user may not expect.
    cautions: list[str] = field(default_factory=list)

    def drafted(self) -> Scenario:
        """The scenario that the sidebar's values make.

        Only the edited values are passed to `Scenario.replace`. It can then adjust the settings
        that depend on them, such as the number of slots shown after the time windows change.
        """
        edits = {key: value for key, value in self.draft.items() if value != self.applied[key]}
        return self.applied.replace(edits)

    def apply(self, scenario: Scenario) -> None:
        """Applies the scenario that the sidebar's values make.

        The scenario may have tidied a value that was typed. The sidebar then takes the tidied
        value, and the page runs again.
        """
        self.applied = scenario
        if self.has_waiting_changes():
            self.redraft(scenario.settings())
            st.rerun()

    def has_waiting_changes(self) -> bool:
        """Whether the sidebar holds changes that are not applied yet."""
        return self.draft != self.applied.settings()

    def redraft(self, changes: Mapping[str, Any]) -> None:
        """Makes `changes` to the sidebar's values, by key, and has its controls drawn anew."""
        self.draft.update(changes)
        self.revision += 1

    def adopt(self, scenario: Scenario) -> None:
        """Makes a scenario that of every page, and drops any edits that wait for Run."""
        self.applied = scenario
        self.redraft(scenario.settings())

    def change(self, changes: Mapping[str, Any]) -> None:
        """Applies `changes` to settings at once, and keeps any other edits that wait for Run."""
        before = self.applied
        self.applied = self.applied.replace(changes)
        after = self.applied.settings()
        affected = [key for key in after if key in changes or after[key] != before[key]]
        self.redraft({key: after[key] for key in affected})

    def choose(self, name: str, value: str, usual: str) -> None:
        """Keeps a page's choice in the address as `name`, unless its `value` is the `usual` one."""
        self.choices[name] = value
        if value == usual:
            del self.choices[name]

    def note_move(self, key: str, value: float) -> None:
        """Puts the slider `key` first among those whose next steps are worked out ahead.

        Call it before the draft takes the new `value`, since the two give the move's direction.
        """
        move = Move(key, 1 if value > self.draft[key] else -1)
        others = [earlier for earlier in self.moves if earlier.key != key]
        self.moves = (move, *others)

    def place_order(self, kind: str, controls: Iterable[str], **details: Any) -> None:
        """Orders long work under the applied scenario.

        Args:
            kind: One of `lockerlab.shell.orders.KINDS`.
            controls: The keys of the controls that asked for the work. Their state comes back with
                the order.
            details: What else the view needs to know. JSON must be able to hold it.
        """
        state = {key: st.session_state[key] for key in controls if key in st.session_state}
        self.keep_order(kind, Order(self.applied, deepcopy(state), details))

    def keep_order(self, kind: str, order: Order) -> None:
        """Keeps an order in place of the last of its `kind`, whose work is then dropped."""
        self.orders[kind] = order
        save_order(kind, order)

    def recall(self, kind: str) -> Order | None:
        """The last order of a `kind`, or None.

        If the order has just come by a link, this sets its controls to match. So call it before
        they are drawn.
        """
        order = self.orders.get(kind)
        if order and kind in self.unrecalled:
            self.unrecalled.remove(kind)
            st.session_state.update(deepcopy(order.controls))
        return order

    def drop_order(self, kind: str) -> None:
        """Forgets the order of a `kind`, so that its work is no longer wanted."""
        self.orders.pop(kind, None)

    def stop_briefing(self) -> None:
        """Forgets the briefing that is being built, so that its work is no longer wanted."""
        self.briefing = None

    def order_tokens(self) -> list[str]:
        """The tokens of all the work that stays wanted whatever the user looks at."""
        tokens = [order.token for order in self.orders.values()]
        if self.briefing:
            tokens.append(self.briefing.token)
        return tokens

    def query(self, page: str = "Explore") -> Query:
        """The query that carries the session in a link to a `page`, which is given by its title."""
        tokens = {kind: order.token for kind, order in self.orders.items()}
        view = {VIEW: self.views[page]} if self.views.get(page) else {}
        single = view | spelled(self.applied) | self.choices | tokens
        query = {key: [text] for key, text in single.items()}
        if self.pins:
            query[PIN] = [urlencode(spelled(pin)) for pin in self.pins.values()]
        return query


def current_session() -> Session:
    """The session of the user whose page is being drawn."""
    return st.session_state["session"]


def spelled(scenario: Scenario) -> dict[str, str]:
    """A scenario as a link carries it: the settings that differ from the default, as text.

    If costs are among them, the setting for the depot legs is always included. A link without it
    would be read as charging those legs.
    """
    settings = scenario.changes()
    if depot_legs.leave_legs_open(settings):
        settings[depot_legs.KEY] = scenario[depot_legs.KEY]
    return {key: spell(value) for key, value in settings.items()}

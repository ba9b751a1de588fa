"""The scenario that all pages share, and the URL that carries it.

The sidebar edits a draft, which may be invalid or not yet run. Pages see the applied scenario.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl, urlencode

import streamlit as st

from engine.errors import InputError
from engine.scenario import SETTINGS, Scenario, find_setting, spell

if TYPE_CHECKING:
    from engine.planning.plan import Choice, Plan

PIN = "pin"
MAX_PINS = 8
#: Query parameters that belong to a page's own controls.
_PAGE_PARAMETERS = ("view", PIN)


@dataclass
class Session:
    applied: Scenario = field(default_factory=Scenario)
    draft: dict[str, Any] = field(default_factory=lambda: Scenario().settings())
    pins: dict[str, Scenario] = field(default_factory=dict)
    follows_controls: bool = True
    #: Part of each widget's key. Raising it makes the widgets take the draft's values afresh.
    revision: int = 0
    #: The last plan, or the best so far of a search that was stopped.
    plan: "Plan | Choice | None" = None
    #: Shown once, at the top of the next page that is drawn.
    problems: list[str] = field(default_factory=list)

    def drafted(self) -> Scenario:
        """Only what was edited is given, so that a setting that follows another can follow."""
        edits = {key: value for key, value in self.draft.items() if value != self.applied[key]}
        return self.applied.replace(edits)

    def apply(self, scenario: Scenario) -> None:
        """The draft takes the scenario's spelling of what was typed."""
        self.applied = scenario
        if self.has_waiting_changes():
            self.redraft(scenario.settings())
            st.rerun()

    def has_waiting_changes(self) -> bool:
        return self.draft != self.applied.settings()

    def redraft(self, changes: Mapping[str, Any]) -> None:
        self.draft.update(changes)
        self.revision += 1

    def adopt(self, scenario: Scenario) -> None:
        self.applied = scenario
        self.redraft(scenario.settings())

    def change(self, changes: Mapping[str, Any]) -> None:
        """Applies some settings at once, and keeps any other edits that are waiting for Run."""
        before, self.applied = self.applied, self.applied.replace(changes)
        after = self.applied.settings()
        self.redraft(
            {key: after[key] for key in after if key in changes or after[key] != before[key]}
        )

    def query(self) -> dict[str, str | list[str]]:
        pins = [urlencode(_spelled(pin)) for pin in self.pins.values()]
        return {**_spelled(self.applied), **({PIN: pins} if pins else {})}

    def write_url(self) -> None:
        kept = {key: value for key, value in st.query_params.items() if key == "view"}
        wanted = {
            key: [value] if isinstance(value, str) else value
            for key, value in (kept | self.query()).items()
        }
        if wanted == {key: st.query_params.get_all(key) for key in st.query_params}:
            return
        st.query_params.from_dict(wanted)


def current_session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = _from_url()
    return st.session_state["session"]


def _spelled(scenario: Scenario) -> dict[str, str]:
    return {key: spell(value) for key, value in scenario.changes().items()}


def _from_url() -> Session:
    session = Session()
    for key in [key for key in st.query_params if key not in _PAGE_PARAMETERS][:100]:
        try:
            find_setting(key)
        except InputError as error:
            session.problems.append(f"Part of this link was ignored. {error}")
    try:
        session.adopt(
            Scenario().replace(
                {key: value for key, value in st.query_params.items() if key in SETTINGS}
            )
        )
    except InputError as error:
        session.problems.append(
            f"This link is not valid, so the default scenario is shown. {error}"
        )
    for text in st.query_params.get_all(PIN)[:MAX_PINS]:
        try:
            pin = Scenario().replace(dict(parse_qsl(text)))
            session.pins[pin.name] = pin
        except InputError as error:
            session.problems.append(f"A pinned scenario in this link was ignored. {error}")
    return session

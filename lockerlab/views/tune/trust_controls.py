"""What an analyst chooses to see of the trust surface. A link keeps all of it."""

from collections.abc import Mapping
from dataclasses import dataclass

import streamlit as st

from engine.outcomes import Outcome, outcomes_in
from engine.policies import POLICIES, Prices
from lockerlab.shell.address import LIMIT
from lockerlab.shell.choosing import in_row, select_in_row, select_linked, showing
from lockerlab.shell.controls import policy_label
from lockerlab.shell.numbers import Wanted, number_box
from lockerlab.shell.page import Page
from lockerlab.shell.session import Session

#: The outcomes that can have a limit.
_LIMITED = ("optout_pct", "worst_optout_pct", "surplus", "home_price_sd", "locker_price_sd")
#: The outcomes that can colour the cells.
MEASURES = ("lift", *_LIMITED)
WITH_RADII = [policy.id for policy in POLICIES.values() if policy.prices is Prices.TRUST_REGION]
#: The largest limit that the box accepts, so that any limit can be written into a link.
_LARGEST = 1e12


@dataclass(frozen=True)
class Display:
    """What the analyst has chosen to see of a surface."""

    outcome: Outcome
    #: The bound on each outcome that has one, by the outcome's key.
    limits: Mapping[str, float]
    #: The second policy, if there is one.
    rival: str | None


def pick_display(page: Page, subject: str) -> Display:
    """Draws the controls above the surface of the policy `subject`, and gives what they show."""
    outcomes = outcomes_in(page.money)
    labels = {key: outcomes[key].label for key in MEASURES}
    measure = select_linked("Colour the cells by", labels, "trust-measure", **in_row(150))
    with st.popover("Limits"):
        st.caption("Cells that break a limit turn grey, and cannot be the best.")
        limits = {key: _limit_box(page.session, outcomes[key]) for key in _LIMITED}
    given = {key: limit for key, limit in limits.items() if limit is not None}
    return Display(outcomes[measure], given, _pick_rival(page.session, subject))


def limit_label(outcome: Outcome) -> str:
    """The label of a limit on an outcome, such as "Opt-out (%), at most"."""
    return f"{outcome.heading}, {'at least' if outcome.better > 0 else 'at most'}"


def _limit_box(session: Session, outcome: Outcome) -> float | None:
    """Draws the box for a limit on an outcome, and gives the limit, or None."""
    name = LIMIT + outcome.key
    limit = float(session.choices[name]) if name in session.choices else None

    def choose(typed: float | None) -> None:
        session.choose(name, "" if typed is None else str(typed), usual="")

    wanted = Wanted(limit_label(outcome), -_LARGEST, _LARGEST, may_be_empty=True)
    key = f"trust-limit-{outcome.key}"
    number_box(wanted, limit, choose, key, placeholder="No limit", help=outcome.meaning)
    return limit


def _pick_rival(session: Session, subject: str) -> str | None:
    """Draws the choice of a second policy, and gives its id, or None.

    `subject` is the id of the first policy, which is not offered again.
    """
    others = {policy: policy_label(policy) for policy in WITH_RADII if policy != subject}
    rival = session.choices["second"] if session.choices.get("second") in others else None

    def choose(picked: str | None) -> None:
        session.choose("second", picked or "", usual="")

    shown = showing("trust-rival", rival, choose)
    select_in_row("A second policy", others, 150, index=None, placeholder="Second policy", **shown)
    return rival

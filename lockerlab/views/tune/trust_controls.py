"""What an analyst chooses to see of the trust surface. A link keeps limits and second policy."""

from collections.abc import Mapping
from dataclasses import dataclass

import streamlit as st

from engine.outcomes import Outcome, outcomes_in
from engine.policies import POLICIES, Prices
from lockerlab.drawing.wording import plain
from lockerlab.shell.address import LIMIT
from lockerlab.shell.choosing import select_in_row, showing
from lockerlab.shell.controls import policy_label
from lockerlab.shell.page import Page
from lockerlab.shell.session import Session

MEASURES = ("lift", "optout_pct", "worst_optout_pct", "surplus", "home_price_sd", "locker_price_sd")
WITH_RADII = [policy.id for policy in POLICIES.values() if policy.prices is Prices.TRUST_REGION]


@dataclass(frozen=True)
class Display:
    """What the analyst has chosen to see of a surface."""

    outcome: Outcome
    limits: Mapping[str, float]
    #: The second policy, if there is one.
    rival: str | None


def pick_display(page: Page, subject: str) -> Display:
    """Draws the controls above the surface of a policy."""
    outcomes = outcomes_in(page.money)
    labels = {key: outcomes[key].label for key in MEASURES}
    measure = select_in_row("Colour the cells by", labels, 150, key="trust-measure")
    with st.popover("Limits"):
        st.caption("Cells that break a limit turn grey, and cannot be the best.")
        limits = {key: _limit_box(page.session, outcomes[key]) for key in MEASURES[1:]}
    given = {key: limit for key, limit in limits.items() if limit is not None}
    return Display(outcomes[measure], given, _pick_rival(page.session, subject))


def limit_label(outcome: Outcome) -> str:
    """Such as "Opt-out (%), at most"."""
    return f"{outcome.heading}, {'at least' if outcome.better > 0 else 'at most'}"


def _limit_box(session: Session, outcome: Outcome) -> float | None:
    name = LIMIT + outcome.key
    limit = float(session.choices[name]) if name in session.choices else None

    def choose(typed: float | None) -> None:
        session.choose(name, "" if typed is None else str(typed), usual="")

    st.number_input(
        plain(limit_label(outcome)),
        value=None,
        step=0.1,
        format="%g",
        placeholder="No limit",
        help=outcome.meaning,
        **showing(f"trust-limit-{outcome.key}", limit, choose),
    )
    return limit


def _pick_rival(session: Session, subject: str) -> str | None:
    others = {policy: policy_label(policy) for policy in WITH_RADII if policy != subject}
    rival = session.choices["second"] if session.choices.get("second") in others else None
    shown = showing("trust-rival", rival, lambda picked: session.choose("second", picked or "", ""))
    select_in_row("A second policy", others, 150, index=None, placeholder="Second policy", **shown)
    return rival

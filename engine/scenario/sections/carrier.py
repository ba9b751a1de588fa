"""What a real carrier has told us, what it may change, and what was measured for it."""

from typing import Literal

from engine.scenario.declare import MONEY, Empty, Section, setting
from engine.scenario.records import RECORD, Record

#: Unless a carrier says, a live service costs this part of today's fulfillment.
ASSUMED_LIVE_SHARE = 0.02


class Carrier(Section):
    """Carrier"""

    sets_prices: Literal["no", "yes"] = setting(
        "yes",
        "Who sets the prices",
        "If shops decide what customers pay, the advice changes only menus and lockers.",
        choices={"yes": "The carrier", "no": "The shops"},
    )
    price_by_address: Literal["no", "yes"] = setting(
        "yes",
        "Prices by address",
        "Whether the advice may ask different prices of different homes for the same slot.",
        choices={"yes": "May differ by address", "no": "The same for every home"},
    )
    live_cost: float | None = setting(
        None,
        "Cost of a live service",
        "What it costs to work out a menu at each checkout. The advice counts it.",
        MONEY,
        unit="a day",
        if_empty=Empty("assumed", f"{ASSUMED_LIVE_SHARE:.0%} of today's fulfillment, assumed"),
    )
    history: str = setting(
        "",
        "Parcel log in use",
        "What this log has taught stays when an answer changes. Empty it to let go of that.",
        max_length=200,
    )
    fit: str = setting(
        "",
        "Fit in use",
        "These fitted customers stay when an answer changes. Empty it to let go of them.",
        max_length=200,
    )
    answers: Record = setting(
        "", "Answers", "What the carrier has said about its operation.", form=RECORD
    )
    logged: Record = setting(
        "", "Answers from the log", "Those that the parcel log has measured.", form=RECORD
    )

    @property
    def may_change_prices(self) -> bool:
        """Whether the prices are the carrier's to set."""
        return self.sets_prices == "yes"

    @property
    def may_price_by_address(self) -> bool:
        """Whether two homes may pay different prices for one slot."""
        return self.may_change_prices and self.price_by_address == "yes"

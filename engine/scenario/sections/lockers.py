"""Lockers that fill, and what they cost to keep."""

from pydantic import field_validator

from engine.basics.limits import MAX_PICKUP_DAYS, SIZES
from engine.scenario.declare import MONEY, Empty, Section, setting
from engine.scenario.lists import Numbers
from engine.scenario.locker_changes import LockerChanges
from engine.scenario.records import RECORD, Record


class Lockers(Section):
    """Lockers"""

    compartments: int | None = setting(
        None,
        "Compartments",
        "The size of each locker that has no capacity of its own.",
        (1, 1_000_000),
    )
    pickup_days: Numbers = setting(
        "100",
        "Days until pickup",
        "A parcel that is collected after d days holds its compartment for d more booking days.",
        unit="%",
        form=f"the percentages collected after 0, 1, … {MAX_PICKUP_DAYS} days, which add up to 100",
    )
    oversize_pct: float = setting(
        0.0,
        "Oversize orders",
        "They fit no locker, and are offered home delivery only.",
        (0, 100),
        unit="%",
    )
    size_pct: Numbers = setting(
        "",
        "Parcels by size",
        "Of those that fit a locker. A parcel takes the smallest free compartment that it fits.",
        unit="%",
        form="the percentages of small, medium and large parcels, which add up to 100",
    )
    rent: float = setting(
        0.0,
        "Rent of a locker",
        "Paid whether it is used or not, and without γ. A locker's own rent takes its place.",
        MONEY,
        unit="a day",
    )
    compartment_rent: float = setting(
        0.0,
        "Rent of a compartment",
        "Paid on top of the locker's rent.",
        MONEY,
        unit="a day",
        step=0.05,
    )
    closing_cost: float = setting(
        0.0,
        "Cost of closing a locker",
        "A plan pays it once for each locker that it closes.",
        MONEY,
    )
    opening_cost: float = setting(
        0.0, "Cost of opening a locker", "A plan pays it once for each locker that it adds.", MONEY
    )
    resizing_cost: float | None = setting(
        None,
        "Cost of resizing a locker",
        "A plan pays it once for each locker that gets another size.",
        MONEY,
        if_empty=Empty("same", "The same as for opening one", usual="lockers.opening_cost"),
    )
    payback_days: int = setting(
        750,
        "Days to pay back",
        "A plan spreads what it pays once over this many booking days.",
        (1, 100_000),
        step=50,
    )
    changes: Record = setting(
        "",
        "Changes to the lockers",
        "Those of the network that are closed or resized, and those that are added.",
        form=RECORD,
    )

    @field_validator("changes")
    @classmethod
    def _changes_can_be_read(cls, text: str) -> str:
        if not text:
            return text
        return LockerChanges.model_validate_json(text).model_dump_json(exclude_defaults=True)

    @field_validator("pickup_days")
    @classmethod
    def _all_are_collected(cls, shares: Numbers) -> Numbers:
        if not shares.are_percentages or len(shares.values) > 1 + MAX_PICKUP_DAYS:
            raise ValueError("not a distribution")
        return shares

    @field_validator("size_pct")
    @classmethod
    def _all_have_a_size(cls, shares: Numbers) -> Numbers:
        if shares and not (shares.are_percentages and len(shares.values) == len(SIZES)):
            raise ValueError("not a distribution")
        return shares

    @property
    def cost_of_resizing(self) -> float:
        """What it costs once to give a locker another size."""
        return self.opening_cost if self.resizing_cost is None else self.resizing_cost

    @property
    def size_shares(self) -> tuple[float, ...]:
        """The share of parcels of each size, from small up. Without any, all are small."""
        shares = self.size_pct.values or (1.0,)
        return tuple(share / sum(shares) for share in shares)

    @property
    def pickup_chances(self) -> list[float]:
        """The chance of each delay in days, up to the longest that occurs."""
        shares = self.pickup_days.values
        longest = max(delay for delay, share in enumerate(shares) if share)
        return [share / sum(shares) for share in shares[: longest + 1]]

"""How a cost of delivery is declared: what it is paid for, and on which line of the bill.

The accounts, the policies' tariff, the outcomes, the waterfall and the bill are all made from these
declarations, which stand beside their settings in `sections/costs.py`.
"""

from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    """Where a parcel goes."""

    HOME = "home"
    LOCKER = "locker"


class Count(Enum):
    """What a day's work is counted in."""

    SECOND = "second"  # of driving
    STOP = "stop"
    PARCEL = "parcel"
    ROUTE = "route"
    VAN = "van"  # for a whole day


class Line(NamedTuple):
    """A part of fulfillment, which is a result column and a line of the bill."""

    key: str
    label: str
    #: Its label on a bill.
    on_the_bill: str
    meaning: str
    #: Whether tables leave it out while it is 0.
    only_if_used: bool = False


class Charge(NamedTuple):
    """How one cost is paid."""

    per: Count
    line: Line
    #: The kinds of parcel for which it is paid.
    kinds: tuple[Kind, ...] = (Kind.HOME, Kind.LOCKER)
    #: Whether γ multiplies it.
    is_scaled: bool = True
    #: Whether a home delivery that fails pays it again.
    is_repeated: bool = True

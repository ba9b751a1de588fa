"""What a checkout has on offer, as users' code sees it."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from engine.basics.limits import SIZES

#: A parcel that fits no locker.
OVERSIZE = "oversize"
PARCEL_SIZES = (*SIZES, OVERSIZE)


class Offer(NamedTuple):
    """A home slot or a locker, with its price.

    Attributes:
        id: Such as "home-2" or "locker-17". It is the same for every customer.
        kind: "home" or "locker".
        name: The name of the slot or the locker.
        price: What the customer would pay.
        km: The straight line from the address. It is 0 for a home slot.
        cost: What the policy thinks that the order would cost. For a policy without an estimate of
            its own, it is the driving, the stop and the parcel that the order adds right now.
        parcels: How many parcels the locker has got today. It is 0 for a home slot.
        added_seconds: The driving that the order would add to the routes as they stand.
        is_shown: Whether it is on the menu. In a checkout, that is current practice's menu.
    """

    id: str
    kind: str
    name: str
    price: float
    km: float
    cost: float
    parcels: int
    added_seconds: float
    is_shown: bool


class Checkout(NamedTuple):
    """One customer, as a policy of one's own meets them.

    Attributes:
        options: Every slot, then each locker of the pool that has room, at today's prices.
        customer: Which of the day's customers this is, from 1.
        expected: How many customers the day expects.
        lat: The address's latitude.
        lon: Its longitude.
        size: The parcel's size: "small", "medium", "large", or "oversize" if it fits no locker.
    """

    options: tuple[Offer, ...]
    customer: int
    expected: float
    lat: float
    lon: float
    size: str

    @property
    def progress(self) -> float:
        """How far the day has come: 0 for its first customer, and 1 once all expected have come."""
        return min((self.customer - 1) / self.expected, 1.0)


#: A policy of one's own. It gives the price of each option to show, by the option's id.
PolicyFunction = Callable[[Checkout], Mapping[str, float]]

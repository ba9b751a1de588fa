"""What can happen on a date of delivery. The store keeps each as JSON, under its class's name."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import FiniteFloat, TypeAdapter

Size = Literal["small", "medium", "large", "oversize"]


class Address(NamedTuple):
    """Where a parcel's customer lives, and how large it is."""

    lat: FiniteFloat
    lon: FiniteFloat
    size: Size


class Shown(NamedTuple):
    """One offer of a quote."""

    #: The offer's id, such as "home-1" or "locker-12".
    offer: str
    price: FiniteFloat
    #: The straight line to a locker, and the distance that the scenario's customers judge it by.
    km: FiniteFloat
    distance: FiniteFloat


@dataclass(frozen=True)
class Quoted:
    """A menu was shown. A checkout that gets another keeps its number as a `customer`."""

    #: Part of the quote's id, which then cannot be guessed.
    token: str
    customer: int
    checkout: str
    address: Address
    nearest_home: int
    #: The name of a list of fixed prices, or empty if the day's own rule set them.
    price_list: str
    #: In seconds since 1970.
    expires: float
    offers: tuple[Shown, ...]


@dataclass(frozen=True)
class Ordered:
    """An offer was booked."""

    token: str
    customer: int
    checkout: str
    address: Address
    nearest_home: int
    #: The number of the quote's event.
    quote: int
    taken: Shown


@dataclass(frozen=True)
class Cancelled:
    """A customer's order was dropped."""

    customer: int


@dataclass(frozen=True)
class Shut:
    """From now on, the lockers with just these names take no parcel."""

    lockers: frozenset[str]


Event = Quoted | Ordered | Cancelled | Shut
#: What reads each kind of event from its JSON, by the name of its class.
FORMS: dict[str, TypeAdapter[Event]] = {
    kind.__name__: TypeAdapter(kind) for kind in (Quoted, Ordered, Cancelled, Shut)
}

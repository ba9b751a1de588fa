"""The bodies of requests and replies. They are also the service's OpenAPI description."""

import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt

from engine.service.events import Size

Id = Annotated[str, Field(min_length=1, max_length=200)]
Kind = Literal["home", "locker"]


class Request(BaseModel):
    """A field with a misspelt name is refused, and not passed over."""

    model_config = ConfigDict(extra="forbid")


class QuoteRequest(Request):
    """A customer at the checkout."""

    checkout: Id | StrictInt = Field(description="Your id for this visit. A reload sends it again.")
    date: datetime.date = Field(description="The day of delivery.")
    lat: float = Field(ge=-90, le=90, strict=True)
    lon: float = Field(ge=-180, le=180, strict=True)
    size: Size = Field("small", description="An oversize parcel fits no locker.")


class OrderRequest(Request):
    """What the customer has picked."""

    quote: Id
    offer: Id


class LockerRequest(Request):
    """What is left out stays as it was."""

    free: int | None = Field(
        None,
        ge=0,
        le=10**6,
        strict=True,
        description="How many more parcels it can take, beyond those that are booked already.",
    )
    open: StrictBool | None = None


class HomeOffer(BaseModel):
    """Delivery to the door, between two times of day."""

    id: str
    kind: Literal["home"]
    name: str
    price: float
    start: str
    end: str


class LockerOffer(BaseModel):
    """Delivery to a locker, which is `km` away in a straight line."""

    id: str
    kind: Literal["locker"]
    name: str
    price: float
    lat: float
    lon: float
    km: float


class QuoteReply(BaseModel):
    """The offers come in the order in which to show them. There are none if the fleet is full."""

    quote: str
    expires: datetime.datetime
    currency: str
    offers: list[HomeOffer | LockerOffer]


class OrderReply(BaseModel):
    """An order that is on the disk."""

    order: str
    price: float


class LockerReply(BaseModel):
    """`free` is null until it has been given."""

    name: str
    free: int | None
    open: bool


class StandingOrder(OrderReply):
    """`name` is the offer's, and `lat` and `lon` are the customer's."""

    checkout: str
    offer: str
    kind: Kind
    name: str
    size: Size
    lat: float
    lon: float


class Stop(BaseModel):
    """A home has its `order`, and a locker its `name`."""

    kind: Kind
    order: str | None
    name: str | None
    lat: float
    lon: float
    parcels: int


class Route(BaseModel):
    """From the depot and back. A route to lockers alone has no slot."""

    slot: str | None
    stops: list[Stop]


class DayBill(BaseModel):
    """With the simulator's costs for these routes."""

    revenue: float
    fulfillment: float
    penalties: float
    rent: float
    profit: float


class DayReply(BaseModel):
    """A date as it stands."""

    date: datetime.date
    rule: Literal["advised", "today", "price test"]
    customers: int
    orders: list[StandingOrder]
    routes: list[Route]
    bill: DayBill


class HealthReply(BaseModel):
    """Whether the service is working well, and its problems in the last ten minutes."""

    status: Literal["ok", "degraded"]
    problems: list[str]


class Refusal(BaseModel):
    """Why a request was not carried out."""

    detail: str

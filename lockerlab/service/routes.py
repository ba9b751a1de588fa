"""The service's six requests.

Each handler runs to its end on the one event loop, so no two can race for a compartment.
"""

import asyncio
import datetime
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import metadata
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from engine.booking.live import NoRoomError
from engine.errors import InputError, shorten
from engine.service.checkouts import Checkouts, ConflictError, GoneError, UnknownError
from engine.service.events import Address
from engine.service.store import StoreError
from lockerlab.service import forms
from lockerlab.service.guards import HEALTH, refusal
from lockerlab.service.replies import day_reply, quote_reply

#: The HTTP status of each kind of error. Any other `InputError` is a bad request, 422.
_STATUSES = {
    UnknownError: 404,
    ConflictError: 409,
    NoRoomError: 409,
    GoneError: 410,
    StoreError: 503,
}
#: What each status means, for the OpenAPI description.
_REFUSALS = {
    401: "The key is missing or wrong.",
    403: "It came from a web page.",
    404: "There is no such quote, order or locker.",
    409: "The locker, the fleet or the date is full, or the checkout has another order.",
    410: "The quote has expired, or the date's orders have been deleted.",
    413: "The body is too large.",
    422: "A bad request.",
    429: "Too many requests.",
    503: "The store cannot be written. Nothing was changed.",
}
_SECONDS_BETWEEN_DELETIONS = 3600
#: The route for quotes reads its body itself, so FastAPI must be told the body's form.
_QUOTE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": forms.QuoteRequest.model_json_schema()}},
    }
}


def service(checkouts: Checkouts) -> FastAPI:
    """The application, without its guards."""
    app = _empty_app(checkouts)
    with_key: dict[str, Any] = {"security": [{"key": []}]}

    @app.post("/quotes", response_model=forms.QuoteReply, openapi_extra=with_key | _QUOTE_BODY)
    async def quote(request: Request) -> Response:
        """The menu for one customer. A reload counts once, and keeps its prices."""
        asked = _quote_request(await request.body())
        address = Address(asked.lat, asked.lon, asked.size)
        menu = checkouts.quote(str(asked.checkout), asked.date, address)
        return Response(to_json(quote_reply(menu)), media_type="application/json")

    @app.post("/orders", openapi_extra=with_key)
    async def book(asked: forms.OrderRequest) -> forms.OrderReply:
        """Books an offer at its quoted price. It is safe to repeat."""
        order, price = checkouts.book(asked.quote, asked.offer)
        return forms.OrderReply(order=order, price=price)

    @app.delete("/orders/{order}", status_code=204, openapi_extra=with_key)
    async def cancel(order: str) -> None:
        """Cancels an order. It is safe to repeat."""
        checkouts.cancel(order)

    @app.put("/lockers/{name:path}", openapi_extra=with_key)
    async def report(name: str, said: forms.LockerRequest) -> forms.LockerReply:
        """Says how much room a locker has, or that it is out of order."""
        locker = checkouts.report(name, said.free, said.open)
        return forms.LockerReply(name=name, free=locker.free, open=locker.open)

    @app.get("/days/{date}", openapi_extra=with_key)
    async def day(date: datetime.date) -> forms.DayReply:
        """A date's orders, and their routes as they stand."""
        return day_reply(*checkouts.orders_on(date))

    @app.get(HEALTH)
    async def health() -> forms.HealthReply:
        """It needs no key."""
        problems = checkouts.health.problems()
        return forms.HealthReply(status="degraded" if problems else "ok", problems=problems)

    app.openapi()["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    return app


def _quote_request(body: bytes) -> forms.QuoteRequest:
    """Reads and checks the body of a request for a quote.

    FastAPI's own reading of a body takes longer than working out the prices.
    """
    try:
        return forms.QuoteRequest.model_validate_json(body)
    except ValidationError as error:
        faults = [fault | {"loc": ("body", *fault["loc"])} for fault in error.errors()]
        raise RequestValidationError(faults) from None


def _empty_app(checkouts: Checkouts) -> FastAPI:
    """The application without routes: its refusals, and the task that deletes old addresses."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        deleting = asyncio.create_task(_keep_deleting(checkouts))
        yield
        deleting.cancel()

    refusals: dict[int | str, dict[str, Any]] = {
        status: {"model": forms.Refusal, "description": meaning}
        for status, meaning in _REFUSALS.items()
    }
    return FastAPI(
        title="Lockerlab checkout service",
        version=metadata.version("lockerlab"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        responses=refusals,
        exception_handlers={
            InputError: _refuse_input,
            RequestValidationError: _refuse_form,
            HTTPException: _refuse_request,
            ClientDisconnect: _refuse_half_a_body,
        },
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )


async def _keep_deleting(checkouts: Checkouts) -> None:
    """Deletes the personal data that is due, at the start and then once an hour."""
    while True:
        checkouts.delete_personal_data()
        await asyncio.sleep(_SECONDS_BETWEEN_DELETIONS)


async def _refuse_input(request: Request, error: InputError) -> Response:
    return refusal(_STATUSES.get(type(error), 422), str(error))


async def _refuse_form(request: Request, error: RequestValidationError) -> Response:
    """Refuses a request of the wrong form, with the first fault of each field."""
    causes: dict[str, str] = {}
    for fault in error.errors():
        place, *within = fault["loc"]
        if within and isinstance(within[0], str):
            causes.setdefault(shorten(within[0]), fault["msg"])
        else:
            causes[f"The {place}"] = "Send a JSON object, with Content-Type: application/json"
    return refusal(422, " ".join(f"{field}: {cause}." for field, cause in causes.items()))


async def _refuse_request(request: Request, error: HTTPException) -> Response:
    """Words an HTTP error as a `Refusal`. A bad request is 422 here, and never 400."""
    status = 422 if error.status_code == 400 else error.status_code
    return refusal(status, error.detail, error.headers)


async def _refuse_half_a_body(request: Request, error: ClientDisconnect) -> Response:
    return refusal(422, "The body was cut off.")

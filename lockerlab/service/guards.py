"""What stands in front of the routes: the key, the refusal of web pages, and the limits."""

import asyncio
import json
import secrets
import time
from collections.abc import Mapping
from ipaddress import ip_address

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

HEALTH = "/health"
MOST_BODY_BYTES = 4096
MOST_HEAD_BYTES = 16_384
MOST_CONNECTIONS = 500
#: The time allowed from a connection's start, or its last reply, until its next reply is sent.
MOST_SECONDS = 10
#: After a quiet spell, this many seconds' worth of requests may come at once.
BURST_SECONDS = 10
_TOO_LARGE = f"A request's body can have at most {MOST_BODY_BYTES:,} bytes."
_CLOSE = {"connection": "close"}


def refusal(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    """A reply in the form of a `Refusal`. It is plain ASCII, so no caller's text can break it.

    Args:
        status: The HTTP status code.
        detail: Why the request was not carried out.
        headers: Any further headers of the reply.
    """
    return Response(json.dumps({"detail": detail}), status, headers, "application/json")


def is_loopback(host: str) -> bool:
    """Whether a `host`, which is a name or an address, stands for this machine alone."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guards:
    """Wraps an app, and refuses a request by its headers or the rate, before its body is read.

    Args:
        app: What is guarded.
        key: The bearer token. Without one, only loopback's names are answered to, so that a web
            site cannot reach the service by pointing its own name at it.
        rate: The most requests a second. Those that are refused do not count.
    """

    def __init__(self, app: ASGIApp, key: str, rate: float) -> None:
        self._app = app
        self._key = key.encode()
        self._rate = rate
        self._allowance = rate * BURST_SECONDS
        self._counted_at = time.monotonic()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
        elif refused := self._refusal(scope["path"], dict(scope["headers"])):
            await refused(scope, receive, send)
        else:
            await self._app(scope, _limited(receive), send)

    def _refusal(self, path: str, headers: dict[bytes, bytes]) -> Response | None:
        """The reply that refuses a request, or None if the request may pass."""
        # Browsers send these headers with requests that a web page makes. Servers do not.
        if b"origin" in headers or headers.get(b"sec-fetch-site", b"none") != b"none":
            return refusal(403, "The service answers no web page. Call it from your server.")
        if not self._key and not is_loopback(_host_in(headers)):
            return refusal(403, "Without LOCKERLAB_KEY, the service answers only as localhost.")
        if path == HEALTH:
            return None
        if self._key and not self._has_the_key(headers):
            detail = "Send the key as “Authorization: Bearer KEY”."
            return refusal(401, detail, {"www-authenticate": "Bearer"})
        if int(headers.get(b"content-length", 0)) > MOST_BODY_BYTES:
            return refusal(413, _TOO_LARGE, _CLOSE)
        if not self._is_within_the_rate():
            detail = f"The service takes at most {self._rate:,g} requests a second."
            return refusal(429, detail, {"retry-after": "1"})
        return None

    def _has_the_key(self, headers: dict[bytes, bytes]) -> bool:
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        return scheme.lower() == b"bearer" and secrets.compare_digest(token, self._key)

    def _is_within_the_rate(self) -> bool:
        """Whether one more request is allowed now. If so, it is counted.

        This is a token bucket. Each request takes 1 from the allowance, which refills at the rate
        and holds at most `BURST_SECONDS` of requests.
        """
        now = time.monotonic()
        earned = (now - self._counted_at) * self._rate
        self._counted_at = now
        self._allowance = min(self._allowance + earned, self._rate * BURST_SECONDS)
        if self._allowance < 1:
            return False
        self._allowance -= 1
        return True


class ImpatientProtocol(H11Protocol):
    """Cuts off a connection that goes `MOST_SECONDS` without a reply.

    Uvicorn itself would wait for ever for a request that trickles in.
    """

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Starts the countdown at whose end the `transport` is cut off."""
        super().connection_made(transport)
        self._cut_off = self.loop.call_later(MOST_SECONDS, transport.abort)

    def on_response_complete(self) -> None:
        """Starts the countdown again, for the next request."""
        self._cut_off.cancel()
        self._cut_off = self.loop.call_later(MOST_SECONDS, self.transport.abort)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        """Stops the countdown. `exc` is the error that ended the connection, if one did."""
        self._cut_off.cancel()
        super().connection_lost(exc)


def _host_in(headers: dict[bytes, bytes]) -> str:
    """The name or address in the Host header, without its port or an IPv6 address's brackets."""
    host = headers.get(b"host", b"").decode("latin-1")
    if host.startswith("["):
        address, _, _ = host.removeprefix("[").partition("]")
        return address
    name, _, _ = host.partition(":")
    return name


def _limited(receive: Receive) -> Receive:
    """Wraps `receive` so that it refuses a body once that exceeds `MOST_BODY_BYTES`.

    A body that comes in chunks does not say beforehand how long it is.
    """
    received = 0

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > MOST_BODY_BYTES:
            raise HTTPException(413, _TOO_LARGE, _CLOSE)
        return message

    return counted

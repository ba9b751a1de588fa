"""Starting the service on a port."""

import gc
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import uvicorn
from starlette.types import ASGIApp

from engine.errors import InputError
from engine.service.day import OpenDay
from engine.service.events import Address
from engine.service.terms import Terms
from lockerlab.service import guards


@contextmanager
def bound_socket(address: str, port: int) -> Iterator[socket.socket]:
    """Takes a `port` at an `address`, so that a busy one is refused before any training.

    Raises:
        InputError: The address is unknown, or the port cannot be had.
    """
    try:
        candidates = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, socket_address = candidates[0]
        bound = socket.socket(family, kind, protocol)
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(socket_address)
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot listen on {address}, port {port}: {error}.") from None
    with bound:
        yield bound


def rehearse(terms: Terms) -> None:
    """Prices and settles a throwaway day, which loads the compiled code that checkouts need.

    The first customer then need not wait for that code. Nothing is stored.
    """
    day = OpenDay(date.today(), terms)
    lat, lon = terms.network.home_points[0].tolist()
    day.live.close_lockers([0])
    price_list = next(iter(terms.fixed_rules))
    day.menu(Address(lat, lon, "small"), price_list, is_new=True)
    day.live.settle()


def run(app: ASGIApp, bound: socket.socket) -> None:
    """Serves an `app` on the `bound` socket until it is interrupted.

    Requests are not logged, since they name orders.
    """
    config = uvicorn.Config(
        app,
        http=guards.ImpatientProtocol,
        ws="none",
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=guards.MOST_CONNECTIONS,
        h11_max_incomplete_event_size=guards.MOST_HEAD_BYTES,
        timeout_graceful_shutdown=guards.MOST_SECONDS,
    )
    # Exempt all objects so far from garbage collection. Scanning numba's would stall a checkout.
    gc.freeze()
    uvicorn.Server(config).run([bound])

"""The checkout service on loopback, against an empty route on the same server.

Run as a module, this is `lockerlab` with that route added to the service.
"""

import json
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil
from fastapi import FastAPI, Response

from benchmarks.measuring import Figure, elapsed, empty_folder, kept_in
from engine.network.load import load_network
from engine.scenario import BUILT_IN_NETWORK
from engine.service.checkouts import Checkouts
from lockerlab.cli import main, serve
from lockerlab.service.routes import service
from tests.processes import free_port, is_listening, running, wait_until

USUAL = ("--policy", "svap-local")
#: The forecast's days and the training only make the first start longer.
LARGE = (
    *("--policy", "svap", "--episodes", "4", "--set", "arrivals=20000"),
    *("--set", "training.episodes=8", "--set", "training.calibration_episodes=2"),
    *("--set", "training.validation_episodes=2"),
)
LATE = 18_000
BLOCKS = 10
RESTARTS = 3
_EMPTY = b"GET /empty HTTP/1.1\r\nHost: localhost\r\n\r\n"
_CHECKOUTS = count()


class Caller:
    """One connection, with as little work as can be on the client's side."""

    def __init__(self, port: int, process_id: int) -> None:
        self.process = psutil.Process(process_id)
        self._connection = socket.create_connection(("127.0.0.1", port))
        self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._homes = load_network(BUILT_IN_NETWORK).home_points
        self._generator = np.random.default_rng(0)

    def ask(self, request: bytes) -> bytes:
        """Sends a `request`, and gives the reply's body."""
        self._connection.sendall(request)
        head, _, body = self._connection.recv(65_536).partition(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200"), head
        length = int(head.partition(b"content-length: ")[2].partition(b"\r")[0])
        while len(body) < length:
            body += self._connection.recv(65_536)
        return body

    def new_customer(self, days_ahead: int = 1) -> bytes:
        """The request for a quote at a new address, for a date so many `days_ahead`."""
        lat, lon = self._generator.normal(self._generator.choice(self._homes), 0.001)
        day = str(date.today() + timedelta(days_ahead))
        return _post("/quotes", checkout=next(_CHECKOUTS), date=day, lat=lat, lon=lon)

    def book(self, reply: bytes) -> None:
        """Takes any offer of the quote in a `reply`."""
        quote = json.loads(reply)
        offer = quote["offers"][self._generator.integers(len(quote["offers"]))]
        self.ask(_post("/orders", quote=quote["quote"], offer=offer["id"]))

    def fill(self, customers: int, days_ahead: int = 1) -> None:
        """Has so many `customers` come and book, for a date so many `days_ahead`."""
        for _ in range(customers):
            self.book(self.ask(self.new_customer(days_ahead)))


def measure() -> list[Figure]:
    """Every start finds the simulator compiled and the policy trained."""
    with empty_folder() as folder:
        for options in (USUAL, LARGE):
            with _service(folder, "training", options):
                pass
        with _service(folder, "usual", USUAL) as caller:
            figures = _against_the_empty_route(caller, "SVAP-Local, 700 customers", 70)
            figures.append(_memory(caller))
        with _service(folder, "large", LARGE) as caller:
            caller.fill(LATE)
            figures += _against_the_empty_route(caller, "SVAP-ADP, the last 2,000 of 20,000", 200)
        return [*figures, _coming_back(folder)]


@contextmanager
def _service(folder: Path, store: str, options: tuple[str, ...]) -> Iterator[Caller]:
    """Runs the service on a store, and ends it with `kill -9`."""
    port = free_port()
    command = [sys.executable, "-m", "benchmarks.service", "serve", *options]
    command += ["--port", str(port), "--store", str(folder / store), "--rate", "1000000"]
    with running(*command, environment=kept_in(folder)) as process:
        wait_until(lambda: is_listening(port), "the service", 900)
        yield Caller(port, process.pid)


def _against_the_empty_route(caller: Caller, name: str, block: int) -> list[Figure]:
    """Blocks of quotes take turns with blocks of empty requests. Orders come in between."""
    quoting: list[float] = []
    idling: list[float] = []
    for _ in range(BLOCKS):
        _timed_requests(caller, [_EMPTY] * block, idling)
        customers = [caller.new_customer() for _ in range(block)]
        for reply in _timed_requests(caller, customers, quoting):
            caller.book(reply)
    rate = f"{sum(idling) / sum(quoting):.2f} × ({len(quoting) / sum(quoting):,.0f} a second)"
    slow_quote = np.percentile(quoting, 99)
    tail = f"{slow_quote / np.percentile(idling, 99):.1f} × ({1000 * slow_quote:.1f} ms)"
    return [
        Figure(f"{name}: rate of quotes", rate, "0.33 ×"),
        Figure("Their 99th percentile", tail, "5 ×"),
    ]


def _timed_requests(caller: Caller, requests: list[bytes], seconds: list[float]) -> list[bytes]:
    replies = []
    for request in requests:
        start = time.perf_counter()
        replies.append(caller.ask(request))
        seconds.append(time.perf_counter() - start)
    return replies


def _memory(caller: Caller) -> Figure:
    megabytes = []
    for day in range(1, 61):
        caller.fill(700, days_ahead=1 + day)
        if day % 20 == 0:
            megabytes.append(f"{caller.process.memory_info().rss / 2**20:.0f}")
    return Figure("Memory after 20, 40 and 60 dates", f"{', '.join(megabytes)} MB", "flat")


def _coming_back(folder: Path) -> Figure:
    def first_quote(store: str) -> float:
        def start() -> None:
            with _service(folder, store, LARGE) as caller:
                caller.ask(caller.new_customer())

        return elapsed(start)

    pairs = [(first_quote("large"), first_quote(f"new {number}")) for number in range(RESTARTS)]
    ratio = median(again / first for again, first in pairs)
    seconds = median(again for again, _ in pairs)
    name = "To the first quote after a kill on that day, against a first start"
    return Figure(name, f"{ratio:.1f} × as long ({seconds:.1f} s)", "2 ×")


def _post(path: str, **fields: Any) -> bytes:
    body = json.dumps(fields)
    headers = f"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    return f"POST {path} HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode()


def _with_an_empty_route(checkouts: Checkouts) -> FastAPI:
    app = service(checkouts)

    @app.get("/empty")
    async def empty() -> Response:
        return Response()

    return app


if __name__ == "__main__":
    serve.service = _with_an_empty_route
    main()

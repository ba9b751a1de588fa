"""A service on loopback or in this process, a client for it, and synthetic customers."""

import http.client
import json
import math
import subprocess
import time
from contextlib import contextmanager
from datetime import date, timedelta
from typing import NamedTuple

from engine.compute.runner import Runner
from engine.network.opening import network_for
from engine.scenario import scenario_to_toml
from engine.service.checkouts import Checkouts
from engine.service.dates import Dates
from engine.service.store import store_to_serve
from engine.service.terms import Trial
from tests.processes import free_port, is_listening, program, running, wait_until

TOMORROW = date.today() + timedelta(1)
HERE = {"lat": 47.51, "lon": -122.21}


class Reply(NamedTuple):
    status: int
    body: dict


class Client:
    def __init__(self, port, key=None):
        self.port = port
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self.headers = {"Content-Type": "application/json"}
        if key:
            self.headers["Authorization"] = f"Bearer {key}"

    def ask(self, method, path, body=None, **headers):
        content = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        self.connection.request(method, path, content, self.headers | headers)
        response = self.connection.getresponse()
        return Reply(response.status, json.loads(response.read() or "{}"))

    def quote(self, checkout, day=TOMORROW, **address):
        return self.ask(
            "POST", "/quotes", {"checkout": checkout, "date": str(day)} | HERE | address
        )

    def book(self, quote, offer):
        return self.ask("POST", "/orders", {"quote": quote["quote"], "offer": offer})

    def day(self, day=TOMORROW):
        return self.ask("GET", f"/days/{day}").body


def saved(scenario, folder):
    (folder / "served.toml").write_text(scenario_to_toml(scenario), "utf-8")
    return folder / "served.toml"


@contextmanager
def served(scenario, folder, *options, key=None, port=None, **popen):
    """The command, on the store in `folder`. Gives a client, which also has the `process`."""
    port = port or free_port()
    command = ["serve", saved(scenario, folder), "--port", port, "--store", folder / "store.sqlite"]
    popen = {"stderr": subprocess.DEVNULL} | popen
    environment = {"LOCKERLAB_KEY": key or ""} | popen.pop("environment", {})
    with running(program("lockerlab"), *command, *options, environment=environment, **popen) as it:
        wait_until(lambda: it.poll() is not None or is_listening(port), "the service", 300)
        assert it.poll() is None
        client = Client(port, key)
        client.process = it
        yield client


class Clock:
    def __init__(self, day=None):
        self.now = time.mktime(day.timetuple()) + 12 * 3600 if day else time.time()

    def __call__(self):
        return self.now


@contextmanager
def opened(scenario, path, trial=Trial.NONE, clock=time.time):
    """The service without HTTP."""
    with store_to_serve(path) as store:
        today = date.fromtimestamp(clock())
        dates = Dates(store, scenario, network_for(scenario), trial, today, Runner())
        yield Checkouts(store, dates, clock=clock)


def pick(scenario, offers, draw):
    """A plain logit over (id, price, km), for a scenario whose customers judge kilometres."""
    choice = scenario.choice
    appeals = {f"home-{at}": slot.appeal for at, slot in enumerate(scenario.time_slots, 1)}
    weights = [
        math.exp(appeals.get(offer, choice.locker - choice.distance * km) + choice.price * price)
        for offer, price, km, *_ in offers
    ]
    left = draw * (1 + sum(weights))
    for (offer, *_), weight in zip(offers, weights, strict=True):
        left -= weight
        if left < 0:
            return offer
    return None

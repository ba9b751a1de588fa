"""`kill -9` at random moments, while clients book."""

import multiprocessing
import os
import random
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPException

import pytest

from engine.service.events import Cancelled, Ordered, Quoted
from engine.service.store import store_to_read
from lockerlab.cli import main
from tests.processes import free_port, is_listening, wait_until
from tests.service.serving import TOMORROW, Client, opened, saved

KILLS = 100
CLIENTS = 3


def book_until(stop, port, number):
    """Repeats each request until it is answered. Gives the orders that should stand."""
    generator = random.Random(number)

    def answered(request, *arguments, **address):
        while True:
            try:
                reply = request(Client(port), *arguments, **address)
            except (OSError, HTTPException, ValueError):
                time.sleep(0.01)
            else:
                assert reply.status in (200, 204), reply
                return reply.body

    orders = {}
    while not stop.is_set():
        checkout = f"{number}: {generator.random()}"
        address = {"lat": generator.gauss(47.5, 0.02), "lon": generator.gauss(-122.2, 0.03)}
        quote = answered(Client.quote, checkout, **address)
        offer = generator.choice(quote["offers"])
        order = answered(Client.book, quote, offer["id"])
        assert order["price"] == offer["price"]
        if generator.random() < 0.03:
            answered(Client.ask, "DELETE", f"/orders/{order['order']}")
        else:
            orders[order["order"]] = (checkout, offer["id"], offer["price"])
    return orders


def assert_an_unbroken_service_quotes_the_same(scenario, store_path, folder):
    with store_to_read(store_path) as store, opened(scenario, folder / "unbroken") as service:
        quotes = {}
        orders = {}
        for _, event in store.events(TOMORROW):
            if isinstance(event, Quoted):
                menu = service.quote(event.checkout, TOMORROW, event.address)
                assert (menu.offers, event.price_list) == (event.offers, "")
                quotes[event.customer] = menu.id
            elif isinstance(event, Ordered):
                orders[event.customer], _ = service.book(quotes[event.customer], event.taken.offer)
            elif isinstance(event, Cancelled):
                service.cancel(orders[event.customer])


@pytest.mark.slow
def test_a_hundred_kills_lose_no_order_double_none_and_change_no_price(small, tmp_path):
    scenario = small.replace({"arrivals": 8000, "episodes": 1, "policy": "myopic-full"})
    store = tmp_path / "store.sqlite"
    port = free_port()
    arguments = [
        "serve",
        str(saved(scenario, tmp_path)),
        "--port",
        str(port),
        "--store",
        str(store),
    ]
    # Each service is forked from a process that has done the imports, which saves minutes.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["lockerlab.cli.serve", "tests.service.preloading"])
    generator = random.Random(0)
    stop = threading.Event()

    def started():
        service = processes.Process(target=main, args=[arguments], daemon=True)
        service.start()
        wait_until(lambda: is_listening(port) or not service.is_alive(), "the service", 300)
        assert service.is_alive()
        return service

    service = started()
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(book_until, stop, port, number) for number in range(CLIENTS)]
        try:
            for _ in range(KILLS):
                time.sleep(generator.uniform(0, 0.25))
                os.kill(service.pid, 9)
                service.join()
                service = started()
        finally:
            stop.set()
        confirmed = {order: it for client in clients for order, it in client.result().items()}
    day = Client(port).day()
    service.kill()
    service.join()
    assert len(confirmed) > 5 * KILLS
    assert {
        each["order"]: (each["checkout"], each["offer"], each["price"]) for each in day["orders"]
    } == confirmed
    with closing(sqlite3.connect(store)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert_an_unbroken_service_quotes_the_same(scenario, store, tmp_path)

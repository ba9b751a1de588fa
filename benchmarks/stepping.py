"""A day that Python steps through, against the same day in the batch."""

from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

import engine
from benchmarks.episode import svap_job
from benchmarks.measuring import Figure, timed
from engine.compute.jobs import Job, tally_job
from engine.model.rule import open_rule
from engine.network.load import load_network
from engine.policies import OwnFunction
from engine.scenario import BUILT_IN_NETWORK
from engine.stepping.own import PolicyChoice
from tests.booking.policies import reward_company

ROUNDS = 15
BATCH_DAYS = 20
#: About a hundred metres.
SCATTER_DEGREES = 0.001


def measure() -> list[Figure]:
    """Each way of stepping takes turns with the batch, which plays SVAP-ADP."""
    network = load_network(BUILT_IN_NETWORK)
    batch = svap_job(BATCH_DAYS)
    own = open_rule(batch.scenario, OwnFunction("", reward_company))
    by_function = Job(batch.scenario, own, batch.stream, range(1))
    ways: dict[str, Callable[[], object]] = {
        "Quotes and bookings at known homes": _stepped_day("svap", 0),
        "The same at new addresses": _stepped_day("svap", SCATTER_DEGREES),
        "A simulated day under `reward_company`": partial(tally_job, network, by_function),
        "Quotes and bookings at new addresses under it": _stepped_day(
            reward_company, SCATTER_DEGREES
        ),
    }
    figures = []
    for name, day in ways.items():
        pairs = [(timed(day), timed(lambda: tally_job(network, batch))) for _ in range(ROUNDS)]
        ratio = median(BATCH_DAYS * stepped / batched for stepped, batched in pairs)
        milliseconds = 1000 * median(stepped for stepped, _ in pairs)
        figures.append(Figure(name, f"{ratio:.0f} × as long ({milliseconds:.0f} ms)", "100 ×"))
    return figures


def _stepped_day(policy: PolicyChoice, scatter: float) -> Callable[[], object]:
    """From opening the day to its bill. Customers take the place on the menu that they did."""
    recorded = engine.record(policy=policy)
    addresses = np.random.default_rng(0).normal(recorded.customers[["lat", "lon"]], scatter)
    offers = recorded.offers.assign(position=recorded.offers.groupby("customer").cumcount())
    positions = offers.query("chosen").set_index("customer")["position"].to_dict()

    def play() -> object:
        day = engine.BookingDay(policy=policy)
        for lat, lon in addresses.tolist():
            quote = day.quote(lat, lon)
            if quote.number in positions:
                day.book(quote, quote.offers[positions[quote.number]].id)
        return day.settle()

    return play

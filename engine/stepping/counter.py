"""A counter: the kernels of one day under one rule, with names for what they list."""

from collections.abc import Sequence

import numpy as np

from engine.basics.limits import SIZES
from engine.model import stepping
from engine.model.customer import Addresses
from engine.model.day import Day
from engine.model.rule import Rule
from engine.model.step import Step
from engine.model.stepping import FIGURES, ORDER, Desk
from engine.model.tariff import full_tariff
from engine.model.value import Summary
from engine.network.network import Network
from engine.policies import CostEstimate
from engine.runtime.jit import Array, Bound
from engine.runtime.records import Record
from engine.scenario import Scenario
from engine.stepping.checkout import OVERSIZE, Offer


class Catalogue:
    """The id, kind and name of each slot and then of each locker. A position here is a code."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        slots = [f"Home, {slot.name}" for slot in scenario.time_slots]
        if not scenario.has_slots:
            slots = ["Home"]
        lockers = network.labels[network.first_locker :]
        self.slots = len(slots)
        self.labels = [
            (f"{kind}-{number}", kind, name)
            for kind, names in (("home", slots), ("locker", lockers))
            for number, name in enumerate(names, start=1)
        ]
        self.codes = {label[0]: code for code, label in enumerate(self.labels)}

    def locker_of(self, offer_id: str) -> int | None:
        """The number of an offer's locker, from 0, or None for a home slot."""
        code = self.codes[offer_id]
        return code - self.slots if code >= self.slots else None


class Counter:
    """It trusts its caller: numbers of places and rows reach the kernels as they are given.

    Args:
        scenario: Gives the costs of a rule that estimates none.
        catalogue: Names the options.
        rule: The one that `day` was begun with.
        day: What the kernels work on.
        addresses: Where the customers live.
        summary: That of another counter, if the two serve the same day.
    """

    def __init__(
        self,
        scenario: Scenario,
        catalogue: Catalogue,
        rule: Rule,
        day: Day,
        addresses: Addresses,
        summary: Array | None = None,
    ) -> None:
        if rule.costing.estimate == CostEstimate.NONE:
            day = day._replace(costing=day.costing._replace(tariff=full_tariff(scenario)))
        options = day.state.options.shape[1]
        self.day = day
        self.desk = Desk(
            summary=np.zeros(len(Summary._fields)) if summary is None else summary,
            lists_hidden=bool(rule.grids),
            numbers=np.zeros(options, np.int64),
            codes=np.zeros(options, np.int64),
            figures=np.zeros(options, FIGURES),
            posted=np.zeros(options, np.int64),
        )
        self._labels = catalogue.labels
        self._order = np.zeros(1, ORDER)
        self._present = Bound(stepping.present, day, self.desk, addresses)
        self._post = Bound(stepping.post_prices, day, self.desk)
        self._await_choice = Bound(stepping.await_choice, day, self.desk, addresses)
        self._take_orders = Bound(stepping.take_orders, day, self.desk)

    def open(self, expected: float) -> None:
        """Starts a day that expects this many customers."""
        stepping.open_day(self.day.world, self.day.state, float(expected))
        self.desk.summary.fill(0)

    def present(self, row: int, step: Step, customer: int) -> tuple[Offer, ...]:
        """The options of the customer at this row of the addresses. A full fleet leaves none."""
        listed = self._present.call(row, step, customer)
        codes = self.desk.codes[:listed].tolist()
        figures = self.desk.figures[:listed].tolist()
        labels = self._labels
        pairs = zip(codes, figures, strict=True)
        return tuple([Offer._make(labels[code] + own) for code, own in pairs])

    def post(self, step: Record, rows: Sequence[int]) -> None:
        """Gives each option that was presented a row of the price table, or `HIDDEN`."""
        self.desk.posted[: len(rows)] = rows
        self._post.call(step)

    def await_choice(self, step: Step) -> None:
        """Has a simulated customer choose from their menu."""
        self._await_choice.call(step)

    def take_order(self, order: tuple[float, ...]) -> None:
        """Accepts one order, given as the fields of an `ORDER`."""
        self._order[0] = order
        self._take_orders.call(self._order)

    def take_orders(self, orders: Array) -> None:
        """Accepts orders in turn."""
        self._take_orders.call(orders)


def sizes_of(steps: Array) -> list[str]:
    """The name of each step's parcel size."""
    return np.where(steps["is_oversize"], OVERSIZE, np.take(SIZES, steps["parcel_size"])).tolist()

"""A *counter* serves one day's customers from Python, and names the options that kernels list."""

from collections.abc import Sequence
from typing import NamedTuple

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


class Label(NamedTuple):
    """What names a slot or a locker: the first fields of an `Offer`."""

    id: str
    kind: str
    name: str


def _labels(kind: str, names: Sequence[str]) -> list[Label]:
    """The labels of all slots or of all lockers, numbered from 1."""
    return [Label(f"{kind}-{number}", kind, name) for number, name in enumerate(names, start=1)]


class Catalogue:
    """The label of each slot and then of each locker. A position here is called a code."""

    def __init__(self, scenario: Scenario, network: Network) -> None:
        slots = [f"Home, {slot.name}" for slot in scenario.time_slots]
        if not scenario.has_slots:
            slots = ["Home"]
        lockers = network.labels[network.first_locker :]
        self.slots = len(slots)
        self.labels = _labels("home", slots) + _labels("locker", lockers)
        self.codes = {label.id: code for code, label in enumerate(self.labels)}

    def locker_of(self, offer_id: str) -> int | None:
        """The number, from 0, of the locker that `offer_id` names. None for a home slot."""
        code = self.codes[offer_id]
        return code - self.slots if code >= self.slots else None


class Counter:
    """Serves one day's customers one at a time, from Python.

    It trusts its caller: numbers of places and rows reach the kernels as they are given.

    Args:
        scenario: Gives the costs of a rule that estimates none.
        catalogue: Names the options.
        rule: The one that `day` was begun with.
        day: What the kernels work on.
        addresses: Where the customers live.
        summary: Another counter's `desk.summary`, to share if the two serve the same day.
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
        """Starts a day on which `expected` customers are likely to come."""
        stepping.open_day(self.day.world, self.day.state, float(expected))
        self.desk.summary.fill(0)

    def present(self, row: int, step: Step, customer: int) -> tuple[Offer, ...]:
        """Makes a customer's menu, and returns their options. A full fleet leaves none.

        Args:
            row: Their row of the addresses.
            step: Gives their home and parcel, and receives the sizes of the pool and the menu.
            customer: Which of the day's customers this is, from 1.
        """
        listed = self._present.call(row, step, customer)
        codes = self.desk.codes[:listed].tolist()
        figures = self.desk.figures[:listed].tolist()
        labels = self._labels
        pairs = zip(codes, figures, strict=True)
        return tuple([Offer._make(labels[code] + numbers) for code, numbers in pairs])

    def post(self, step: Record, rows: Sequence[int]) -> None:
        """Replaces the menu of the customer who was presented last.

        Args:
            step: That customer's `STEP` record.
            rows: For each option that was presented, a row of the price table, or `HIDDEN`.
        """
        self.desk.posted[: len(rows)] = rows
        self._post.call(step)

    def await_choice(self, step: Step) -> None:
        """Has a simulated customer choose from their menu."""
        self._await_choice.call(step)

    def take_order(self, order: tuple[float, ...]) -> None:
        """Accepts one `order`, given as the values of an `Order`'s fields."""
        self._order[0] = order
        self._take_orders.call(self._order)

    def take_orders(self, orders: Array) -> None:
        """Accepts `orders`, an array of `ORDER` records, in turn."""
        self._take_orders.call(orders)


def sizes_of(steps: Array) -> list[str]:
    """The name of the parcel's size in each of the `steps`."""
    return np.where(steps["is_oversize"], OVERSIZE, np.take(SIZES, steps["parcel_size"])).tolist()

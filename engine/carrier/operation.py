"""What a carrier knows about its own operation. Each question is declared once."""

import difflib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from types import NoneType
from typing import Any, NamedTuple, get_args

import numpy as np

from engine.basics.limits import MAX_ARRIVALS
from engine.behaviour.match import LEAST_PCT, MOST_OPTOUT_PCT
from engine.errors import InputError, shorten
from engine.messages import Answer, Message, joined
from engine.scenario import SETTINGS, Scenario
from engine.scenario.records import unpacked


class Question(NamedTuple):
    """How one figure is asked for, and which answers are allowed."""

    label: str
    explanation: str
    #: What an empty box shows: an example, or what is assumed without an answer.
    hint: str
    #: The least and the most that a number may be. None for a text, which the scenario checks.
    between: tuple[float, float] | None = None
    #: For a question that is answered yes or no: how each of the two reads, no first.
    either: tuple[str, str] | None = None


def _ask(*wording: Any, **more: Any) -> Any:
    """A field of `Operation` that carries its `Question`, made from these arguments."""
    return field(default=None, metadata={"question": Question(*wording, **more)})


_AMOUNT = (0, 1e7)
_PRICE = (-1e7, 1e7)
#: An answer this far from 0 does not count as a number. Nor do NaN and infinity.
_HUGE = 1e15


@dataclass(frozen=True, kw_only=True)
class Operation:
    """A carrier's answers. Those that may be None need not be given."""

    currency: str = _ask("Currency", "A sign or a short word, such as € or kr.", "e.g. €")
    parcels: float = _ask(
        "Parcels a day", "To homes and lockers, from this depot.", "e.g. 600", (1, MAX_ARRIVALS)
    )
    home_price: float = _ask(
        "Price of home delivery", "What a customer pays today.", "e.g. 3.95", _PRICE
    )
    locker_price: float = _ask(
        "Price of a locker",
        "What a customer pays today. Below 0 is a discount on the order.",
        "e.g. 1.95",
        _PRICE,
    )
    windows: str | None = _ask(
        "Delivery hours",
        "One span, such as 8-18, if customers choose no time. Otherwise each window that they can "
        "choose: 8-12, 12-16, 17:30-21.",
        "8-18, or 8-12, 12-16, …",
    )
    locker_pct: float = _ask(
        "Parcels to lockers (%)", "Today's share.", "e.g. 35", (2 * LEAST_PCT, 100 - 2 * LEAST_PCT)
    )
    van_parcels: float = _ask(
        "Parcels in a van", "The most on one route.", "e.g. 120", SETTINGS["fleet.capacity"].between
    )
    van_hour: float | None = _ask(
        "Van and driver for an hour",
        "Wages, vehicle and fuel. If you pay by the day or by a tariff, give that below instead.",
        "e.g. 38",
        (1e-3, _AMOUNT[1]),
    )
    door_minutes: float = _ask(
        "Minutes at a door",
        "From parking to driving off.",
        "e.g. 3",
        SETTINGS["fleet.home_minutes"].between,
    )
    lockers_shown: float | None = _ask(
        "Lockers at checkout",
        "Today's checkout lists this many of the nearest lockers.",
        "Assumed 6",
        SETTINGS["pool.offer"].between,
    )
    sets_prices: bool | None = _ask(
        "Who sets the prices",
        "If shops decide what customers pay, the advice changes only menus and lockers.",
        "Assumed you",
        either=("The shops", "We do"),
    )
    price_by_address: bool | None = _ask(
        "Prices by address",
        "Whether two homes may pay different prices for the same slot.",
        "Assumed allowed",
        either=("Not allowed", "Allowed"),
    )
    live_cost: float | None = _ask(
        "A live service, a day",
        "What it would cost to run a service that works out a menu at each checkout.",
        "Assumed",
        _AMOUNT,
    )
    shared_vans: bool | None = _ask(
        "Vans for homes and lockers",
        "Whether one van serves both on the same round.",
        "Assumed separate",
        either=("Separate", "Shared"),
    )
    shift_hours: float | None = _ask(
        "Longest shift (hours)",
        "The longest that a route may take, from the depot back to the depot.",
        "No limit",
        SETTINGS["fleet.shift_hours"].between,
    )
    van_day: float | None = _ask(
        "Van and driver for a day",
        "If you pay for a whole day, however short it is. Then leave the hour's cost empty.",
        "By the hour",
        (1e-3, _AMOUNT[1]),
    )
    parcel_cost: float | None = _ask(
        "Your cost a parcel",
        "For vans and drivers. It only checks the result.",
        "For the check",
        (1e-6, _AMOUNT[1]),
    )
    revenue: float | None = _ask(
        "Earnings a parcel",
        "Besides the customer's delivery price: what the shop pays you, say.",
        "Assumed",
        _AMOUNT,
    )
    locker_revenue: float | None = _ask(
        "Earnings a locker parcel",
        "If the shop pays you another amount than for a parcel to a home.",
        "The same",
        _AMOUNT,
    )
    optout_pct: float | None = _ask(
        "Customers lost (%)",
        "Those who see the delivery options, and take none.",
        "Assumed",
        (LEAST_PCT, MOST_OPTOUT_PCT),
    )
    locker_km: float | None = _ask(
        "Km to the locker",
        "The mean straight line from a home to the locker that it chooses. Plans hang on it.",
        "e.g. 0.8",
        (0.001, 1000),
    )
    price_sensitivity: float | None = _ask(
        "Price sensitivity, βp",
        "Below 0. Customer behaviour estimates it from a booking log with varied prices.",
        "Assumed",
        SETTINGS["choice.price"].between,
    )
    locker_minutes: float | None = _ask(
        "Minutes at a locker",
        "For each stop, from parking to driving off.",
        "Assumed 5",
        SETTINGS["fleet.locker_minutes"].between,
    )
    rent: float | None = _ask(
        "Rent of a locker, a day",
        "Paid whether it is used or not. A rent in your list of lockers takes its place.",
        "None",
        _AMOUNT,
    )
    parcel_minutes: float | None = _ask(
        "Minutes to load a parcel",
        "At a locker, on top of the stop itself.",
        "None",
        SETTINGS["fleet.parcel_minutes"].between,
    )
    failed_pct: float | None = _ask(
        "Failed home deliveries (%)", "Those that are driven a second time.", "None", (0, 100)
    )
    stop_tariff: float | None = _ask(
        "Subcontractor: a stop",
        "What it charges for each stop. With a tariff, driving costs you nothing.",
        "Own vans",
        _AMOUNT,
    )
    parcel_tariff: float | None = _ask(
        "Subcontractor: a parcel",
        "What it charges for each parcel, on top of the stop.",
        "Own vans",
        _AMOUNT,
    )
    closing_cost: float | None = _ask(
        "Closing a locker", "Paid once. Plans count it.", "Free", _AMOUNT
    )
    opening_cost: float | None = _ask(
        "Opening a locker", "Paid once, also for a new size. Plans count it.", "Free", _AMOUNT
    )
    payback_days: float | None = _ask(
        "Days to pay back",
        "The booking days over which plans spread those two costs.",
        str(SETTINGS["lockers.payback_days"].default),
        SETTINGS["lockers.payback_days"].between,
    )

    @classmethod
    def of(cls, answers: Mapping[str, Any]) -> "Operation":
        """The operation that a file or a program describes.

        Args:
            answers: Each answer, under its name in `QUESTIONS`.

        Raises:
            InputError: If a name is unknown, or an answer is missing or not allowed.
        """
        for name in answers:
            if name not in QUESTIONS:
                similar = difflib.get_close_matches(str(name)[:100], QUESTIONS, n=1)
                hint = f"Did you mean {similar[0]}?" if similar else f"Use: {', '.join(QUESTIONS)}."
                raise InputError(f"There is no question {shorten(name)}. {hint}")
        return cls(**{name: _read(name, answer) for name, answer in answers.items()})

    def answers(self) -> dict[str, Any]:
        """The answers that were given, by their names. Whole numbers become `int`."""
        given = {name: answer for name, answer in asdict(self).items() if answer not in (None, "")}
        for name, answer in given.items():
            if isinstance(answer, float) and answer % 1 == 0:
                given[name] = int(answer)
        return given

    @property
    def has_tariff(self) -> bool:
        """Whether a subcontractor delivers."""
        return bool(self.stop_tariff or self.parcel_tariff)

    def __post_init__(self) -> None:
        self._require_answers()
        for name, question in QUESTIONS.items():
            _require_allowed(question, getattr(self, name))
        if self.lockers_shown is not None and self.lockers_shown % 1:
            label = QUESTIONS["lockers_shown"].label
            raise InputError(f"“{label}” must be a whole number, not {self.lockers_shown:g}.")

    def _require_answers(self) -> None:
        """Requires every answer that has no default, and exactly one way to pay for the vans."""
        unanswered = [_named(name) for name in _REQUIRED if getattr(self, name) in (None, "")]
        ways_to_pay = {
            f"“{QUESTIONS['van_hour'].label}”": self.van_hour is not None,
            f"“{QUESTIONS['van_day'].label}”": self.van_day is not None,
            "a subcontractor's tariff": self.has_tariff,
        }
        given = [way for way, is_given in ways_to_pay.items() if is_given]
        if len(given) > 1:
            raise InputError(f"Give either {given[0]} or {given[1]}, and not both.")
        if not given:
            unanswered.append(_named("van_hour"))
        if unanswered:
            raise InputError("Still to fill in: ", joined(unanswered, "; "), ".")


QUESTIONS: dict[str, Question] = {
    declared.name: declared.metadata["question"] for declared in fields(Operation)
}
#: The questions that must be answered: those whose type does not allow None.
_REQUIRED = [
    declared.name for declared in fields(Operation) if NoneType not in get_args(declared.type)
]
#: For each way to pay for the vans, the answers that give it.
_WAYS_TO_PAY = (("van_hour",), ("van_day",), ("stop_tariff", "parcel_tariff"))
_YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}


def kept_operation(scenario: Scenario) -> Operation | None:
    """The answers that a scenario was derived from, if it has any that still make sense."""
    try:
        return Operation.of(unpacked(scenario.carrier.answers))
    except InputError:
        return None


def logged_answers(scenario: Scenario) -> dict[str, Any]:
    """The answers that the scenario's parcel log has measured."""
    logged = unpacked(scenario.carrier.logged) if scenario.carrier.history else {}
    names = [name for name in ("parcels", "locker_pct", "locker_km") if name in logged]
    return {name: _within_range(name, _read(name, logged[name])) for name in names}


def revised(scenario: Scenario, answers: Mapping[str, Any]) -> Operation:
    """The operation after some new `answers`, which are given by their names.

    If `answers` has every required answer, the scenario's earlier ones are ignored. Otherwise the
    new answers are laid over the earlier ones, and a new way to pay for the vans takes the place of
    the old way.
    """
    if all(name in answers for name in _REQUIRED):
        return Operation.of(answers)
    kept = unpacked(scenario.carrier.answers) or logged_answers(scenario)
    new_ways = [way for way in _WAYS_TO_PAY if any(answers.get(name) for name in way)]
    cleared: dict[str, None] = {}
    for way in _WAYS_TO_PAY:
        if new_ways and way not in new_ways:
            cleared |= dict.fromkeys(way)
    return Operation.of({**kept, **cleared, **answers})


def _require_allowed(question: Question, answer: Any) -> None:
    """Refuses a number outside its range, and a yes-or-no answer other than true or false."""
    if question.either and not isinstance(answer, bool | None):
        raise InputError(f"“{question.label}” must be true or false, not {shorten(answer)}.")
    if question.between and answer is not None:
        low, high = question.between
        if not low <= answer <= high:
            ends = (f"{end:,.9f}".rstrip("0").rstrip(".") for end in (low, high))
            raise InputError(
                f"“{question.label}” must be from {' to '.join(ends)}, not {answer:g}."
            )


def _named(name: str) -> str:
    """Mentions a question, for a form and for a file alike."""
    return Message(Answer(QUESTIONS[name].label, name))


def _read(name: str, answer: Any) -> Any:
    """An answer from a file, as the type that its question asks for."""
    question = QUESTIONS[name]
    if answer is None:
        return None
    if question.either:
        return _YES_OR_NO.get(str(answer).strip().lower(), answer)
    if question.between is None:
        if not isinstance(answer, str | list | tuple):
            raise InputError(f"The answer {name} must be a text in quotes, not {shorten(answer)}.")
        return answer if isinstance(answer, str) else ",".join(map(str, answer))
    is_number = isinstance(answer, int | float | np.number) and not isinstance(answer, bool)
    if not (is_number and -_HUGE < answer < _HUGE):
        raise InputError(f"The answer {name} must be a number, not {shorten(answer)}.")
    return float(answer)


def _within_range(name: str, value: float) -> float:
    """The nearest value that the question of this name allows."""
    low, high = QUESTIONS[name].between or (value, value)
    return min(max(value, low), high)


#: An invented carrier, for trying the product on the built-in network.
EXAMPLE = Operation(
    currency="€",
    parcels=800,
    home_price=4.50,
    locker_price=2.50,
    windows="8-18",
    locker_pct=30,
    van_parcels=90,
    van_hour=36,
    door_minutes=3,
    locker_km=2.0,
    rent=2,
    closing_cost=400,
)

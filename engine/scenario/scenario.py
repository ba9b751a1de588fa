"""A scenario: everything that an analyst can set, in one validated, immutable value."""

import difflib
import math
import unicodedata
from collections.abc import Mapping
from functools import reduce
from typing import Any, Self

from pydantic import ValidationError, field_validator, model_validator

from engine.basics.grid import decimals_of
from engine.basics.limits import MAX_ARRIVALS
from engine.basics.money import Money
from engine.basics.slots import SLOT_NAMES, Slot, Window
from engine.errors import InputError, shorten
from engine.messages import Key, Message, joined
from engine.policies import BUILT_IN, POLICIES
from engine.scenario.checks import (
    require_finite_utilities,
    require_slots_to_fit,
    require_stops_to_fit,
)
from engine.scenario.declare import UNLIMITED, Section, Setting, declared_settings, setting
from engine.scenario.lists import entries
from engine.scenario.sections.carrier import Carrier
from engine.scenario.sections.choice import Choice
from engine.scenario.sections.costs import Costs
from engine.scenario.sections.demand import Demand
from engine.scenario.sections.emissions import Emissions
from engine.scenario.sections.fleet import Fleet, Travel
from engine.scenario.sections.guess import Guess
from engine.scenario.sections.lockers import Lockers
from engine.scenario.sections.pool import Pool
from engine.scenario.sections.pricing import Pricing
from engine.scenario.sections.segments import Segments
from engine.scenario.sections.slots import Slots
from engine.scenario.sections.today import TodaySettings, naming
from engine.scenario.sections.training import Training

BUILT_IN_NETWORK = "synthetic-seattle"


class Scenario(Section):
    """Booking days"""

    name: str = setting(
        "", "Scenario name", "Shown on comparisons and in the briefing.", max_length=100
    )
    network: str = setting(
        BUILT_IN_NETWORK,
        "Network",
        "A network's name or, outside the dashboard, a file's path.",
        max_length=1000,
    )
    policy: str = setting(
        "svap",
        "Policy",
        "The policy that is set against current practice.",
        choices={policy.id: policy.label for policy in BUILT_IN.values()},
    )
    currency: str = setting(
        "",
        "Currency",
        "A label for money. It converts nothing.",
        max_length=8,
        form="a sign or a short word, such as € or kr",
    )
    arrivals: int = setting(
        700,
        "Customers per day, D",
        "How many customers arrive in one booking day. With a calendar, it is the year's mean.",
        (1, MAX_ARRIVALS),
        step=50,
    )
    episodes: int = setting(
        200,
        "Simulated days",
        "Booking days (episodes) to average over; more narrows intervals.",
        (1, 10_000),
        step=50,
    )
    models: int = setting(
        1,
        "Trained models",
        "Models to average over; with several, intervals include training luck.",
        (1, 50),
    )
    seed: int = setting(0, "Random seed", "Fixes all customers and choices.", (0, 2**32 - 1))
    demand: Demand = Demand()
    choice: Choice = Choice()
    segments: Segments = Segments()
    guess: Guess = Guess()
    costs: Costs = Costs()
    pricing: Pricing = Pricing()
    slots: Slots = Slots()
    pool: Pool = Pool()
    lockers: Lockers = Lockers()
    fleet: Fleet = Fleet()
    travel: Travel = Travel()
    emissions: Emissions = Emissions()
    training: Training = Training()
    today: TodaySettings = TodaySettings()
    carrier: Carrier = Carrier()

    def __init__(self, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(joined(map(_explain, error.errors()))) from None

    @field_validator("policy")
    @classmethod
    def _policy_exists(cls, policy: str) -> str:
        if policy not in POLICIES:
            raise ValueError("unknown policy")
        return policy

    @field_validator("currency")
    @classmethod
    def _currency_is_a_label(cls, currency: str) -> str:
        """Charts read markup in their text, so it may hold none."""
        kinds = {unicodedata.category(letter) for letter in currency if letter not in "./ "}
        if any(kind != "Sc" and kind[0] not in "LM" for kind in kinds):
            raise ValueError("not a currency")
        return currency.strip()

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        require_slots_to_fit(self)
        require_stops_to_fit(self)
        require_finite_utilities(self)
        return self

    @property
    def mean_arrivals(self) -> float:
        """The customers of a mean day in the period that is simulated."""
        return self.arrivals * self.demand.period_factor

    @property
    def has_slots(self) -> bool:
        """Whether customers choose a time. In a single window, they do not."""
        return self.slots.count > 1

    @property
    def is_plain_logit(self) -> bool:
        """Whether customers choose as in the paper, with no nests or segments."""
        return not (self.choice.similarity or self.segments.shares)

    @property
    def is_guarded(self) -> bool:
        """Whether there is a limit on what customers may lose."""
        return self.pricing.customer_loss is not None

    @property
    def names_today(self) -> bool:
        """Whether today's lockers or menu stay as they are when the scenario's own change."""
        return self.today != TodaySettings() or bool(self.lockers.changes)

    @property
    def is_described(self) -> bool:
        """Whether it is a real carrier's, to be acted on, and not the paper's world.

        A scenario that was set up by hand has no answers, so its settings must tell.
        """
        if self.carrier.answers:
            return True
        return not self.rests_on_the_paper and (self.is_guarded or bool(self.currency))

    @property
    def rests_on_the_paper(self) -> bool:
        """Whether its lockers' appeal or its fixed cost is the paper's, in either reading."""
        if self.carrier.answers:
            return False
        has_papers_cost = Costs().per_stop in (self.costs.per_stop, self.costs.per_route)
        return has_papers_cost or self.choice.locker == Choice().locker

    @property
    def shows_emissions(self) -> bool:
        """Whether pages show emissions, which they do once a factor is changed."""
        return self.emissions != Emissions()

    @property
    def time_slots(self) -> list[Slot]:
        """The home slots: the carrier's own windows, or else the paper's three."""
        if windows := self.slots.windows:
            names = [str(window) for window in windows]
            parts = [window.part_of_day for window in windows]
            seconds = [60.0 * (window.end - window.start) for window in windows]
        else:
            names = parts = list(SLOT_NAMES)
            minutes = 60 * self.fleet.slot_hours
            bounds = [8 * 60 + number * minutes for number in range(len(names) + 1)]
            windows = list(map(Window, bounds, bounds[1:]))
            seconds = [60 * minutes] * len(names)
        appeals = [
            getattr(self.choice, part) if math.isnan(own) else own
            for part, own in zip(parts, self.slots.appeal.one_each(len(parts)), strict=True)
        ]
        return list(map(Slot, names, windows, seconds, appeals))

    @property
    def money(self) -> Money:
        """How its amounts are written."""
        pricing = self.pricing
        prices = [pricing.step, pricing.home_min, pricing.locker_min]
        prices += [pricing.uniform_home, pricing.uniform_locker]
        order_value = max(self.costs.revenue, self.costs.revenue_at_locker, *map(abs, prices))
        return Money.sized(self.currency, order_value, decimals_of(*prices))

    def __getitem__(self, key: str) -> Any:
        """The value under a dotted key: `scenario["costs.gamma"]`."""
        return reduce(getattr, find_setting(key).key.split("."), self)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some settings changed: `scenario.replace({"costs.gamma": 2})`."""
        fields = self.model_dump()
        for key, value in changes.items():
            section, _, name = find_setting(key).key.rpartition(".")
            (fields[section] if section else fields)[name] = value
        if "slots.hours" in changes and "pool.home_slots" not in changes:
            if len(entries(changes["slots.hours"])) == 1:
                fields["pool"]["home_slots"] = 1  # ordinary home delivery needs no second setting
            elif not self.has_slots:
                del fields["pool"]["home_slots"]
        has_other_slots = changes.get("slots.hours", self.slots.hours) != self.slots.hours
        if has_other_slots and self.today.home_slots and "today.home_slots" not in changes:
            fields["today"]["home_slots"] = fields["pool"].get("home_slots", Pool().home_slots)
        if not entries(changes.get("segments.shares", "kept")):
            fields["segments"] = {  # without shares there is nobody left to describe
                name: changes.get(f"segments.{name}", "") for name in fields["segments"]
            }
        return type(self)(**fields)

    def as_today(self) -> Self:
        """The scenario with today's lockers and menu in place of its own."""
        if not self.names_today:
            return self
        lockers = {"network": self.today.network or self.network, "lockers.changes": ""}
        return self.replace(lockers | self.today.pool_in_place_of(self.pool, self.slots.count))

    def naming_its_menu(self) -> Self:
        """The same scenario, in which today's menu stays as it is when the pool changes."""
        return self if self.today.pool else self.replace(naming(self.as_today().pool))

    def moving_to(self, network: str) -> dict[str, Any]:
        """The changes after which another network holds today's lockers."""
        today = network if self.today.network else ""
        return {"network": network, "today.network": today, "lockers.changes": ""}

    def settings(self, *prefixes: str) -> dict[str, Any]:
        """All values by dotted key, or those whose key starts with one of `prefixes`."""
        return {key: self[key] for key in SETTINGS if key.startswith(prefixes or "")}

    def heeds(self, key: str) -> bool:
        """Whether a setting matters. Pages leave out those that others have made pointless."""
        if SETTINGS[key].is_record:
            return False
        if key.startswith("segments.") and key != "segments.shares":
            return bool(self.segments.shares)
        if key == "demand.period":
            return bool(self.demand.months)
        if key == "fleet.day_hours":
            return not self.fleet.is_shared
        if key == "fleet.slot_hours":
            return not self.slots.hours
        if key.removeprefix("choice.") in SLOT_NAMES:
            own = self.slots.appeal.one_each(self.slots.count)
            parts = [window.part_of_day for window in self.slots.windows] or SLOT_NAMES
            return any(
                key == f"choice.{part}" and math.isnan(at)
                for part, at in zip(parts, own, strict=True)
            )
        return key not in ("pool.home_slots", "today.home_slots") or self.has_slots

    def changes(self) -> dict[str, Any]:
        """The values that differ from their defaults."""
        return {key: self[key] for key, known in SETTINGS.items() if self[key] != known.default}

    def differences_from(self, other: "Scenario") -> dict[str, Any]:
        """The values that differ from those of another scenario."""
        return {key: self[key] for key in SETTINGS if self[key] != other[key]}


SETTINGS = {declared.key: declared for declared in declared_settings(Scenario)}


def find_setting(key: str) -> Setting:
    """The setting with this key, or a message that suggests a similar one."""
    if key not in SETTINGS:
        in_a_section = [known for known in SETTINGS if known.endswith(f".{key}")]
        similar = in_a_section or difflib.get_close_matches(str(key)[:100], SETTINGS, n=1)
        hint = f"Did you mean {similar[0]}?" if similar else "`lockerlab settings` lists them."
        raise InputError(f"There is no setting {shorten(key)}. {hint}")
    return SETTINGS[key]


def spell(value: Any) -> str:
    """A setting's value as a user would type it. It reads back exactly."""
    if value is None:
        return UNLIMITED
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _explain(error: Mapping[str, Any]) -> str:
    key = ".".join(map(str, error["loc"][:2]))
    if key in SETTINGS:
        return Message(
            Key(key), f" must be {SETTINGS[key].allowed}, not {shorten(error['input'])}."
        )
    if error["type"] == "extra_forbidden":
        return f"There is no setting {shorten(key)}."
    if error["type"] == "value_error":
        cause = error["ctx"]["error"]
        return cause.message if isinstance(cause, InputError) else str(cause)
    return Message(Key(key), f" must be a group of settings, not {shorten(error['input'])}.")

"""A scenario: everything that an analyst can set, in one validated, immutable value."""

import difflib
import math
import unicodedata
from collections.abc import Mapping
from functools import reduce
from itertools import pairwise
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
#: When the first of the paper's slots starts, in minutes after midnight.
_FIRST_SLOT_START = 8 * 60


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
        """Makes a scenario. Whatever is not given has the paper's value.

        Args:
            **fields: Settings without a dot in their key, such as `episodes=20`, and sections as
                dicts, such as `costs={"gamma": 2}`.

        Raises:
            InputError: A setting is unknown, a value is not allowed, or settings contradict each
                other.
        """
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
        """Allows only currency signs and letters, since charts read markup in their text."""
        kinds = {unicodedata.category(letter) for letter in currency if letter not in "./ "}
        # Unicode's categories: Sc is a currency sign, L a letter, and M a mark such as an accent.
        if not all(kind == "Sc" or kind.startswith(("L", "M")) for kind in kinds):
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
        """Whether the scenario records today's lockers or menu apart from its own.

        It does so with any `today.*` setting, or with `lockers.changes`. Otherwise today's lockers
        and menu are the scenario's own, and change when those do.
        """
        return self.today != TodaySettings() or bool(self.lockers.changes)

    @property
    def is_described(self) -> bool:
        """Whether the scenario is a real carrier's, to be acted on, and not the paper's world.

        A scenario with a carrier's answers always is. One that was set up by hand counts too, if it
        has a guard or a currency and no longer `rests_on_the_paper`.
        """
        if self.carrier.answers:
            return True
        return not self.rests_on_the_paper and (self.is_guarded or bool(self.currency))

    @property
    def rests_on_the_paper(self) -> bool:
        """Whether the lockers' appeal or the fixed cost is still the paper's.

        The paper's fixed cost can be read as one for each stop or for each route, and both count.
        """
        if self.carrier.answers:
            return False
        has_papers_cost = Costs().per_stop in (self.costs.per_stop, self.costs.per_route)
        return has_papers_cost or self.choice.locker == Choice().locker

    @property
    def shows_emissions(self) -> bool:
        """Whether pages show emissions, which they do once any `emissions.*` setting is changed."""
        return self.emissions != Emissions()

    @property
    def time_slots(self) -> list[Slot]:
        """The home slots: the carrier's own windows, or else the paper's three."""
        if windows := self.slots.windows:
            names = [str(window) for window in windows]
            parts = [window.part_of_day for window in windows]
            seconds = [60.0 * (window.end - window.start) for window in windows]
        else:
            names = list(SLOT_NAMES)
            parts = names
            minutes = 60 * self.fleet.slot_hours
            bounds = [_FIRST_SLOT_START + number * minutes for number in range(len(names) + 1)]
            windows = [Window(start, end) for start, end in pairwise(bounds)]
            seconds = [60 * minutes] * len(names)
        given_appeals = self.slots.appeal.one_each(len(parts))
        appeals = [
            getattr(self.choice, part) if math.isnan(given) else given
            for part, given in zip(parts, given_appeals, strict=True)
        ]
        return list(map(Slot, names, windows, seconds, appeals))

    @property
    def money(self) -> Money:
        """How the scenario's amounts are written."""
        pricing = self.pricing
        prices = [pricing.step, pricing.home_min, pricing.locker_min]
        prices += [pricing.uniform_home, pricing.uniform_locker]
        order_value = max(self.costs.revenue, self.costs.revenue_at_locker, *map(abs, prices))
        return Money.sized(self.currency, order_value, decimals_of(*prices))

    def __getitem__(self, key: str) -> Any:
        """The value under a dotted key: `scenario["costs.gamma"]`."""
        return reduce(getattr, find_setting(key).key.split("."), self)

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some settings changed: `scenario.replace({"costs.gamma": 2})`.

        A few settings follow others, unless they are given too. Other delivery windows adjust the
        number of slots that are shown, and empty `segments.shares` clear the other settings of
        segments.

        Args:
            changes: The new values, by dotted key.

        Returns:
            The changed scenario. This one stays as it is.

        Raises:
            InputError: A key is unknown, a value is not allowed, or settings contradict each other.
        """
        fields = self.model_dump()
        for key, value in changes.items():
            section, _, name = find_setting(key).key.rpartition(".")
            table = fields[section] if section else fields
            table[name] = value
        if "slots.hours" in changes:
            self._fit_slots_shown(fields, changes)
        if "segments.shares" in changes and not entries(changes["segments.shares"]):
            fields["segments"] = {  # without shares there is nobody left to describe
                name: changes.get(f"segments.{name}", "") for name in fields["segments"]
            }
        return type(self)(**fields)

    def _fit_slots_shown(self, fields: dict[str, Any], changes: Mapping[str, Any]) -> None:
        """Fits the numbers of slots shown in `fields` to new windows, unless they are given too."""
        hours = changes["slots.hours"]
        pool = fields["pool"]
        if "pool.home_slots" not in changes:
            if len(entries(hours)) == 1:
                pool["home_slots"] = 1  # ordinary home delivery needs no second setting
            elif not self.has_slots:
                del pool["home_slots"]  # back to its default
        has_other_slots = hours != self.slots.hours
        if has_other_slots and self.today.home_slots and "today.home_slots" not in changes:
            fields["today"]["home_slots"] = pool.get("home_slots", Pool().home_slots)

    def as_today(self) -> Self:
        """The scenario with today's lockers and menu in place of its own.

        Returns:
            A changed copy, or this scenario itself if it names no other lockers or menu as today's.
        """
        if not self.names_today:
            return self
        lockers = {"network": self.today.network or self.network, "lockers.changes": ""}
        return self.replace(lockers | self.today.pool_in_place_of(self.pool, self.slots.count))

    def naming_its_menu(self) -> Self:
        """Records today's menu in `today.*`, so that later changes to the pool leave it alone.

        Returns:
            A copy whose `today.pool` and `today.home_slots` spell out today's menu, or this
            scenario itself if it has a `today.pool` already.
        """
        return self if self.today.pool else self.replace(naming(self.as_today().pool))

    def moving_to(self, network: str) -> dict[str, Any]:
        """The changes that move the scenario to another network, which then holds today's lockers.

        Args:
            network: The other network's name or path.

        Returns:
            Values by dotted key, for `replace`. They also drop any changes to the old lockers.
        """
        today = network if self.today.network else ""
        return {"network": network, "today.network": today, "lockers.changes": ""}

    def settings(self, *prefixes: str) -> dict[str, Any]:
        """The values of all settings, or of some.

        Args:
            *prefixes: Keeps only the keys that start with one of these, such as "costs.".

        Returns:
            The values, by dotted key.
        """
        return {key: self[key] for key in SETTINGS if key.startswith(prefixes or "")}

    def heeds(self, key: str) -> bool:
        """Whether a setting matters in this scenario, so that pages should show its control.

        Args:
            key: The setting's dotted key.

        Returns:
            False for a setting that others have made pointless, such as `demand.period` without
            `demand.months`, and for a record that only Lockerlab writes.

        Raises:
            KeyError: There is no such setting.
        """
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
            return key in self._appeals_in_use()
        if key in ("pool.home_slots", "today.home_slots"):
            return self.has_slots
        return True

    def _appeals_in_use(self) -> list[str]:
        """The keys, such as "choice.morning", from which at least one slot takes its appeal."""
        given_appeals = self.slots.appeal.one_each(self.slots.count)
        parts = [window.part_of_day for window in self.slots.windows] or SLOT_NAMES
        return [
            f"choice.{part}"
            for part, given in zip(parts, given_appeals, strict=True)
            if math.isnan(given)
        ]

    def changes(self) -> dict[str, Any]:
        """The settings that differ from their defaults.

        Returns:
            Their values, by dotted key.
        """
        return {key: self[key] for key, known in SETTINGS.items() if self[key] != known.default}

    def differences_from(self, other: "Scenario") -> dict[str, Any]:
        """The settings that differ from those of another scenario.

        Args:
            other: The scenario to compare with.

        Returns:
            This scenario's values of those settings, by dotted key.
        """
        return {key: self[key] for key in SETTINGS if self[key] != other[key]}


SETTINGS = {declared.key: declared for declared in declared_settings(Scenario)}


def find_setting(key: str) -> Setting:
    """The setting with this dotted `key`.

    Raises:
        InputError: There is none. The message suggests a similar key.
    """
    if key not in SETTINGS:
        in_a_section = [known for known in SETTINGS if known.endswith(f".{key}")]
        similar = in_a_section or difflib.get_close_matches(str(key)[:100], SETTINGS, n=1)
        hint = f"Did you mean {similar[0]}?" if similar else "`lockerlab settings` lists them."
        raise InputError(f"There is no setting {shorten(key)}. {hint}")
    return SETTINGS[key]


def spell(value: Any) -> str:
    """A setting's `value` as a user would type it. It reads back exactly."""
    if value is None:
        return UNLIMITED
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _explain(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors, as a sentence for users."""
    section_and_name = error["loc"][:2]
    key = ".".join(map(str, section_and_name))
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

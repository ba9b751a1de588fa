"""The terms on which a service runs: its scenario, its network and its trained policy.

They are stored whole, so that an upgrade of Lockerlab cannot change them.
"""

import json
import secrets
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from functools import cached_property
from io import BytesIO
from typing import NamedTuple

import pandas as pd
from pydantic import TypeAdapter

from engine.basics.grid import Grid
from engine.carrier import pilot
from engine.carrier.trial import ADVISED, both_rules, control_of, rule_on, simulated_totals, toss
from engine.compute.runner import Runner
from engine.errors import InputError, warn
from engine.messages import Key, Message
from engine.model.price_lists import by_class
from engine.model.rule import Costing, Rule, current_practice, fixed_rule
from engine.network.network import Network
from engine.network.store import packed_network, read_saved
from engine.policies import POLICIES, TODAY, OwnFunction
from engine.scenario import Scenario, scenario_from_toml, scenario_to_toml
from engine.scenario.sections.pricing import TIERS
from engine.stepping.asking import PolicyError
from engine.training.models import Models

#: The rule of every day in a price test.
PRICE_TEST = "price test"
#: The name of the price list that holds today's prices.
TODAYS_PRICES = next(iter(pilot.ARMS))


class Trial(StrEnum):
    """What a service tries out."""

    NONE = "none"
    PRICES = "prices"
    DAYS = "days"


class Packed(NamedTuple):
    """Terms as the store keeps them: a scenario's file, a network's, and the rest as JSON."""

    scenario: str
    network: bytes
    settled: str


class Settled(NamedTuple):
    """What was worked out from the scenario when the service first started."""

    trial: Trial
    started: date
    #: The random text from which a trial assigns each day its rule, or each checkout its price
    #: list.
    salt: str
    #: The name of a user's function that sets the prices, if one does.
    function: str
    #: The fields of the policy's `Rule`.
    bands: tuple[Grid, ...]
    costing: Costing
    optout_price: float
    grids: tuple[Grid, ...]
    #: A home price and a locker price, by the list's name.
    price_lists: dict[str, tuple[float, float]]
    #: For each rule, the means of `day_totals`.
    forecast: dict[str, dict[str, float]]


_SETTLED = TypeAdapter(Settled)


@dataclass(frozen=True, eq=False)
class Terms:
    """A scenario, its network and its trained policy."""

    scenario: Scenario
    network: Network
    settled: Settled
    #: The function that `settled` names, if the service was given it.
    own_function: OwnFunction | None = None

    @classmethod
    def of(
        cls, scenario: Scenario, network: Network, trial: Trial, today: date, runner: Runner
    ) -> "Terms":
        """Makes terms that start `today`: trains what the policy needs, and forecasts its days."""
        control = control_of(scenario, network).scenario
        rule = current_practice(control)
        home_price = rule.bands[0].lowest
        locker_price = rule.bands[-1].lowest
        price_lists = {TODAYS_PRICES: (home_price, locker_price)}
        if trial is Trial.PRICES:
            arms = _arms_of_the_test(control)
            price_lists = {arm.arm: (arm.home_price, arm.locker_price) for arm in arms.itertuples()}
        else:
            rule = Models(scenario, network, runner).rule(POLICIES[scenario.policy])
        settled = Settled(
            trial=trial,
            started=today,
            salt=new_salt(),
            function=rule.own_function.name if rule.own_function else "",
            bands=rule.bands,
            costing=rule.costing,
            optout_price=rule.optout_price,
            grids=rule.grids,
            price_lists=price_lists,
            forecast=_forecast(scenario, network, trial, runner),
        )
        return cls(_as_in_a_file(scenario), network, settled, rule.own_function)

    @classmethod
    def unpacked(cls, packed: Packed) -> "Terms":
        """The terms that the store has kept.

        Raises:
            ValueError: They are damaged.
        """
        scenario = scenario_from_toml(packed.scenario.encode(), "The store's scenario")
        settled = _SETTLED.validate_python(json.loads(packed.settled))
        if len(settled.bands) != scenario.slots.count + TIERS:
            raise ValueError("its prices do not fit its slots")
        return cls(scenario, read_saved(BytesIO(packed.network)), settled)

    def packed(self) -> Packed:
        """The terms as the store keeps them, without the network's backdrop."""
        network = packed_network(replace(self.network, backdrop=None))
        settled = json.dumps(self.settled._asdict(), default=date.isoformat)
        return Packed(scenario_to_toml(self.scenario), network, settled)

    def are_for(self, scenario: Scenario, network: Network, trial: Trial) -> bool:
        """Whether a service that is started with these options should go on under these terms."""
        function = POLICIES[scenario.policy].own_function if trial is not Trial.PRICES else None
        function_name = function.name if function else ""
        # A network may have been moved or renamed, so only its contents are compared.
        stored_names = {
            "network": self.scenario.network,
            "today.network": self.scenario.today.network,
        }
        is_same_scenario = _as_in_a_file(scenario).replace(stored_names) == self.scenario
        is_same_network = _contents(network) == _contents(self.network)
        is_same_function = function_name == self.settled.function
        is_same_trial = trial is self.settled.trial
        return is_same_scenario and is_same_network and is_same_function and is_same_trial

    def rule_name_on(self, day: date) -> str:
        """The name of the rule that sets a `day`'s prices: `ADVISED`, `TODAY` or `PRICE_TEST`."""
        if self.settled.trial is Trial.DAYS:
            return rule_on(day, self.settled.started, self.settled.salt)
        return PRICE_TEST if self.settled.trial is Trial.PRICES else ADVISED

    def scenario_and_rule(self, rule_name: str) -> tuple[Scenario, Rule]:
        """The scenario and the rule of a day whose `rule_name` comes from `rule_name_on`."""
        if rule_name != ADVISED:
            return control_of(self.scenario, self.network).scenario, self.fixed_rules[TODAYS_PRICES]
        settled = self.settled
        rule = Rule(
            settled.bands, settled.costing, settled.optout_price, settled.grids, self.own_function
        )
        return self.scenario, rule

    def price_list_for(self, checkout: str) -> str:
        """The name of the list that a `checkout` meets in a price test, however often it asks."""
        names = list(self.fixed_rules)
        return names[toss(self.settled.salt, checkout, len(names))]

    @cached_property
    def fixed_rules(self) -> dict[str, Rule]:
        """The rule of each price list, by the list's name."""
        return {
            name: fixed_rule(by_class(self.scenario, home_price, locker_price))
            for name, (home_price, locker_price) in self.settled.price_lists.items()
        }

    @cached_property
    def locker_names(self) -> list[str]:
        """A distinct name for each locker. Lockers that share one have their positions added."""
        labels = self.network.labels[self.network.first_locker :]
        uses = Counter(labels)
        return [
            label if uses[label] == 1 else f"{label} ({lat:.5f}, {lon:.5f})"
            for label, (lat, lon) in zip(labels, self.network.locker_points, strict=True)
        ]


def new_salt() -> str:
    """A random text for `Settled.salt`, so that nobody can foresee a trial's assignments."""
    return secrets.token_hex(16)


def _contents(network: Network) -> list[object]:
    """A network's places, roads, rents and names. The store does not keep today's lockers."""
    return [replace(network, today=None).profit_inputs, network.labels]


def _as_in_a_file(scenario: Scenario) -> Scenario:
    """The scenario as it comes back from its file, and so from the store."""
    return scenario_from_toml(scenario_to_toml(scenario).encode())


def _arms_of_the_test(control: Scenario) -> pd.DataFrame:
    """A row for each price list of a price test."""
    if not control.carrier.may_change_prices:
        raise InputError(
            "A price test needs a carrier that sets prices: see ", Key("carrier.sets_prices"), "."
        )
    return pilot.price_lists(control)


def _forecast(
    scenario: Scenario, network: Network, trial: Trial, runner: Runner
) -> dict[str, dict[str, float]]:
    """For each rule of a trial, the means of its simulated `day_totals`.

    A user's function that fails must not keep the checkout from opening. Its means are NaN.
    """
    try:
        days = _forecast_days(scenario, network, trial, runner)
    except PolicyError as error:
        warn(
            Message(
                error.message,
                " So there is no forecast, and such customers will get today's prices.",
            )
        )
        todays = simulated_totals(*control_of(scenario, network), runner)
        days = {TODAY: todays} if trial is Trial.DAYS else {}
        days[ADVISED] = todays[:0]
    return {name: totals.mean().to_dict() for name, totals in days.items()}


def _forecast_days(
    scenario: Scenario, network: Network, trial: Trial, runner: Runner
) -> dict[str, pd.DataFrame]:
    """For each rule of a trial, the `day_totals` of its simulated days."""
    if trial is Trial.DAYS:
        return both_rules(scenario, network, runner)
    if trial is Trial.NONE:
        return {ADVISED: simulated_totals(scenario, network, runner)}
    control, control_network = control_of(scenario, network)
    arms = [pilot.priced_as(control, arm) for arm in pilot.price_lists(control).itertuples()]
    return {PRICE_TEST: pd.concat(simulated_totals(arm, control_network, runner) for arm in arms)}

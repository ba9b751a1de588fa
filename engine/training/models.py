"""The models that a scenario needs, from the cache or trained on demand."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from engine.compute.runner import Runner, if_known
from engine.model.price_lists import PriceList, overlaid, own_values, uniform_prices
from engine.model.rule import Rule, make_rule
from engine.network.network import Network
from engine.policies import Learner, Policy, Prices
from engine.scenario import Scenario
from engine.training.allowance import Allowance, keep_allowance
from engine.training.anchor import Anchor, anchor_inputs, calibrate
from engine.training.cache import cached, is_stored
from engine.training.guard import Guard
from engine.training.local import LocalModel, local_inputs, train_local_model
from engine.training.value import ValueModel, train_value_model, value_inputs


@dataclass(frozen=True)
class Models:
    """Gives each policy its rule, and trains what that needs."""

    scenario: Scenario
    network: Network
    runner: Runner

    def anchor(self) -> PriceList:
        """The analyst's own anchors, and the calibrated ones where there are none."""
        if not self.scenario.carrier.may_change_prices:
            return uniform_prices(self.scenario)
        own = own_values(self.scenario, "anchor")
        if any(map(math.isnan, own)):
            return overlaid(self.calibrated_anchor(), own)
        return own

    def calibrated_anchor(self) -> PriceList:
        """The anchors that the calibration finds, whatever the analyst has set."""
        return cached(
            Anchor,
            anchor_inputs(self.scenario, self.network),
            partial(calibrate, self.scenario, self.network),
            self.runner,
        ).prices

    def value_model(self, model: int) -> ValueModel:
        """The paper's value model, from the independent training whose number is `model`."""

        def train(runner: Runner) -> ValueModel:
            anchor = replace(self, runner=runner).anchor()
            return train_value_model(self.scenario, self.network, runner, anchor, model)

        return cached(
            ValueModel, value_inputs(self.scenario, self.network, model), train, self.runner
        )

    def local_model(self, model: int) -> LocalModel:
        """SVAP-Local's weights, from the independent training whose number is `model`.

        They hold nothing about a site, so those for today's lockers serve for any others.
        """
        network = self.network.today or self.network
        return cached(
            LocalModel,
            local_inputs(self.scenario, network, model),
            partial(train_local_model, self.scenario, network, model=model),
            self.runner,
        )

    def is_trained(self, policy: Policy) -> bool:
        """Whether a policy's rules can be had without simulating."""

        def rules_from(runner: Runner) -> list[Rule]:
            return replace(self, runner=runner).rules(policy)

        return if_known(rules_from) is not None

    def needs_long_training(self, policy: Policy) -> bool:
        """Whether a policy would first have to train SVAP-Local.

        SVAP-Local is trained on today's lockers. Its models are trained in order, so if the last
        one is stored, the others are taken to be stored too.
        """
        network = self.network.today or self.network
        last = local_inputs(self.scenario, network, self.scenario.models - 1)
        return policy.learner == "local" and not is_stored(LocalModel, last)

    def anchor_of(self, policy: Policy) -> PriceList:
        """The prices around which a policy's bands lie."""
        if policy.prices is Prices.UNIFORM or policy.own_function:
            return uniform_prices(self.scenario)
        return self.anchor()

    def rule(self, policy: Policy, model: int = 0) -> Rule:
        """A policy's rule under the `model` of this number, held to the allowance and guard."""
        rule = self._rule_as_learned(policy, model)
        if policy.keeps_allowance:
            rule = rule._replace(optout_price=self.allowance(policy, model).optout_price)
        if self.scenario.is_guarded and policy.estimates_costs:
            guard = Guard(self.scenario, self.network, self.runner)
            rule = rule._replace(optout_price=guard.optout_price(rule))
        return rule

    def allowance(self, policy: Policy, model: int = 0) -> Allowance:
        """How a policy keeps its opt-out allowance, under the `model` of this number."""
        rule = self._rule_as_learned(policy, model)
        return keep_allowance(
            self.scenario, self.network, self.runner, rule, self.anchor_of(policy)
        )

    def _rule_as_learned(self, policy: Policy, model: int) -> Rule:
        """A policy's rule before any price of an opt-out is set for the allowance or guard.

        `model` is the number of one of the independently trained models.
        """
        weights = _LEARNERS[policy.learner](self, policy, model) if policy.learner else ()
        return make_rule(self.scenario, policy, self.anchor_of(policy), weights)

    def rules(self, policy: Policy) -> list[Rule]:
        """A policy's rule for each independently trained model, or just one if it learns none."""
        models = self.scenario.models if policy.learns else 1
        return [self.rule(policy, model) for model in range(models)]


#: How each kind of learner gets a policy's weights, for the model of some number.
_LEARNERS: dict[Learner, Callable[[Models, Policy, int], tuple[float, ...]]] = {
    "value": lambda models, policy, model: models.value_model(model).weights_by_term(policy),
    "local": lambda models, policy, model: models.local_model(model).weights_by_term(),
}

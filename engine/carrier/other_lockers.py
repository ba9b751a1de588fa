"""The last option of the advice: a plan for the lockers, with the best of the other options."""

from collections.abc import Iterator
from dataclasses import replace

from engine.carrier.advice import Advice, make_advice
from engine.carrier.options import NO_ANCHORS, anchored
from engine.carrier.steps import Step, measured_step
from engine.compute.runner import Runner
from engine.errors import InputError
from engine.network.network import Network
from engine.network.opening import network_for
from engine.planning.exports import plan_as_changes
from engine.planning.plan import ChosenSites, Plan, growing_plan, make_plan
from engine.planning.request import EFFORTS, Effort, Request, Round
from engine.planning.review import weak_settings
from engine.policies import BASELINE, BEST_FIXED, POLICIES
from engine.scenario import Scenario
from engine.training.models import Models

#: The advice searches for a plan with less than the usual effort. That loses little: when prices
#: can make up for closures, layouts near the best earn almost the same.
_EFFORT = Effort(swaps=150_000, race=(Round(12, 21_000), Round(3, 70_000)))


def is_planned_by_advice(scenario: Scenario) -> bool:
    """Whether a plan takes its menu and prices from the advice, unless a policy is asked for.

    It does if the scenario holds a carrier's answers. That is narrower than `is_described`, which
    also counts some scenarios that were set up by hand.
    """
    return bool(scenario.carrier.answers)


def request_for(advice: Advice, asked: Request) -> Request:
    """A request for the same sites and limits, under the option that earns most after its costs.

    The plan may change prices to make up for a closure. So fixed prices are searched for again on
    the new lockers, and dynamic prices are held to the guard again.
    """
    scenario = _best_step(advice).scenario.naming_its_menu()
    is_dynamic = POLICIES[scenario.policy].is_dynamic
    if not (is_dynamic and scenario.carrier.may_price_by_address):
        scenario = scenario.replace(NO_ANCHORS)
    if scenario.carrier.may_change_prices and not is_dynamic:
        scenario = scenario.replace({"policy": BEST_FIXED})
        # Plan with today's menu in place of a longer one, so that prices cannot charge for its
        # length.
        if scenario.is_guarded and scenario.pool.offer > advice.today.pool.offer:
            scenario = scenario.replace(advice.today.settings("pool."))  # see `menus.best_menu`
    effort = _EFFORT if asked.effort == EFFORTS["usual"] else asked.effort
    return replace(asked, scenario=scenario, effort=effort)


def _best_step(advice: Advice) -> Step:
    """The sound step on today's lockers that earns most after its costs."""
    others = [step for step in advice.sound if step.option != "network"]
    return max(others, key=lambda step: step.net_lift)


def as_advised(asked: Request, runner: Runner) -> Request:
    """The request for a plan, with the menu and policy of the advice's most profitable option.

    This works out the advice on today's lockers (`asked.unchanged`), and `request_for` adapts the
    request to it. If the scenario holds no carrier's answers, the request comes back as it is.
    """
    if not is_planned_by_advice(asked.scenario):
        return asked
    return request_for(make_advice(asked.scenario, asked.unchanged, runner), asked)


def growing_advised_plan(asked: Request, runner: Runner) -> Iterator[ChosenSites | Plan]:
    """As `growing_plan`, after `as_advised` has given the request the advice's menu and policy."""
    share = 0.5 if is_planned_by_advice(asked.scenario) else 0
    yield from growing_plan(as_advised(asked, runner.span(0, share)), runner.span(share, 1))


def with_other_lockers(advice: Advice, asked: Request, runner: Runner) -> Advice:
    """The advice with its last option, for the sites and within the limits that are asked for."""
    _require_todays_lockers(asked, advice.network)
    plan = make_plan(request_for(advice, asked), runner.span(0, 0.8))
    return with_plan(advice, plan, runner.span(0.8, 1))


def with_plan(advice: Advice, plan: Plan, runner: Runner) -> Advice:
    """The advice with this plan as its last option."""
    _require_todays_lockers(plan.choice.request, advice.network)
    scenario = carrying_out(plan, runner.span(0, 0))
    if not scenario.lockers.changes:
        step = replace(_best_step(advice), option="network")
        return replace(advice, steps=(*advice.steps, step))
    network = network_for(scenario, load=lambda name: advice.network)
    *others, step = with_these_lockers(advice, scenario, network, runner).steps
    step = replace(step, doubts=tuple(weak_settings(plan.choice)))
    return replace(advice, steps=(*others, step))


def carrying_out(plan: Plan, runner: Runner) -> Scenario:
    """The scenario that has a plan's lockers and prices, on today's network."""
    scenario = plan.planned.scenario
    if scenario.policy != BASELINE and scenario.carrier.may_change_prices:
        scenario = anchored(scenario, Models(scenario, plan.planned.network, runner).anchor())
    return scenario.replace({"lockers.changes": plan_as_changes(plan.choice)})


def with_these_lockers(
    advice: Advice, scenario: Scenario, network: Network, runner: Runner
) -> Advice:
    """Adds a last option to the `advice`: this `scenario`, which changes the lockers."""
    step = measured_step("network", scenario, network, runner.span(0, 0.3))
    return replace(advice, steps=(*advice.steps, step.with_risks(runner.span(0.3, 1))))


def _require_todays_lockers(asked: Request, today: Network) -> None:
    """Refuses a request whose unchanged lockers are not those of today's network."""
    if asked.unchanged.profit_inputs != today.profit_inputs:
        raise InputError(
            "The candidates give some of today's lockers another rent or size than the network "
            "has, so the lift would not be against today. Put those figures into the network."
        )

"""What a manager asks of a plan: where its gain is from, what is next, and what it rests on."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.geometry import great_circle_km
from engine.basics.limits import NO_LIMIT
from engine.basics.words import count
from engine.compute import store
from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.messages import Key, Message
from engine.model.conditions.shift import AS_ASSUMED, Shift
from engine.model.lockers.rent import locker_rents
from engine.model.lockers.runs import compartments_of
from engine.model.streams import Purpose
from engine.network.network import Network
from engine.planning.guarding import keeping_the_guard
from engine.planning.layouts import count_open
from engine.planning.plan import ChosenSites, Plan, nearest_lockers
from engine.planning.trials import Trials
from engine.policies import BASELINE, POLICIES, TODAY
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.guard import prices_keep_the_guard

CURVE_OUTCOMES = ("profit", "rent", "optout_pct", "locker_km", "locker_km_p90")
NEXT_STEPS = 5
#: How many additions are appraised. It is more than are shown, since screening ranks only roughly.
_SHORTLISTED = 4 * NEXT_STEPS
#: The check for clusters looks at the neighbours of only this many lockers.
_SAMPLED_LOCKERS = 200
#: December's volume is that of the pick-up point in Nguyen et al. 2023.
DECEMBER = Shift(demand=1.67)
FUTURES = {
    "As assumed": AS_ASSUMED,
    "30% less demand": Shift(demand=0.7),
    "30% more demand": Shift(demand=1.3),
    "December peak: 67% more": DECEMBER,
    "Customers mind distance 50% more": Shift(distance=1.5),
}


class _Future(NamedTuple):
    """A row of `futures`: how the plan does in one case."""

    case: str
    profit: float
    gain: float
    gain_low: float
    gain_high: float
    optout_pct: float
    nearest_full_pct: float


class _Step(NamedTuple):
    """One site to "add" or to "close", what that gains a day, and whether the limits allow it."""

    step: str
    site: int
    gain: float
    allowed: bool


def split_gain(plan: Plan, runner: Runner) -> pd.DataFrame:
    """Shows how much of a plan's gain comes from its lockers, and how much from its prices.

    There is a row for today's lockers and for the plan's, each under Static-uniform and under the
    plan's policy. The plan's policy uses the scenario's menu, and any other uses today's.

    `gain` is the profit a day minus that of current practice. In the rows for the plan's lockers,
    a day's share of the outlay (`one_off_cost`) has been subtracted from `profit` and `gain`.
    """
    scenario = plan.choice.request.scenario
    with_todays_menu = scenario.replace(scenario.as_today().settings("pool."))
    policies = [BASELINE, plan.policy]
    if not (scenario.names_today or POLICIES[plan.policy].is_dynamic):
        policies.append("svap")  # so that the paper's prices can be set against its lockers
    cases = list(product(("today", "plan"), dict.fromkeys(policies)))
    rows = []
    for number, (name, policy) in enumerate(cases):
        network = plan.planned.network if name == "plan" else plan.current.network
        one_off = plan.choice.one_off_cost if name == "plan" else 0.0
        played = scenario if policy == plan.policy else with_todays_menu
        result = evaluate(played, network, [policy], runner.part(number, len(cases)))
        (row,) = result.table().to_dict("records")
        gain = result.interval(result.values(policy) - one_off - plan.current.values(TODAY))
        row["profit"] -= one_off
        row["one_off_cost"] = one_off
        row |= {"gain": gain.mean, "gain_low": gain.low, "gain_high": gain.high}
        surplus = result.mean(policy, "total_surplus")
        row["customer_gain"] = surplus - plan.current.mean(TODAY, "total_surplus")
        rows.append({"network": name, "lockers": network.lockers, **row})
    return pd.DataFrame(rows)


def futures(plan: Plan, runner: Runner) -> pd.DataFrame:
    """The plan against today's network, with a row for each of `FUTURES`.

    Where customers are not as assumed, the policy is not trained again for them.
    """
    policy = plan.policy
    one_off = plan.choice.one_off_cost
    rows = []
    for number, (name, shift) in enumerate(FUTURES.items()):
        if shift is DECEMBER and plan.current.scenario.demand.months:  # it has its own December
            continue
        stage = runner.part(number, len(FUTURES))
        today, planned = (
            evaluate(known.scenario, known.network, [policy], stage, shift=shift)
            for known in (plan.current, plan.planned)
        )
        gain = planned.interval(planned.values(policy) - one_off - today.values(plan.baseline))
        rows.append(
            _Future(
                case=name,
                profit=planned.mean(policy) - one_off,
                gain=gain.mean,
                gain_low=gain.low,
                gain_high=gain.high,
                optout_pct=planned.mean(policy, "optout_pct"),
                nearest_full_pct=planned.mean(policy, "nearest_full_pct"),
            )
        )
    return pd.DataFrame(rows, columns=list(_Future._fields))


def profit_by_count(plan: Plan, runner: Runner) -> pd.DataFrame:
    """A row for each number of lockers in `plan.counts`.

    Besides `CURVE_OUTCOMES`, it has `nearest_km`, the mean distance from a home to its nearest
    locker, and `allowed`, which says whether the guard and the limits permit that layout.
    """
    request = plan.choice.request
    curve_key = store.key_for("curve", __name__, request.key)
    rows = store.remembered(curve_key, partial(_measure_rungs, plan, runner))
    curve = pd.DataFrame(rows)
    # The rungs were all simulated under one rule. For the best layout and for today's, use the
    # results of the policy that was trained on that very layout instead.
    trained_for_it = {plan.best_count: plan.at(plan.best_count, runner).planned}
    if any(map(request.changes_nothing, plan.findings.ladder)):
        trained_for_it.setdefault(plan.choice.today.lockers, plan.current)
    for lockers, result in trained_for_it.items():
        for key in CURVE_OUTCOMES:
            curve.loc[curve["lockers"] == lockers, key] = result.mean(plan.policy, key)
    curve["profit"] -= [request.one_off_cost(layout) for layout in plan.findings.ladder]
    return curve


def next_steps(plan: Plan, runner: Runner) -> pd.DataFrame:
    """The best additions and the least missed closures, each alone, by the fast estimate."""
    key = store.key_for("steps", __name__, plan.key)
    rows = store.remembered(key, partial(_appraise_steps, plan, runner))
    steps = pd.DataFrame(rows, columns=list(_Step._fields))
    steps.insert(2, "name", [plan.choice.request.sites.names[site] for site in steps["site"]])
    best_first = steps.sort_values(["step", "gain"], ascending=[True, False])
    return best_first.groupby("step").head(NEXT_STEPS)


def weak_assumptions(plan: Plan) -> Iterator[str]:
    """Cautions about the settings that a plan rests on, and about its simulated days."""
    parcels = plan.planned.places[plan.policy].lockers
    yield from weak_settings(plan.choice, parcels["parcels"] / parcels["days"])
    yield from plan.planned.cautions()


def weak_settings(choice: ChosenSites, daily_parcels: Array | None = None) -> Iterator[str]:
    """Cautions about the settings that a choice of sites rests on, and that are still our defaults.

    `daily_parcels` has a figure for each locker, if the sites were simulated.
    """
    scenario = choice.request.scenario
    network = choice.network
    unlimited = compartments_of(scenario, network) == NO_LIMIT
    if unlimited.any():
        caution = "Compartments are unlimited"
        if daily_parcels is not None:
            busiest = daily_parcels[unlimited].max()
            caution += f", and the busiest locker gets {busiest:.0f} parcels a day"
        yield Message(
            f"{caution}. Set ", Key("lockers.compartments"), ", or give sizes to choose from."
        )
    elif len(scenario.lockers.pickup_chances) == 1:
        yield Message(
            "Parcels are collected on the day, so lockers start empty. Set ",
            Key("lockers.pickup_days"),
            ".",
        )
    if not any(locker_rents(scenario, compared).any() for compared in (choice.today, network)):
        yield Message(
            "Lockers cost no rent, so only the vans' stops limit their number. Set ",
            Key("lockers.rent"),
            ".",
        )
    if len(choice.request.limits.sizes) > 1 and not scenario.lockers.compartment_rent:
        yield Message(
            "A large locker costs no more than a small one. Set ",
            Key("lockers.compartment_rent"),
            ".",
        )
    if scenario.choice.distance == Scenario().choice.distance:
        yield (
            "Customers mind distance as little as the paper assumes, which favours few lockers. "
            "Match or fit them to your own figures on the Data page."
        )
    if not scenario.choice.similarity and _stand_in_clusters(network):
        yield Message(
            "The plan puts lockers side by side, because the paper's customers count each as a "
            "fresh reason to choose one. Set ",
            Key("choice.similarity"),
            ", or fit a nested logit.",
        )
    changes = set(choice.changes)
    lockers = scenario.lockers
    if not lockers.closing_cost and "closed" in changes:
        yield Message("Closing a locker is counted as free. Set ", Key("lockers.closing_cost"), ".")
    if not lockers.opening_cost and changes & {"added", "area to search"}:
        yield Message("Opening a locker is counted as free. Set ", Key("lockers.opening_cost"), ".")
    if not lockers.cost_of_resizing and "resized" in changes:
        yield Message(
            "Resizing a locker is counted as free. Set ", Key("lockers.resizing_cost"), "."
        )
    if areas := choice.changes.tolist().count("area to search"):
        yield f"The plan counts on finding a site in {count(areas, 'area')} to search."


def _measure_rungs(plan: Plan, runner: Runner) -> list[dict[str, float]]:
    """Simulates every rung of the ladder under one rule, for the rows of `profit_by_count`."""
    request = plan.choice.request
    ladder = plan.findings.ladder
    trials = Trials.trained_on(request, plan.findings.trained_on, runner.span(0, 0))
    days = range(request.scenario.episodes)
    message = "Measuring each number of lockers"
    fittings = [request.fittings_in(layout) for layout in ladder]
    results = trials.play(fittings, days, Purpose.EVALUATION, runner, message)
    safe = keeping_the_guard(request, ladder, runner.span(1, 1))
    rows = []
    for layout, result in zip(ladder, results, strict=True):
        network = request.network_of(layout)
        is_safe = any(layout is safe_layout for safe_layout in safe)
        figures = {key: result.mean(key) for key in CURVE_OUTCOMES}
        if prices_keep_the_guard(request.scenario):
            before = plan.current.mean(plan.policy, "total_surplus")
            figures["profit"] += result.mean("total_surplus") - before
        rows.append(
            {
                "lockers": network.lockers,
                **figures,
                "nearest_km": np.average(nearest_lockers(network).km, weights=network.weights),
                "allowed": is_safe and request.limits.allows_count(network.lockers),
            }
        )
    return rows


def _appraise_steps(plan: Plan, runner: Runner) -> list[_Step]:
    """Appraises the most promising additions, and every closure that is possible."""
    from engine.planning.planner import problem_of  # SciPy's solvers are slow to import

    runner.progress("Looking for the next steps", 0)
    request = plan.choice.request
    layout = plan.choice.layout
    problem = problem_of(request, plan.findings.practice)
    now = problem.standing(layout)

    def appraised(step: str, site: int, sizes: Iterable[int]) -> _Step:
        """The step that gives a site the most profitable of `sizes`.

        These are the numbers of sizes, as a layout holds them, so 0 closes the site.
        """
        after = max((now.with_site(site, size) for size in sizes), key=attrgetter("profit"))
        has_allowed_count = request.limits.allows_count(count_open(after.layout))
        is_allowed = has_allowed_count and not (problem.breach(after.layout) or after.harm)
        return _Step(step, site, after.profit - now.profit, is_allowed)

    shortlist = now.promising(_SHORTLISTED, problem.middle_size, limited=False).tolist()
    closable = problem.movable(layout) if plan.choice.lockers > 1 else []
    additions = [appraised("add", site, problem.size_numbers) for site in shortlist]
    closures = [appraised("close", site, [0]) for site in closable]
    return additions + closures


def _stand_in_clusters(network: Network) -> bool:
    """Whether most lockers are far nearer to another locker than homes are to their nearest."""
    if network.lockers < 2:
        return False
    apart = great_circle_km(network.locker_points[:_SAMPLED_LOCKERS, None], network.locker_points)
    to_the_next_locker = np.sort(apart)[:, 1]  # column 0 is the locker itself
    return bool(np.median(to_the_next_locker) < np.median(nearest_lockers(network).km) / 2)

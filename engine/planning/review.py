"""What a manager asks of a plan: where its gain is from, what is next, and what it rests on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.geometry import great_circle_km
from engine.limits import NO_LIMIT
from engine.model.runs import compartments_of
from engine.model.world import AS_ASSUMED, Shift
from engine.network.network import Network
from engine.planning.plan import Plan, nearest_lockers
from engine.planning.problem import Layout, count_open
from engine.planning.search import changed
from engine.policies import BASELINE, POLICIES, Estimate
from engine.scenario import Scenario
from engine.words import count

NEXT_STEPS = 5
#: December's volume is that of the pick-up point in Nguyen et al. 2023.
FUTURES = {
    "As assumed": AS_ASSUMED,
    "30% less demand": Shift(demand=0.7),
    "30% more demand": Shift(demand=1.3),
    "December peak: 67% more": Shift(demand=1.67),
    "Customers mind distance 50% more": Shift(distance=1.5),
}


def split_gain(plan: Plan, runner: Runner) -> pd.DataFrame:
    """Both networks, under today's prices and a dynamic policy. Gains are over the first row."""
    is_dynamic = POLICIES[plan.policy].estimate is not Estimate.NONE
    policies = list(dict.fromkeys([BASELINE, plan.policy, *["svap"] * (not is_dynamic)]))
    base, tables = plan.current.values(BASELINE), []
    for number, (name, network) in enumerate(
        {"today": plan.choice.today, "plan": plan.choice.network}.items()
    ):
        result = evaluate(plan.planned.scenario, network, policies, runner.part(number, 2))
        table = result.table()
        table[["gain", "gain_low", "gain_high"]] = [
            result.interval(result.values(policy) - base) for policy in policies
        ]
        table.insert(0, "lockers", network.lockers)
        table.insert(0, "network", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def futures(plan: Plan, runner: Runner) -> pd.DataFrame:
    """The plan against today's network when customers are not as assumed. No policy is told."""
    scenario, policy, rows = plan.planned.scenario, plan.policy, []
    for number, (name, shift) in enumerate(FUTURES.items()):
        today, planned = (
            evaluate(scenario, network, [policy], runner.part(number, len(FUTURES)), shift=shift)
            for network in (plan.choice.today, plan.choice.network)
        )
        gain = planned.interval(planned.values(policy) - today.values(policy))
        figures = [planned.mean(policy, key) for key in ("optout_pct", "nearest_full_pct")]
        rows.append((name, planned.mean(policy), *gain, *figures))
    gains = ["gain", "gain_low", "gain_high"]
    return pd.DataFrame(rows, columns=["case", "profit", *gains, "optout_pct", "nearest_full_pct"])


def next_steps(plan: Plan) -> pd.DataFrame:
    """The best additions and the least missed closures, each alone, by the fast estimate."""
    problem, layout = plan.outcome.problem, plan.choice.layout
    now, sizes = problem.profit(layout), problem.size_numbers

    def largest_gain(site: int) -> Layout:
        return max((changed(layout, site, size) for size in sizes), key=problem.profit)

    shortlist = problem.promising(layout, 4 * NEXT_STEPS, sizes[len(sizes) // 2], limited=False)
    tried = [("add", site, largest_gain(site)) for site in shortlist]
    closable = problem.movable(layout) if plan.choice.lockers > 1 else []
    tried += [("close", site, changed(layout, site, 0)) for site in closable]
    names, limits = plan.choice.request.sites.names, plan.choice.request.limits
    steps = pd.DataFrame(
        [
            (
                step,
                site,
                names[site],
                problem.profit(after) - now,
                not problem.breach(after) and limits.allows_count(count_open(after)),
            )
            for step, site, after in tried
        ],
        columns=["step", "site", "name", "gain", "allowed"],
    )
    return (
        steps.sort_values(["step", "gain"], ascending=[True, False])
        .groupby("step")
        .head(NEXT_STEPS)
    )


def weak_assumptions(plan: Plan) -> Iterator[str]:
    scenario, network = plan.planned.scenario, plan.choice.network
    sizes, parcels = compartments_of(scenario, network), plan.planned.places[plan.policy].lockers
    if (unlimited := sizes == NO_LIMIT).any():
        busiest = (parcels["parcels"] / parcels["days"])[unlimited].max()
        yield (
            f"Compartments are unlimited, and the busiest locker gets {busiest:.0f} parcels a day. "
            "Set lockers.compartments, or give sizes to choose from."
        )
    elif len(scenario.lockers.pickup_chances) == 1:
        yield "Parcels are collected on the day, so lockers start empty. Set lockers.pickup_days."
    if not plan.current.mean(plan.policy, "rent") + plan.planned.mean(plan.policy, "rent"):
        yield "Lockers cost no rent, so only the vans' stops limit their number. Set lockers.rent."
    if len(plan.choice.request.limits.sizes) > 1 and not scenario.lockers.compartment_rent:
        yield "A large locker costs no more than a small one. Set lockers.compartment_rent."
    if scenario.choice.distance == Scenario().choice.distance:
        yield (
            "Customers mind distance as little as the paper assumes, which favours few lockers. "
            "Match or fit them to your own figures on the Data page."
        )
    if not scenario.choice.similarity and _stand_in_clusters(network):
        yield (
            "The plan puts lockers side by side, because the paper's customers count each as a "
            "fresh reason to choose one. Set choice.similarity, or fit it with --nested."
        )
    if areas := plan.choice.changes.tolist().count("area to search"):
        yield f"The plan counts on finding a site in {count(areas, 'area')} to search."
    yield from plan.planned.cautions()


def _stand_in_clusters(network: Network) -> bool:
    """Whether most lockers are far nearer to another locker than homes are to their nearest."""
    if network.lockers < 2:
        return False
    apart = great_circle_km(network.locker_points[:200, None], network.locker_points)
    return bool(np.median(np.sort(apart)[:, 1]) < np.median(nearest_lockers(network)[1]) / 2)

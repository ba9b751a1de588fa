"""Rebuilds the tables of plans in docs/results.md. Usage: as `scripts.build_results`."""

import sys
from pathlib import Path

import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.network.changes import network_with
from engine.network.load import load_network
from engine.network.network import Network
from engine.outcomes import OUTCOMES
from engine.planning.limits import Limits
from engine.planning.plan import Plan, make_plan
from engine.planning.request import Request
from engine.planning.sites import Sites
from engine.policies import BASELINE
from engine.scenario import Scenario, apply_preset
from scripts.build_results import LIFT, matched
from scripts.markdown import fill_tables
from scripts.rival_siting import maximal_covering, p_median

STATIC = apply_preset("near-6", Scenario(policy=BASELINE))
CASES = {
    "Static-uniform, nearest six": STATIC,
    "The same with 16 compartments": STATIC.replace({"lockers.compartments": 16}),
    "SVAP-Local, free prices": apply_preset("local-free"),
}
RADII_KM = (2, 3, 4, 6)
#: The mean trip to a locker of customers who mind distance.
SHORT_TRIP_KM = 2.2


def planned(scenario: Scenario, network: Network) -> Plan:
    """The plan for a network, with no limits."""
    return make_plan(Request(scenario, Sites.of(network), Limits()), Runner())


def plan_row(case: str, plan: Plan) -> dict[str, object]:
    """One plan's figures beside today's, in a row that is called `case`."""

    def both(key: str) -> str:
        means = (each.mean(plan.policy, key) for each in (plan.current, plan.planned))
        return " → ".join(map(OUTCOMES[key].format, means))

    keys = "profit", "rent", "optout_pct", "locker_km"
    figures = {OUTCOMES[key].heading: both(key) for key in keys}
    return {"Case": case, "Lockers": plan.choice.lockers, **figures}


def rivals_row(case: str, plan: Plan, scenario: Scenario) -> dict[str, object]:
    """The row `case`: a plan's lead over the classic siting models with as many lockers."""
    network = plan.choice.today
    count = plan.choice.lockers
    ours = evaluate(scenario, plan.choice.network, [BASELINE], Runner())

    def behind(choices: list) -> str:
        networks = [network_with(network, is_open * network.compartments) for is_open in choices]
        results = [evaluate(scenario, each, [BASELINE], Runner()) for each in networks]
        best = max(results, key=lambda result: result.mean(BASELINE))
        return LIFT.format_interval(*ours.interval(ours.values(BASELINE) - best.values(BASELINE)))

    return {
        "Case": case,
        "Lockers": count,
        "Our profit": LIFT.format(ours.mean(BASELINE)),
        "Over p-median [95%]": behind([p_median(network, count)]),
        "Over maximal covering [95%]": behind(
            [maximal_covering(network, count, km) for km in RADII_KM]
        ),
    }


def main(folder: Path) -> None:
    """Makes the plans on the public networks in `folder`, and fills the tables."""
    seattle, austin = (
        load_network(folder / f"{city}_700_0_coords.txt") for city in ("Seattle", "Austin")
    )
    free = apply_preset("local-free")
    keen = matched(STATIC, STATIC, seattle, SHORT_TRIP_KM)
    city = matched(apply_preset("city-carrier", free), free, seattle, None)
    cases = CASES | {"The same under City carrier, matched": city}
    plans = [plan_row(case, planned(each, seattle)) for case, each in cases.items()]
    usual = planned(STATIC, seattle)
    rivals = [
        rivals_row("Seattle, the paper's customers", usual, STATIC),
        rivals_row("That plan, met by customers who mind distance", usual, keen),
        rivals_row("Seattle, planned for those customers", planned(keen, seattle), keen),
        rivals_row("Austin, the paper's customers", planned(STATIC, austin), STATIC),
    ]
    fill_tables({"plans": pd.DataFrame(plans), "rivals": pd.DataFrame(rivals)})


if __name__ == "__main__":
    main(Path(sys.argv[1]))

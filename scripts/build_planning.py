"""Rebuilds the tables in docs/planning.md. Usage: as `scripts.build_results`."""

import sys
from pathlib import Path

import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.network.load import load_network
from engine.network.network import Network
from engine.outcomes import OUTCOMES
from engine.planning.limits import Limits
from engine.planning.plan import Plan, make_plan
from engine.planning.request import Request
from engine.planning.sites import Sites, network_with
from engine.policies import BASELINE
from engine.runtime.paths import ROOT
from engine.scenario import Scenario, apply_preset
from scripts.markdown import fill_tables
from scripts.rival_siting import maximal_covering, p_median

STATIC = apply_preset("near-6", Scenario(policy=BASELINE))
CASES = {
    "Static-uniform, nearest six": STATIC,
    "The same with 16 compartments": STATIC.replace({"lockers.compartments": 16}),
    "SVAP-Local, free prices": apply_preset("local-free"),
    "The same under City carrier": apply_preset("city-carrier", apply_preset("local-free")),
}
RADII_KM = (2, 3, 4, 6)
LIFT = OUTCOMES["lift"]


def planned(scenario: Scenario, network: Network) -> Plan:
    """The plan for a network, with no limits."""
    return make_plan(Request(scenario, Sites.of(network), Limits()), Runner())


def plan_row(case: str, plan: Plan) -> dict[str, object]:
    """One plan's figures beside today's."""

    def both(key: str) -> str:
        means = (each.mean(plan.policy, key) for each in (plan.current, plan.planned))
        return " → ".join(map(OUTCOMES[key].format, means))

    figures = {OUTCOMES[key].heading: both(key) for key in ("profit", "optout_pct", "locker_km")}
    return {"Case": case, "Lockers": plan.choice.lockers, **figures}


def rivals_row(city: str, plan: Plan) -> dict[str, object]:
    """A plan's lead over the classic siting models, with as many lockers."""
    network, count, ours = plan.choice.today, plan.choice.lockers, plan.planned

    def behind(choices: list) -> str:
        networks = [network_with(network, is_open * network.compartments) for is_open in choices]
        results = [evaluate(STATIC, each, [BASELINE], Runner()) for each in networks]
        best = max(results, key=lambda result: result.mean(BASELINE))
        return LIFT.format_interval(*ours.interval(ours.values(BASELINE) - best.values(BASELINE)))

    return {
        "City": city,
        "Lockers": count,
        "Our profit": LIFT.format(ours.mean(BASELINE)),
        "Over p-median [95%]": behind([p_median(network, count)]),
        "Over maximal covering [95%]": behind(
            [maximal_covering(network, count, km) for km in RADII_KM]
        ),
    }


def main(folder: Path) -> None:
    """Makes the plans and fills the tables."""
    cities = {
        city: load_network(folder / f"{city}_700_0_coords.txt") for city in ("Seattle", "Austin")
    }
    plans = [plan_row(case, planned(each, cities["Seattle"])) for case, each in CASES.items()]
    rivals = [rivals_row(city, planned(STATIC, network)) for city, network in cities.items()]
    tables = {"plans": pd.DataFrame(plans), "rivals": pd.DataFrame(rivals)}
    fill_tables(ROOT / "docs" / "planning.md", tables)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

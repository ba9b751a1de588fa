"""The busiest month beside the year, under a policy that was trained for the year."""

import pandas as pd

from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.model.accounts import customers
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.outcomes import measure
from engine.policies import BASELINE, POLICIES
from engine.scenario import Scenario
from engine.scenario.sections.demand import YEAR
from engine.training.models import Models

FIGURES = ("profit", "locker_pct", "optout_pct", "occupancy_pct", "nearest_full_pct", "vans")


def year_and_busiest_month(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """A row for each `period`, with its `customers`, `lift` and `FIGURES`."""
    models = Models(scenario, network, runner.span(0, 0))
    rules = [models.rule(POLICIES[policy]) for policy in (scenario.policy, BASELINE)]
    stream, days, rows = Stream(scenario.seed, Purpose.EVALUATION), range(scenario.episodes), []
    for number, period in enumerate((YEAR, scenario.demand.busiest_month)):
        then = scenario.replace({"demand.period": period})
        jobs = [Job(then, rule, stream, days, by_place=True) for rule in rules]
        tallies = runner.part(number, 2).tallies(network, jobs, "Simulating the busiest month")
        own, base = (pd.DataFrame(measure(each, then, network)).mean() for each in tallies)
        lift = own["profit"] - base["profit"]
        rows.append((period, customers(tallies[0]).mean(), lift, *own[list(FIGURES)]))
    return pd.DataFrame(rows, columns=["period", "customers", "lift", *FIGURES])

"""The busiest month beside the year, under a policy that was trained for the year."""

import pandas as pd

from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.model.accounts import customers
from engine.model.streams import Purpose, Stream
from engine.network.network import Network
from engine.outcomes import measure
from engine.policies import POLICIES
from engine.scenario import Scenario
from engine.scenario.sections.demand import YEAR
from engine.training.models import Models

FIGURES = ("profit", "locker_pct", "optout_pct", "occupancy_pct", "nearest_full_pct", "vans")


def year_and_busiest_month(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """A row for each `period`, with its `customers`, `lift` and `FIGURES`."""
    rule = Models(scenario, network, runner.span(0, 0)).rule(POLICIES[scenario.policy])
    stream = Stream(scenario.seed, Purpose.EVALUATION)
    days = range(scenario.episodes)
    rows = []
    for number, period in enumerate((YEAR, scenario.demand.busiest_month)):
        then = scenario.replace({"demand.period": period})
        today = Today.of(then, network)
        stage = runner.part(number, 2)
        means = _means(Job(then, rule, stream, days), network, stage.part(0, 2))
        means_today = _means(today.job(stream, days), today.network, stage.part(1, 2))
        lift = means["profit"] - means_today["profit"]
        rows.append((period, means["customers"], lift, *means[list(FIGURES)]))
    return pd.DataFrame(rows, columns=["period", "customers", "lift", *FIGURES])


def _means(job: Job, network: Network, runner: Runner) -> pd.Series:
    """The mean of each outcome over a job's days, and of its `customers`."""
    by_place = job._replace(by_place=True)  # so that the stored days of an evaluation serve again
    (tallies,) = runner.tallies(network, [by_place], "Simulating the busiest month")
    measured = measure(tallies, job.scenario, network) | {"customers": customers(tallies)}
    return pd.DataFrame(measured).mean()

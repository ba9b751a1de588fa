"""A policy's profit, demand and prices in each district."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.basics.intervals import mean_interval
from engine.compute.jobs import Job
from engine.compute.runner import Runner
from engine.compute.today import Today
from engine.districts.division import Division
from engine.districts.ledger import LedgerJob, keep_ledger
from engine.model.accounts import accounts
from engine.model.lockers.rent import locker_rents
from engine.model.lockers.runs import run_days
from engine.model.streams import Purpose, Stream
from engine.policies import POLICIES
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.models import Models
from engine.writers.geotables import geo_file
from engine.writers.tables import to_csv

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

#: The outcomes that a district has. They mean what they mean for the whole network.
DISTRICT_OUTCOMES = ("profit", "lift", "locker_pct", "optout_pct", "home_price", "locker_price")


def district_results(scenario: Scenario, division: Division, runner: Runner) -> "GeoDataFrame":
    """A row for each district, under the scenario's policy and on its days.

    Revenue and fulfillment count where the customer lives, and rent where the locker stands.
    """
    network = division.network
    size = len(division.districts)
    today = Today.of(scenario, network)
    divided_today = division.today()
    rent = _rents(scenario, division)
    ledger = _ledger(scenario, division, runner.part(0, 2))
    before = _ledger(today.scenario, divided_today, runner.part(1, 2))
    profits = accounts(ledger, scenario)["profit"]
    rent_saved = _rents(scenario, divided_today) - rent
    lifts = profits - accounts(before, scenario)["profit"] + rent_saved
    intervals = [mean_interval(lifts[..., row], run_days(scenario, network)) for row in range(size)]
    means = pd.DataFrame(
        {name: ledger[name].mean(axis=(0, 1)) for name in ledger.dtype.names or ()}
    )
    return division.districts.assign(
        homes=np.bincount(division.of_home, minlength=size),
        lockers=np.bincount(division.of_locker, minlength=size),
        customers=means["customers"],
        profit=profits.mean(axis=(0, 1)) - rent,
        **pd.DataFrame(intervals, columns=["lift", "lift_low", "lift_high"]),
        locker_pct=100 * means["locker_orders"] / means["customers"],
        optout_pct=100 * means["optouts"] / means["customers"],
        home_price=means["home_paid"] / means["home_orders"],
        locker_price=means["locker_paid"] / means["locker_orders"],
    )


def districts_file(results: "GeoDataFrame", suffix: str) -> bytes:
    """The content of a file with the `results` of `district_results`.

    A `suffix` of ".csv" gives a plain table. One for a GIS program also has the outlines.
    """
    if suffix == ".csv":
        return to_csv(results.drop(columns="geometry")).encode("utf-8-sig")
    return geo_file(results, suffix, "districts")


def _rents(scenario: Scenario, division: Division) -> Array:
    """A day's rent of the lockers in each district."""
    rents = locker_rents(scenario, division.network)
    return np.bincount(division.of_locker, rents, len(division.districts))


def _ledger(scenario: Scenario, division: Division, runner: Runner) -> Array:
    """The `LEDGER` records of the scenario's policy, as [model, day, district]."""
    network = division.network
    stream = Stream(scenario.seed, Purpose.EVALUATION)
    rules = Models(scenario, network, runner).rules(POLICIES[scenario.policy])
    districts = len(division.districts)
    tasks = []
    for rule in rules:
        job = Job(scenario, rule, stream, range(scenario.episodes))
        tasks += [LedgerJob(batch, division.of_home, districts) for batch in job.batches(network)]
    days = runner.results(keep_ledger, network, tasks, "Sharing out the days among the districts")
    return np.concatenate(days).reshape(len(rules), scenario.episodes, -1)

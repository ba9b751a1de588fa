"""The busiest month beside the year, for a scenario with a calendar."""

from collections.abc import Mapping

import pandas as pd

from engine.experiment.evaluation import Evaluation
from engine.experiment.seasons import FIGURES, year_and_busiest_month
from engine.scenario import SETTINGS
from lockerlab.drawing import parts
from lockerlab.shell import show
from lockerlab.shell.page import Page


def show_busiest_month(page: Page, results: Mapping[str, Evaluation]) -> None:
    """Shows the busiest month beside the year, for networks by their labels.

    Without a calendar, nothing shows.
    """
    scenario = next(iter(results.values())).scenario
    if (month := scenario.demand.busiest_month) is None:
        return
    tables = [
        page.result(year_and_busiest_month, each.scenario, each.network).assign(network=label)
        for label, each in results.items()
    ]
    rows = pd.concat(tables, ignore_index=True)
    columns = [parts.Column("Lockers", rows["network"].tolist())] if len(results) > 1 else []
    columns += [
        parts.Column("Period", rows["period"].map(SETTINGS["demand.period"].choices).tolist()),
        parts.Column("Customers a day", [f"{each:,.0f}" for each in rows["customers"]], True),
        *parts.used_columns(rows, ("lift", *FIGURES), scenario.money),
    ]
    show.table(f"{month.capitalize()} beside the year", parts.table(columns), rows, "busiest-month")

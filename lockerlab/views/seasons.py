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
    """Shows the busiest month beside the year. Without a calendar, nothing shows.

    `results` has an evaluation for each network, by the label of its rows.
    """
    scenario = next(iter(results.values())).scenario
    month = scenario.demand.busiest_month
    if month is None:
        return
    tables = []
    for label, evaluation in results.items():
        table = page.result(year_and_busiest_month, evaluation.scenario, evaluation.network)
        tables.append(table.assign(network=label))
    rows = pd.concat(tables, ignore_index=True)
    columns = [parts.Column("Lockers", rows["network"].tolist())] if len(results) > 1 else []
    customers = [f"{number:,.0f}" for number in rows["customers"]]
    columns += [
        parts.Column("Period", rows["period"].map(SETTINGS["demand.period"].choices).tolist()),
        parts.Column("Customers a day", customers, is_number=True),
        *parts.used_columns(rows, ("lift", *FIGURES), scenario.money),
    ]
    show.table(f"{month.capitalize()} beside the year", parts.table(columns), rows, "busiest-month")

"""Our figures beside those that Zhou and Kulcsár print."""

import pandas as pd

from engine.compute.runner import Runner
from engine.experiment.studies import STUDIES
from engine.experiment.sweep import Cell, sweep_table
from engine.network.network import Network
from engine.runtime.paths import ASSETS
from engine.scenario import Scenario

KEYS = ["experiment", "setting", "policy"]
_EXPERIMENTS = {"main": "main", "assortment": "assortment", "regime": "regimes"}


def paper_table() -> pd.DataFrame:
    """The paper's 31 rows. Its assortment lifts are against Static-uniform with the nearest six."""
    return pd.read_csv(ASSETS / "paper_tables.csv")


def reproduce(scenario: Scenario, network: Network, runner: Runner) -> pd.DataFrame:
    """The same rows and columns as `paper_table`, simulated."""
    paper = paper_table()
    listed = paper.groupby(["experiment", "setting"])["policy"].agg(tuple)
    cells = [
        Cell(
            {"experiment": name, **cell.labels},
            cell.scenario,
            listed[name, cell.labels["setting"]],
            cell.against,
        )
        for name, study in _EXPERIMENTS.items()
        for cell in STUDIES[study].cells(scenario)
    ]
    ours = sweep_table(cells, network, runner)
    for column in ("lift", "lift_low", "lift_high"):
        ours[column] = ours[f"total_{column}"].fillna(ours[column])
    return paper[KEYS].merge(ours, on=KEYS)[paper.columns]


def recorded_reproduction() -> pd.DataFrame:
    """What `reproduce` gave on public Seattle, as `scripts.build_results` stored it."""
    return pd.read_csv(ASSETS / "reproduced_tables.csv")


def side_by_side(ours: pd.DataFrame, outcome: str) -> pd.DataFrame:
    """One `outcome` in the paper and in `ours`, the reproduced rows, with the difference."""
    paper = paper_table()
    table = paper[KEYS].assign(paper=paper[outcome]).merge(ours[[*KEYS, outcome]], on=KEYS)
    table = table.rename(columns={outcome: "lockerlab"})
    return table.assign(difference=table["lockerlab"] - table["paper"])

"""Checks Lockerlab against outside figures, and fills those tables in the manual.

It needs the public data, as the tests do.
"""

import numpy as np
import pandas as pd

import engine
from engine.basics.intervals import mean_interval
from engine.behaviour.logit import fit_logit
from engine.behaviour.maximum_likelihood import fit_mixture
from engine.network.load import load_network
from engine.readers.formats.source import Source
from engine.roads.drive import with_roads
from scripts.markdown import fill_tables
from tests.bookings import choices_of
from tests.helpers import outside

#: The first and the last day of each period that the backtest predicts.
PERIODS = {
    "2019": ("2019-01-01", "2019-12-31"),
    "July to December 2018": ("2018-07-01", "2018-12-31"),
}
SIZES = (50, 60, 70)
EXPERIMENTS = 5000
DAYS = 30
#: The standard deviation between models, as a multiple of that between days.
MODEL_SPREADS = (0, 0.3, 1, 3)


def backtests() -> dict[str, pd.DataFrame]:
    """The tables of the real pick-up point: its sizes, and the parcels that it turns away."""
    log = outside("history/pickup_point.csv")
    sizes = []
    turned_away = []
    for period, (first, last) in PERIODS.items():
        row = engine.history(log, backtest=first, end=last, sizes=SIZES).iloc[0]
        ends = f"{row['size_99_low']} to {row['size_99_high']}"
        sizes.append(
            {
                "Days predicted": period,
                "Compartments needed": row["size_99"],
                "Predicted (range)": f"{row['size_99_predicted']} ({ends})",
                "By scaling the past": f"{row['size_99_scaled']:.0f}",
            }
        )
        for kind, suffix in (("real", ""), ("predicted", "_predicted")):
            shares = {
                f"Turned away with {size} (%)": f"{row[f'turned_away_pct_{size}{suffix}']:.1f}"
                for size in SIZES
            }
            peak = row[f"peak{suffix}"]
            turned_away.append({"Days predicted": f"{period}, {kind}", "Peak": peak, **shares})
    return {"pickup-sizes": pd.DataFrame(sizes), "pickup-shares": pd.DataFrame(turned_away)}


def against_osrm() -> pd.DataFrame:
    """How far our drives in Liechtenstein lie from OSRM's, for trips of over a minute."""
    places = load_network(outside("roads/liechtenstein_places.csv"))
    network, _ = with_roads(places, Source.at(outside("roads/liechtenstein.osm.pbf")))
    assert network.seconds is not None
    assert network.km is not None
    seconds = np.loadtxt(outside("roads/liechtenstein_osrm_seconds.csv"), delimiter=",")
    metres = np.loadtxt(outside("roads/liechtenstein_osrm_metres.csv"), delimiter=",")
    trips = seconds > 60
    ratios = {
        "Driving time": network.seconds[trips] / seconds[trips],
        "Distance": 1000 * network.km[trips] / metres[trips],
    }
    rows = [(what, f"{np.abs(ratio - 1).mean():.1%}") for what, ratio in ratios.items()]
    return pd.DataFrame(rows, columns=["What", "Mean difference from OSRM"])


def heating() -> float:
    """The log-likelihood of the plain logit on the Heating data."""
    rows = pd.read_csv(outside("choice/heating_long.csv"))
    chosen = rows["choice"].to_numpy(bool)
    return fit_logit(rows[["ic", "oc"]], rows["idcase"].to_numpy(), chosen).log_likelihood


def swissmetro() -> float:
    """The log-likelihood of the nested logit on the Swissmetro data."""
    rows = pd.read_csv(outside("choice/swissmetro_long.csv"))
    rows = rows.assign(train=rows["option"] == "train", car=rows["option"] == "car")
    attributes = rows[["train", "car", "time", "cost"]]
    nests = rows["option"] == "swissmetro"
    choices = choices_of(attributes, rows["chosen"], rows["choice_id"], nests=nests)
    return fit_mixture(choices, nested=True).log_likelihood


def electricity() -> float:
    """The log-likelihood of two segments on the Electricity data."""
    rows = pd.read_csv(outside("choice/electricity_long.csv"))
    attributes = rows[["pf", "cl", "loc", "wk", "tod", "seas"]]
    choices = choices_of(attributes, rows["choice"], rows["chid"], rows["id"])
    return fit_mixture(choices, segments=2).log_likelihood


def likelihoods() -> pd.DataFrame:
    """Our fit of each public data set."""
    rows = [
        ("Heating (xlogit)", "Logit", heating()),
        ("Swissmetro (Biogeme)", "Nested, train with car", swissmetro()),
        ("Electricity (choice-learn)", "Two segments", electricity()),
    ]
    table = pd.DataFrame(rows, columns=["Public data", "Model", "Log-likelihood"])
    table["Log-likelihood"] = [f"−{-value:.3f}" for value in table["Log-likelihood"]]
    return table


def coverage(models: int, spread: float) -> float:
    """The share of synthetic experiments in which a lift's interval holds the true lift, 0.

    Args:
        models: How many trained models an experiment has.
        spread: One of `MODEL_SPREADS`.
    """
    generator = np.random.default_rng(0)
    covered = 0
    for _ in range(EXPERIMENTS):
        of_models = spread * generator.normal(size=(models, 1))
        of_days = generator.normal(size=DAYS)
        noise = generator.normal(size=(models, DAYS))
        if mean_interval(of_models + of_days + noise).within_noise:
            covered += 1
    return covered / EXPERIMENTS


def least_coverage() -> pd.DataFrame:
    """For each number of models, the lowest coverage over `MODEL_SPREADS`."""
    row = {"Trained models": "Lowest coverage"}
    for models in (2, 3, 5, 10):
        row[str(models)] = f"{min(coverage(models, spread) for spread in MODEL_SPREADS):.0%}"
    return pd.DataFrame([row])


if __name__ == "__main__":
    fill_tables(backtests())
    fill_tables(
        {"osrm": against_osrm(), "likelihoods": likelihoods(), "coverage": least_coverage()}
    )

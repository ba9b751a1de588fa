"""Carriers that have described their operation."""

import tomllib

import pandas as pd

import engine
from engine.network.load import load_network
from engine.scenario import Scenario, load_scenario
from tests.bookings import ALIKE, synthetic_log
from tests.helpers import PROJECT, make_town, outside

ANSWERS = {
    "currency": "€",
    "parcels": 150,
    "home_price": 4.95,
    "locker_price": 3.95,
    "locker_pct": 25,
    "van_parcels": 60,
    "van_hour": 38,
    "door_minutes": 2.5,
}
PUBLIC_NETWORKS = {"seattle": "networks/Seattle_700_0_coords.txt", "linz": "carrier/linz.csv"}
TOWN = make_town(40, 6, name="carrier town")
LOGGED_TOWN = make_town(
    30, 3, name="logged town", labels=[""] * 31 + ["007", "Nord-Ring 2", "Mühlweg"]
)


def public_carrier(name, **changes):
    """The scenario and the network of a carrier in the public data."""
    scenario = load_scenario(outside(f"carrier/{name}.toml"))
    scenario = scenario.replace({f"pricing.{key}": value for key, value in changes.items()})
    return scenario, load_network(scenario.network)


def public_answers(name):
    """One of the two invented carriers, described on its public network."""
    answers = tomllib.loads((PROJECT / "tests" / "answers" / f"{name}.toml").read_text("utf-8"))
    return engine.describe(answers, Scenario(network=str(outside(PUBLIC_NETWORKS[name]))))


def parcels():
    """A synthetic log of three lockers, without their places. One has another name in the town."""
    log = pd.read_csv(PROJECT / "tests/history/logs/parcels_ok.csv", dtype=str)
    return log.drop(columns=["lat", "lon"])


def bookings():
    """A synthetic log of customers who choose no time."""
    return synthetic_log(ALIKE.replace({"slots.hours": "8-18", "slots.appeal": 3}), 3000)

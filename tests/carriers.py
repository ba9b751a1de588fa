"""Carriers that have described their operation."""

from engine.network.load import load_network
from engine.scenario import load_scenario
from tests.helpers import make_town, outside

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
TOWN = make_town(40, 6, name="carrier town")


def public_carrier(name, **changes):
    """The scenario and the network of a carrier in the public data."""
    scenario = load_scenario(outside(f"carrier/{name}.toml"))
    scenario = scenario.replace({f"pricing.{key}": value for key, value in changes.items()})
    return scenario, load_network(scenario.network)

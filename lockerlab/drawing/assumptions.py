"""The settings that a briefing lists as what its result rests on."""

import numpy as np
import pandas as pd

from engine.basics.limits import NO_LIMIT
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario
from lockerlab.drawing import parts
from lockerlab.drawing.wording import setting_label, setting_value

#: The settings whose keys start like this are listed.
_ASSUMED = (
    "arrivals",
    "choice.",
    "slots.",
    "costs.",
    "fleet.capacity",
    "fleet.vehicles",
    "pricing.eta",
    "pricing.trust",
    "pricing.uniform",
    "pricing.anchor",
    "pricing.radii",
    "pool.offer",
    "pool.reach",
)
#: The settings with each of these prefixes are listed only if the scenario changes any of them.
_ASSUMED_IF_USED = (
    "lockers.",
    "demand.",
    "guess.",
    "pricing.customer_loss",
    "fleet.parcel",
    "fleet.shared",
    "fleet.shift_hours",
    "segments.",
    "costs.van_day",
    "costs.locker_revenue",
    "carrier.",
    "emissions.",
)


def assumptions(scenario: Scenario, network: Network) -> list[str]:
    """The settings that a result rests on, as two HTML tables that each hold half of them."""
    changed = tuple(scenario.changes())
    left_out = ["emissions.show"]
    for prefix in _ASSUMED_IF_USED:
        if not any(key.startswith(prefix) for key in changed):
            left_out.append(prefix)
    rows = []
    for key, value in scenario.settings(*_ASSUMED, *_ASSUMED_IF_USED).items():
        if value != "" and scenario.heeds(key) and not key.startswith(tuple(left_out)):
            rows.append((setting_label(scenario, key), _value(scenario, network, key)))
    middle = (len(rows) + 1) // 2
    halves = [rows[:middle], rows[middle:]]
    return [parts.plain_table(pd.DataFrame(half, columns=["setting", "value"])) for half in halves]


def _value(scenario: Scenario, network: Network, key: str) -> str:
    """A setting's value in words, noting where lockers have their own size or rent instead."""
    has_own: dict[str, Array] = {
        "lockers.compartments": network.compartments < NO_LIMIT,
        "lockers.rent": ~np.isnan(network.own_rents),
    }
    value = setting_value(scenario, key)
    if key not in has_own or not has_own[key].any():
        return value
    return "each locker's own" if has_own[key].all() else f"a locker's own, or else {value}"

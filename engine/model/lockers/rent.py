"""What the lockers cost each day, used or not."""

import numpy as np

from engine.basics.limits import NO_LIMIT
from engine.errors import InputError
from engine.messages import Key
from engine.model.lockers.runs import compartments_of
from engine.network.network import Network
from engine.runtime.jit import Array
from engine.scenario import Scenario


def locker_rents(scenario: Scenario, network: Network) -> Array:
    """Each locker's rent for a day: its own or else the scenario's, plus that of its compartments.

    Raises:
        InputError: If compartments cost rent, and some locker has no size.
    """
    lockers = scenario.lockers
    sizes = compartments_of(scenario, network)
    unsized = (sizes == NO_LIMIT).sum()
    if lockers.compartment_rent and unsized:
        raise InputError(
            Key("lockers.compartment_rent"),
            f" needs a size for every locker, and {unsized:,} have none. Set ",
            Key("lockers.compartments"),
            ".",
        )
    return np.nan_to_num(network.own_rents, nan=lockers.rent) + lockers.compartment_rent * sizes

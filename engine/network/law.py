"""Driving times and distances for places that a network's matrix does not hold.

They come from *laws*: formulas in the straight-line distance, fitted to the network's own trips.
"""

from collections.abc import Callable

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.network.network import Network
from engine.network.travel import row_blocks
from engine.runtime.jit import Array
from engine.scenario.sections.fleet import Travel

#: The laws are fitted to the trips among this many places.
SAMPLED_PLACES = 300
#: Trips shorter than this are left out of the fit, since they are mostly parking and turning.
SHORTEST_KM = 0.1
#: The ratio of road distance to straight line: the median on two real road maps.
USUAL_DETOUR = 1.38


def fit_law(network: Network) -> Travel:
    """Fits seconds = first_km × km^exponent, by least squares on logarithms.

    If the trips' straight lengths vary too little to show an exponent, the default one is kept.
    """
    assert network.seconds is not None
    km, seconds = _trips(network, network.seconds)
    if not len(km):
        return Travel()
    log_km = np.log(km)
    log_seconds = np.log(seconds)
    exponent = Travel().exponent
    if log_km.std() > 0.1:
        exponent, _ = np.polyfit(log_km, log_seconds, 1)
    exponent = float(np.clip(exponent, 0.1, 1.5))
    log_first_km = np.mean(log_seconds - exponent * log_km)
    first_km = float(np.clip(np.exp(log_first_km), 1, 3600))
    return Travel(first_km=first_km, exponent=exponent)


def fit_detour(network: Network) -> float:
    """The median ratio of road to straight line, or the usual one if the network cannot tell."""
    if network.km is None:
        return USUAL_DETOUR
    straight, by_road = _trips(network, network.km)
    return float(np.median(by_road / straight)) if len(straight) else USUAL_DETOUR


def describe_law(network: Network) -> str:
    """Says how later places get their times. It is empty for a network without times."""
    if network.seconds is None:
        return ""
    law = fit_law(network)
    drive = f"a drive takes {law.first_km:.0f} s × km^{law.exponent:.3f} of straight line"
    if network.km is not None:
        drive += f", and a road is {fit_detour(network):.2f} times that line"
    return f"For places that are added later, {drive}."


def seconds_with(network: Network, added: Array) -> Array | None:
    """The network's times, with a row and a column from its law for each of the `added` points.

    The points are latitudes and longitudes. A network without times gives None.
    """
    if network.seconds is None or not len(added):
        return network.seconds
    law = fit_law(network)
    return _extended(network, network.seconds, added, lambda km: law.first_km * km**law.exponent)


def km_with(network: Network, added: Array) -> Array | None:
    """The network's road kilometres, with a row and a column for each of the `added` points.

    The points are latitudes and longitudes. A network without kilometres gives None.
    """
    if network.km is None or not len(added):
        return network.km
    detour = fit_detour(network)
    return _extended(network, network.km, added, lambda km: detour * km)


def _trips(network: Network, table: Array) -> tuple[Array, Array]:
    """A sample of trips: their straight kilometres, and their entries in the table."""
    places = np.unique(np.linspace(0, len(network.points) - 1, SAMPLED_PLACES).astype(int))
    km = great_circle_km(network.points[places, None], network.points[places])
    entries = table[np.ix_(places, places)]
    trips = (km > SHORTEST_KM) & (entries > 0)
    return km[trips], entries[trips].astype(float)


def _extended(network: Network, table: Array, added: Array, law: Callable[[Array], Array]) -> Array:
    """A table with a row and a column for each added point, from a `law` of straight kilometres."""
    points = np.vstack([network.points, added])
    known = len(network.points)
    table = np.pad(table, (0, len(added)))
    for rows in row_blocks(len(points), len(added)):
        entries = law(great_circle_km(points[rows, None], added))
        table[rows, known:] = entries
        table[known:, rows] = entries.T
    return table

"""A network's own law of driving time, for places that its matrix does not hold."""

import numpy as np

from engine.geometry import great_circle_km
from engine.jit import Array
from engine.network.network import Network
from engine.network.travel import row_blocks
from engine.scenario.sections.fleet import Travel

SAMPLED_PLACES = 300
#: Nearer than this, a drive is mostly parking and turning.
SHORTEST_KM = 0.1


def fit_law(network: Network) -> Travel:
    """Least squares on logarithms. With too few trips to tell, the usual exponent stands."""
    assert network.seconds is not None
    places = np.unique(np.linspace(0, len(network.points) - 1, SAMPLED_PLACES).astype(int))
    km = great_circle_km(network.points[places, None], network.points[places])
    seconds = network.seconds[np.ix_(places, places)]
    trips = (km > SHORTEST_KM) & (seconds > 0)
    if not trips.any():
        return Travel()
    x, y = np.log(km[trips]), np.log(seconds[trips], dtype=float)
    exponent = np.polyfit(x, y, 1)[0] if x.std() > 0.1 else Travel().exponent
    exponent = float(np.clip(exponent, 0.1, 1.5))
    first_km = float(np.clip(np.exp(np.mean(y - exponent * x)), 1, 3600))
    return Travel(first_km=first_km, exponent=exponent)


def seconds_with(network: Network, added: Array) -> Array | None:
    """The network's matrix, with a row and a column from its law for each added point."""
    if network.seconds is None or not len(added):
        return network.seconds
    law, points, known = fit_law(network), np.vstack([network.points, added]), len(network.points)
    seconds = np.pad(network.seconds, (0, len(added)))
    for rows in row_blocks(len(points), len(added)):
        times = law.first_km * great_circle_km(points[rows, None], added) ** law.exponent
        seconds[rows, known:], seconds[known:, rows] = times, times.T
    return seconds

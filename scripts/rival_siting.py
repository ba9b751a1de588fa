"""The two classical siting models, solved by HiGHS, for comparison with our plans."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack

from engine.basics.geometry import great_circle_km
from engine.network.network import Network
from engine.runtime.jit import Array

#: The p-median may send a home to any of this many nearest sites.
NEAREST = 120


def p_median(network: Network, count: int) -> Array:
    """Whether each site is among the `count` that lie nearest to the homes on average."""
    km = _km(network)
    sites = np.argsort(km, axis=1)[:, :NEAREST].ravel()
    homes = np.arange(network.homes).repeat(len(sites) // network.homes)
    pairs = np.arange(len(sites))
    of_home = csr_array((np.ones(len(pairs)), (homes, pairs)))
    of_site = csr_array((np.ones(len(pairs)), (pairs, sites)), (len(pairs), network.lockers))
    served = LinearConstraint(hstack([csr_array(km.shape), of_home]), 1, 1)
    is_open = LinearConstraint(hstack([of_site, -eye_array(len(pairs))]), 0)
    return _open_sites(network, count, network.weights[homes] * km[homes, sites], [served, is_open])


def maximal_covering(network: Network, count: int, radius_km: float) -> Array:
    """Whether each site is among the `count` that have most demand within `radius_km`."""
    near = csr_array(_km(network) <= radius_km, dtype=float)
    covered = LinearConstraint(hstack([near, -eye_array(network.homes)]), 0)
    return _open_sites(network, count, -network.weights, [covered])


def _km(network: Network) -> Array:
    return great_circle_km(network.home_points[:, None], network.locker_points)


def _open_sites(network: Network, count: int, costs: Array, rules: list[LinearConstraint]) -> Array:
    """Solves a model whose variables are the sites, and then one for each of `costs`."""
    is_site = np.arange(network.lockers + len(costs)) < network.lockers
    result = milp(
        np.append(np.zeros(network.lockers), costs),
        integrality=is_site,
        bounds=Bounds(0, 1),
        constraints=[*rules, LinearConstraint(is_site, count, count)],
    )
    if not result.success:
        raise RuntimeError(f"The rival's layout is not proven the best: {result.message}")
    return result.x[is_site] > 0.5

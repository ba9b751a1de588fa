"""The least cost from every place to every other, exactly, with SciPy's Dijkstra.

A search of a whole city from each of a thousand places takes minutes. So the graph is first cut
into districts, and each is replaced by the least costs from its entries to its exits.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.compute.runner import Progress
from engine.roads.graph import Graph
from engine.runtime.jit import Array

DISTRICT_VERTICES = 5000
_SEARCHES_AT_ONCE = 50


def least_costs(graph: Graph, progress: Progress) -> Array:
    """The least cost from each departure (row) to each arrival (column)."""
    vertices, shortcuts = _shortcuts(graph, progress)
    departures, arrivals = np.searchsorted(vertices, [graph.departures, graph.arrivals])
    costs = np.empty((len(departures), len(arrivals)))
    for top in range(0, len(costs), _SEARCHES_AT_ONCE):
        progress("Driving between the places", (1 + top / len(costs)) / 2)
        rows = slice(top, top + _SEARCHES_AT_ONCE)
        costs[rows] = dijkstra(shortcuts, indices=departures[rows])[:, arrivals]
    return costs


def _shortcuts(graph: Graph, progress: Progress) -> tuple[Array, csr_array]:
    """The vertices that remain, and the graph on them."""
    districts = list(_districts(graph.positions, np.arange(len(graph.positions))))
    district_of = np.empty(len(graph.positions), int)
    for number, members in enumerate(districts):
        district_of[members] = number
    arcs = graph.costs.tocoo()
    entries = arcs.col[district_of[arcs.row] != district_of[arcs.col]]
    vertices = np.unique(np.concatenate([entries, graph.departures, graph.arrivals]))
    found = []
    for number, members in enumerate(districts):
        progress("Joining the roads", number / len(districts) / 2)
        starts = vertices[district_of[vertices] == number]
        found.append(_across(graph, members, starts))
    starts, ends, costs = map(np.concatenate, zip(*found, strict=True))
    pairs = np.searchsorted(vertices, starts), np.searchsorted(vertices, ends)
    return vertices, csr_array((costs, pairs), (len(vertices),) * 2)


def _districts(positions: Array, members: Array) -> Iterator[Array]:
    """Halves an area along its longer side, until the parts are small."""
    if len(members) <= DISTRICT_VERTICES:
        yield members
        return
    axis = np.ptp(positions[members], axis=0).argmax()
    order = np.lexsort((positions[members, 1 - axis], positions[members, axis]))
    for half in np.array_split(members[order], 2):
        yield from _districts(positions, half)


def _across(graph: Graph, members: Array, starts: Array) -> tuple[Array, Array, Array]:
    """Arcs from `starts` to a district's arrivals, and to the first vertices beyond it."""
    arcs = graph.costs[members].tocoo()
    known = np.union1d(members, arcs.col)
    pairs = np.searchsorted(known, members[arcs.row]), np.searchsorted(known, arcs.col)
    district = csr_array((arcs.data, pairs), (len(known),) * 2)
    is_end = ~np.isin(known, members) | np.isin(known, graph.arrivals)
    costs = dijkstra(district, indices=np.searchsorted(known, starts))[:, is_end]
    start, end = np.nonzero(np.isfinite(costs))
    return starts[start], known[is_end][end], costs[start, end]

"""The least cost from every place to every other, exactly, with SciPy's Dijkstra.

A search of a whole city from each of a thousand places takes minutes. So the graph is first cut
into districts, and each is replaced by the least costs from its entries to its exits.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.compute.runner import Progress
from engine.roads.graph import Graph
from engine.runtime.jit import Array

#: A district has at most this many vertices.
DISTRICT_VERTICES = 5000
_SEARCHES_AT_ONCE = 50


class _Arcs(NamedTuple):
    """Some arcs. Each array has an entry for each."""

    starts: Array
    ends: Array
    costs: Array


def least_costs(graph: Graph, progress: Progress) -> Array:
    """The least cost from each departure (row) to each arrival (column), or inf without a way.

    `progress` is told how far the search has come.
    """
    vertices, shortcuts = _shortcuts(graph, progress)
    departures, arrivals = np.searchsorted(vertices, [graph.departures, graph.arrivals])
    costs = np.empty((len(departures), len(arrivals)))
    for top in range(0, len(costs), _SEARCHES_AT_ONCE):
        progress("Driving between the places", (1 + top / len(costs)) / 2)
        rows = slice(top, top + _SEARCHES_AT_ONCE)
        costs[rows] = dijkstra(shortcuts, indices=departures[rows])[:, arrivals]
    return costs


def _shortcuts(graph: Graph, progress: Progress) -> tuple[Array, csr_array]:
    """A smaller graph with the same least costs between the places.

    Returns:
        The vertices that remain, in rising order: the districts' entries, the departures and the
        arrivals. Then the costs between them, by their positions in that array.
    """
    districts = list(_districts(graph.positions, np.arange(len(graph.positions))))
    district_of = np.empty(len(graph.positions), int)
    for number, members in enumerate(districts):
        district_of[members] = number
    arcs = graph.costs.tocoo()
    entries = arcs.col[district_of[arcs.row] != district_of[arcs.col]]
    vertices = np.unique(np.concatenate([entries, graph.departures, graph.arrivals]))
    shortcuts = []
    for number, members in enumerate(districts):
        progress("Joining the roads", number / len(districts) / 2)
        starts = vertices[district_of[vertices] == number]
        shortcuts.append(_across(graph, members, starts))
    starts = np.concatenate([across.starts for across in shortcuts])
    ends = np.concatenate([across.ends for across in shortcuts])
    costs = np.concatenate([across.costs for across in shortcuts])
    return vertices, _graph_on(vertices, _Arcs(starts, ends, costs))


def _graph_on(vertices: Array, arcs: _Arcs) -> csr_array:
    """The arcs as a matrix, whose rows and columns are positions in the sorted `vertices`."""
    rows = np.searchsorted(vertices, arcs.starts)
    columns = np.searchsorted(vertices, arcs.ends)
    return csr_array((arcs.costs, (rows, columns)), shape=(len(vertices), len(vertices)))


def _districts(positions: Array, members: Array) -> Iterator[Array]:
    """The vertices of each district. An area is halved along its longer side until it is small.

    `members` holds the numbers of the area's vertices, and `positions` is [vertex, 2] for the whole
    graph.
    """
    if len(members) <= DISTRICT_VERTICES:
        yield members
        return
    axis = np.ptp(positions[members], axis=0).argmax()
    order = np.lexsort((positions[members, 1 - axis], positions[members, axis]))
    for half in np.array_split(members[order], 2):
        yield from _districts(positions, half)


def _across(graph: Graph, members: Array, starts: Array) -> _Arcs:
    """Arcs from `starts` to a district's arrivals, and to the first vertices beyond it.

    `members` holds the numbers of the district's vertices.
    """
    arcs = graph.costs[members].tocoo()
    known = np.union1d(members, arcs.col)
    district = _graph_on(known, _Arcs(members[arcs.row], arcs.col, arcs.data))
    is_end = ~np.isin(known, members) | np.isin(known, graph.arrivals)
    costs = dijkstra(district, indices=np.searchsorted(known, starts))[:, is_end]
    start, end = np.nonzero(np.isfinite(costs))
    return _Arcs(starts[start], known[is_end][end], costs[start, end])

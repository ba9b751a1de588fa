"""Mending districts' outlines, within limits. Mending takes memory for every crossing of edges."""

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_DISTRICT_CROSSINGS, MAX_DISTRICT_VERTICES
from engine.errors import InputError, shorten
from engine.runtime.jit import Array

#: Shapely's ids of two types of shape. All those above a polygon's have several parts.
_COLLECTION = 7
_POLYGON = 3
#: Edges are compared with all others in batches, each of which gives at most this many pairs.
_PAIRS_A_BATCH = 20_000_000
_MOST_EDGES_A_BATCH = 100
#: The limit on pairs of edges whose bounding boxes overlap: a fixed number, plus an allowance for
#: each edge. In a real outline, each edge is in about three such pairs.
_MOST_NEAR_PAIRS = 2_000_000
_NEAR_PAIRS_AN_EDGE = 20


def require_few_vertices(shapes: Array, file_name: str) -> None:
    """Refuses shapely `shapes` with too many vertices in all.

    Raises:
        InputError: They are over the limit. The message calls them by `file_name`.
    """
    import shapely

    vertices = shapely.get_num_coordinates(shapes).sum()
    if vertices > MAX_DISTRICT_VERTICES:
        raise InputError(
            f"{file_name} has {vertices:,} vertices, and the limit is {MAX_DISTRICT_VERTICES:,}. "
            "Simplify the outlines, or keep only those around your places."
        )


def mended(shapes: Array, names: list[str]) -> Array:
    """Each shape's polygons, made valid. Lines and points beside them are dropped.

    Args:
        shapes: A shapely geometry, or None, for each row.
        names: Each row's district. The caller will join the shapes that share a name.

    Raises:
        InputError: The edges that would have to be mended or joined cross too often.
    """
    import shapely

    shapes = shapes.copy()
    for row in np.flatnonzero(shapely.get_type_id(shapes) == _COLLECTION):
        shapes[row] = shapely.multipolygons(_polygons_in(shapes[row : row + 1]))
    shares_its_name = pd.Series(names).duplicated(keep=False).to_numpy()
    needs_work = ~shapely.is_valid(shapes) | shares_its_name
    rows_by_name = pd.DataFrame({"name": names})[needs_work].groupby("name").groups
    crossings = 0
    for name, rows in rows_by_name.items():
        crossings += _crossings(_polygons_in(shapes[rows]), MAX_DISTRICT_CROSSINGS - crossings)
        if crossings > MAX_DISTRICT_CROSSINGS:
            raise InputError(
                f"The outline of {shorten(name)} is too tangled: the limit is "
                f"{MAX_DISTRICT_CROSSINGS:,} crossings of edges. Are its points in the wrong order?"
            )
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _polygons_in(shapes: Array) -> Array:
    """The single polygons in some shapes, however deeply they are nested."""
    import shapely

    while (shapely.get_type_id(shapes) > _POLYGON).any():
        shapes = shapely.get_parts(shapes)
    return shapes[shapely.get_type_id(shapes) == _POLYGON]


def _crossings(polygons: Array, most: int) -> int:
    """How often the edges of some polygons cross, or any number above `most` if more often.

    The result is also above `most` if too many pairs of edges lie close together to test them all.
    """
    import shapely

    points, rings = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    is_edge = rings[:-1] == rings[1:]
    if not is_edge.any():
        return 0
    edges = shapely.linestrings(np.stack([points[:-1][is_edge], points[1:][is_edge]], axis=1))
    tree = shapely.STRtree(edges)
    pairs_left = _MOST_NEAR_PAIRS + _NEAR_PAIRS_AN_EDGE * len(edges)
    batch = min(max(1, _PAIRS_A_BATCH // len(edges)), _MOST_EDGES_A_BATCH)
    crossings = 0
    for first in range(0, len(edges), batch):
        within_batch, other = tree.query(edges[first : first + batch])
        edge = first + within_batch
        is_later = other > edge + 1  # an edge and the next one only touch
        pairs_left -= len(edge)
        if pairs_left < 0 or crossings > most:
            return most + 1
        crossings += shapely.crosses(edges[edge[is_later]], edges[other[is_later]]).sum()
    return int(crossings)

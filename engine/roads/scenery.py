"""An extract's main roads, water and place names, as a backdrop that is small enough to send."""

import numpy as np
import shapely

from engine.network.backdrop import (
    FINEST,
    Backdrop,
    Line,
    only_areas,
    polygons_of,
    surroundings,
    thinned,
)
from engine.roads.extract import Extract
from engine.runtime.jit import Array

MOST_TOWNS = 300
#: Of each kind of line, and of the water.
MOST_POINTS = 8000
#: In degrees: how far beyond its last road an extract is trusted.
_FRINGE = 0.003
_ASIDE = 1e-6


def backdrop_of(extract: Extract, places: Array) -> Backdrop:
    """Cuts and simplifies an extract's scenery to the surroundings of the places."""
    west, south, east, north = surroundings(places)
    known = np.vstack([extract.points[:, ::-1], *extract.scenery["coast"], places[:, ::-1]])
    outline = shapely.LineString(known).convex_hull.buffer(_FRINGE, 1)
    outline = outline.intersection(shapely.box(west, south, east, north))
    tolerance = FINEST * (north - south)
    towns = [
        town
        for _, town in sorted(extract.towns)
        if shapely.contains_xy(outline, town.lon, town.lat)
    ]
    lines = {
        kind: thinned(
            _joined(extract.scenery[kind]).intersection(outline.envelope), tolerance, MOST_POINTS
        )
        for kind in ("rivers", "highways", "streets")
    }
    return Backdrop(
        outline=polygons_of(outline)[0][0],
        water=polygons_of(
            shapely.union_all(thinned(_water(extract, outline), tolerance, MOST_POINTS))
        ),
        rivers=_positions(lines["rivers"]),
        highways=_positions(lines["highways"]),
        streets=_positions(lines["streets"]),
        towns=towns[:MOST_TOWNS],
    )


def _joined(lines: list[Array], directed: bool = False) -> shapely.Geometry:
    return shapely.line_merge(shapely.MultiLineString(lines), directed=directed)


def _water(extract: Extract, outline: shapely.Geometry) -> shapely.Geometry:
    """Shores that the extract's edge has cut open enclose nothing, and are left out."""
    shores = [[line] for line in extract.scenery["shores"]] + extract.waters
    lakes = shapely.build_area([shapely.MultiLineString(lines) for lines in shores])
    lakes = shapely.make_valid(lakes, method="structure", keep_collapsed=False)
    water = only_areas(shapely.union_all([*lakes, *_sea(extract.scenery["coast"], outline)]))
    return only_areas(water & outline)


def _sea(coast: list[Array], outline: shapely.Geometry) -> list[shapely.Geometry]:
    """The coast divides the outline into faces. The sea's are those on its right."""
    if not coast:
        return []
    lines = shapely.get_parts(_joined(coast, directed=True))
    cut = lines[~shapely.is_closed(lines)]
    loose_ends = np.append(shapely.get_point(cut, 0), shapely.get_point(cut, -1))
    to_edge = shapely.shortest_line(loose_ends, outline.buffer(_FRINGE).exterior)
    edges = shapely.union_all([*lines, *to_edge, outline.exterior])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
    starts = np.vstack([line[:-1] for line in coast])
    steps = np.vstack([np.diff(line, axis=0) for line in coast])
    to_right = _ASIDE * np.sign(steps[:, ::-1]) * (1, -1)
    on_right, on_left = (
        shapely.STRtree(shapely.points(starts + steps / 2 + aside)).query(faces, "contains")[0]
        for aside in (to_right, -to_right)
    )
    # A face with much of the coast on both sides is not closed, and stays land.
    votes = np.bincount(on_right, minlength=len(faces)) - 3 * np.bincount(
        on_left, minlength=len(faces)
    )
    return list(faces[votes > 0])


def _positions(lines: Array) -> list[Line]:
    return [shapely.get_coordinates(line).round(5).tolist() for line in lines]

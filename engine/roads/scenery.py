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
#: The most points that each kind of line may have, and the water too.
MOST_POINTS = 8000
#: In degrees: how far the backdrop's outline reaches beyond the extract's outermost roads.
_FRINGE = 0.003
#: In degrees: how far beside the coast a point is put, to see which face lies there.
_ASIDE = 1e-6
#: A face is sea if the coast has it on its right over this many times as often as on its left.
_SEA_MAJORITY = 3


def backdrop_of(extract: Extract, places: Array) -> Backdrop:
    """Cuts and simplifies an extract's scenery to the surroundings of the `places` (lat, lon)."""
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

    def lines_of(kind: str) -> list[Line]:
        visible = _joined(extract.scenery[kind]).intersection(outline.envelope)
        return _positions(thinned(visible, tolerance, MOST_POINTS))

    rings = polygons_of(outline)[0]
    water = thinned(_water(extract, outline), tolerance, MOST_POINTS)
    return Backdrop(
        outline=rings[0],
        water=polygons_of(shapely.union_all(water)),
        rivers=lines_of("rivers"),
        highways=lines_of("highways"),
        streets=lines_of("streets"),
        towns=towns[:MOST_TOWNS],
    )


def _joined(lines: list[Array], directed: bool = False) -> shapely.Geometry:
    """The lines as one shape, merged where they meet. If `directed`, none is turned round."""
    return shapely.line_merge(shapely.MultiLineString(lines), directed=directed)


def _water(extract: Extract, outline: shapely.Geometry) -> shapely.Geometry:
    """The lakes, rivers and sea within the outline, as one shape.

    Shores that the extract's edge has cut open enclose nothing, and are left out.
    """
    shores = [[line] for line in extract.scenery["shores"]] + extract.waters
    lakes = shapely.build_area([shapely.MultiLineString(lines) for lines in shores])
    lakes = shapely.make_valid(lakes, method="structure", keep_collapsed=False)
    water = only_areas(shapely.union_all([*lakes, *_sea(extract.scenery["coast"], outline)]))
    return only_areas(water & outline)


def _sea(coast: list[Array], outline: shapely.Geometry) -> list[shapely.Geometry]:
    """The sea within the outline, as a list of faces.

    The coast divides the outline into areas, called faces. OpenStreetMap draws a coast with the sea
    on its right, which tells the faces of sea from those of land.
    """
    if not coast:
        return []
    lines = shapely.get_parts(_joined(coast, directed=True))
    # Extend each loose end of the coast to beyond the outline, so that the faces close.
    cut = lines[~shapely.is_closed(lines)]
    loose_ends = np.append(shapely.get_point(cut, 0), shapely.get_point(cut, -1))
    to_edge = shapely.shortest_line(loose_ends, outline.buffer(_FRINGE).exterior)
    edges = shapely.union_all([*lines, *to_edge, outline.exterior])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
    starts = np.vstack([line[:-1] for line in coast])
    steps = np.vstack([np.diff(line, axis=0) for line in coast])
    to_right = _ASIDE * np.sign(steps[:, ::-1]) * (1, -1)

    def points_in_each_face(aside: Array) -> Array:
        """How many steps of the coast have each face beside their middle.

        `aside` is [step, 2]: the small offset from each step's middle to the point that is tested.
        """
        points = shapely.points(starts + steps / 2 + aside)
        face, _point = shapely.STRtree(points).query(faces, "contains")
        return np.bincount(face, minlength=len(faces))

    # A face with much of the coast on both sides is not closed, and stays land.
    is_sea = points_in_each_face(to_right) > _SEA_MAJORITY * points_in_each_face(-to_right)
    return list(faces[is_sea])


def _positions(lines: Array) -> list[Line]:
    """Each line's longitudes and latitudes as lists, rounded to about a metre."""
    return [shapely.get_coordinates(line).round(5).tolist() for line in lines]

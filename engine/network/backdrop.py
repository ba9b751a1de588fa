"""What a map shows under a network's places."""

from functools import cached_property
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from engine.runtime.jit import Array
from engine.runtime.memo import digest

if TYPE_CHECKING:
    from shapely import Geometry

#: Longitude and latitude, as in GeoJSON.
Position = tuple[float, float]
Line = Annotated[list[Position], Field(min_length=2)]
Ring = Annotated[list[Position], Field(min_length=4)]
#: A body of water: its shore, and then its islands.
Polygon = Annotated[list[Ring], Field(min_length=1)]

#: A map that is zoomed out shows this many times the places' span on each side of them.
_SURROUNDINGS = 1.25
#: The narrowest margin around the places, in degrees of latitude.
_LEAST_DEGREES = 0.05
#: Shapes are simplified to this share of the surroundings' height, which is far below a pixel.
FINEST = 1 / 12_000
#: `thinned` drops an area that is smaller than a square whose side is this many times its
#: tolerance.
_SPECK = 6


class Town(NamedTuple):
    """A name on a map."""

    name: str
    lat: float
    lon: float


class Backdrop(BaseModel):
    """The water, roads and towns from a network's own OpenStreetMap extract."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    #: The area that the backdrop covers. Beyond, a coarser backdrop shows.
    outline: Ring
    water: list[Polygon] = []
    rivers: list[Line] = []
    highways: list[Line] = []
    streets: list[Line] = []
    #: The towns, with the most important first.
    towns: list[Town] = []

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the backdrop's content."""
        return digest(self.model_dump_json())


class MapBounds(NamedTuple):
    """The edges of a map, in degrees."""

    west: float
    south: float
    east: float
    north: float


def surroundings(points: Array) -> MapBounds:
    """The edges of what a map can show around some `points` of latitude and longitude."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    middle_latitude = np.radians(low[0] + high[0]) / 2
    # The length of a degree on each axis, as a share of one of latitude.
    squeeze = np.array([1, max(0.1, np.cos(middle_latitude))])
    span = ((high - low) * squeeze).max()
    margin = max(_LEAST_DEGREES, _SURROUNDINGS * span) / squeeze
    (south, west), (north, east) = np.clip([low - margin, high + margin], (-90, -180), (90, 180))
    return MapBounds(float(west), float(south), float(east), float(north))


def only_areas(shape: "Geometry") -> "Geometry":
    """A `shape` without its lines and points.

    An intersection can leave those beside the areas, and GEOS cannot intersect such a mix again.
    """
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def polygons_of(area: "Geometry") -> list[Polygon]:
    """An `area` as polygons, each a list of rings, rounded to about a metre."""
    import shapely

    return [
        [shapely.get_coordinates(ring).round(5).tolist() for ring in shapely.get_rings(part)]
        for part in only_areas(area).geoms
    ]


def area_of(polygons: list[Polygon]) -> "Geometry":
    """Some `polygons`, each a list of rings, as one valid shape."""
    import shapely

    parts = [shapely.Polygon(shore, islands) for shore, *islands in polygons]
    return only_areas(shapely.union_all(shapely.make_valid(parts, method="structure")))


def thinned(shapes: "Geometry | Array", tolerance: float, most_points: int) -> Array:
    """Simplifies shapes and drops specks.

    Args:
        shapes: Lines or areas, as one Shapely geometry or an array of them.
        tolerance: How far a simplified line may stray, in the shapes' units. It grows until the
            points are few enough.
        most_points: The most points that all the shapes together may keep.

    Returns:
        The parts that are left, as an array of geometries.
    """
    import shapely

    parts = shapely.get_parts(shapes)
    is_area = shapely.get_dimensions(parts) == 2
    sizes = np.where(is_area, np.sqrt(shapely.area(parts)) / _SPECK, shapely.length(parts))
    while True:
        kept = shapely.simplify(parts[sizes > tolerance], tolerance, preserve_topology=False)
        points = shapely.get_num_coordinates(kept).sum()
        if points <= most_points:
            return kept[~shapely.is_empty(kept)]
        tolerance *= max(1.3, np.sqrt(points / most_points))

"""Reads the roads around some places, and what a map needs, from an extract with pyosmium."""

import tempfile
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain, groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from engine.basics.geometry import great_circle_km
from engine.basics.limits import MAX_ROAD_POINTS
from engine.compute.runner import Progress
from engine.errors import InputError, shorten
from engine.network.backdrop import Town
from engine.readers.formats.source import Source
from engine.roads import profile
from engine.roads.frames import damaged, require_whole
from engine.roads.profile import Obstacle, Road, Tags
from engine.runtime.jit import Array

READING = "Reading the extract"
#: Roads are read up to this far beyond the box around the places. No drive should stray further.
MARGIN_DEGREES = 0.4
#: The kinds of place that the backdrop names, the most important first.
TOWN_KINDS = ("city", "town", "borough", "village", "suburb", "quarter", "hamlet")

_UNITS_PER_DEGREE = 10**7
#: What libosmium gives for a node that the extract lacks.
_MISSING = 2**31 - 1
_WAYS_PER_REPORT = 5000
#: So many of the optional features that a file's header declares are looked at.
_MOST_FEATURES = 8
#: For a guess at the number of ways, by which progress is reported.
_USUAL_BYTES_PER_WAY = 200
#: Way ids from this value up are ignored. An `IdFilter`'s memory grows with its highest id, and no
#: real way has an id near this.
_WAY_IDS_BELOW = 2**33
#: The kind of line that a way with each tag is drawn as.
_SCENERY = {
    ("highway", "motorway"): "highways",
    ("highway", "trunk"): "highways",
    ("highway", "primary"): "highways",
    ("highway", "secondary"): "streets",
    ("highway", "tertiary"): "streets",
    ("waterway", "river"): "rivers",
    ("waterway", "canal"): "rivers",
    ("natural", "coastline"): "coast",
    ("natural", "water"): "shores",
    ("waterway", "riverbank"): "shores",
    ("landuse", "reservoir"): "shores",
}
_WATERS = [tag for tag, kind in _SCENERY.items() if kind == "shores"]

#: A node's id, longitude and latitude, in libosmium's units. It is a plain tuple for speed, since
#: an extract has millions.
Node = tuple[int, int, int]
Nodes = list[Node]
#: Positions in a `Node`.
_ID = 0
_LON = 1
_NUMBERS_A_NODE = 3


class _Member(NamedTuple):
    """One member of a relation."""

    #: Its part in the relation, such as "from" or "via".
    role: str
    #: "n" for a node, "w" for a way, or "r" for a relation.
    kind: str
    id: int


class Restriction(NamedTuple):
    """A turn that is banned, or is the only one allowed."""

    from_way: int
    via_node: int
    to_way: int
    is_only_turn: bool


@dataclass
class Extract:
    """What was read from the file."""

    #: For each stretch of road: its way's id, its number of nodes, and how it is driven. A stretch
    #: is a way, or a part of one that the extract's edge has cut.
    ways: list[int] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    roads: list[Road] = field(default_factory=list)
    #: The `Nodes` of one stretch after another.
    nodes: array = field(default_factory=lambda: array("q"))
    #: The signs and barriers, by their node's id.
    obstacles: dict[int, Obstacle] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    #: Lines of (longitude, latitude), by kind.
    scenery: dict[str, list[Array]] = field(default_factory=lambda: defaultdict(list))
    #: For each lake or river that is mapped in pieces, the lines of its shores.
    waters: list[list[Array]] = field(default_factory=list)
    #: Pairs of a sort key and a town. The key is the position of the town's kind in `TOWN_KINDS`,
    #: and its population negated, so that the most important town sorts first.
    towns: list[tuple[tuple[int, int], Town]] = field(default_factory=list)

    @property
    def node_ids(self) -> Array:
        """The id of each point of each road."""
        return np.frombuffer(self.nodes, np.int64)[_ID::_NUMBERS_A_NODE]

    @property
    def points(self) -> Array:
        """The latitude and longitude of each point of each road."""
        nodes = np.frombuffer(self.nodes, np.int64).reshape(-1, _NUMBERS_A_NODE)
        lon_lat = nodes[:, _LON:]
        return lon_lat[:, ::-1] / _UNITS_PER_DEGREE


def read_extract(source: Source, places: Array, progress: Progress) -> Extract:
    """Reads the part of an extract that lies within `MARGIN_DEGREES` of the box around some places.

    Args:
        source: An OpenStreetMap extract in the PBF format.
        places: [place, 2]: latitude and longitude.
        progress: Is told roughly how far the reading has come.

    Raises:
        InputError: The file is no PBF, is damaged or too large, holds old versions of its roads, or
            declares bounds that are far from the places.
    """
    require_whole(source)
    # Give libosmium a temporary file under a fixed name. It is slow on a large buffer in memory,
    # and would download a file whose name looks like a URL.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "extract.osm.pbf"
        path.write_bytes(source.content)
        try:
            return _Reader(source.name, path, places).read(progress)
        except (RuntimeError, UnicodeDecodeError, osmium.InvalidLocationError) as error:
            raise damaged(source.name, shorten(str(error), 100)) from None


class _Reader:
    """Fills an `Extract` from a file on disk.

    Args:
        name: What messages call the file.
        path: Where it is.
        places: [place, 2]: the latitudes and longitudes around which it is read.
    """

    def __init__(self, name: str, path: Path, places: Array) -> None:
        self.name = name
        self.path = path
        self.places = places
        self.extract = Extract()
        self.locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self.locations.ignore_errors()
        with osmium.io.Reader(path, osmium.osm.NOTHING) as reader:
            self.header = reader.header()
        self.south, self.west = (places.min(axis=0) - MARGIN_DEGREES).tolist()
        self.north, self.east = (places.max(axis=0) + MARGIN_DEGREES).tolist()

    def read(self, progress: Progress) -> Extract:
        """Reads the nodes, the ways and the relations, and reports its `progress`.

        Each has a pass of its own, so the order of the file does not matter.
        """
        if self.header.has_multiple_object_versions:
            raise self._history_file()
        self._require_overlap()
        progress(READING, 0)
        for node in self._objects(NODE, KeyFilter("highway", "barrier", "place")):
            self._add_node(node)
        expected = self.path.stat().st_size / _USUAL_BYTES_PER_WAY
        wanted = KeyFilter("highway", "route", "waterway", "natural", "landuse")
        versions = array("q")
        for done, way in enumerate(self._objects(WAY, wanted)):
            versions.extend((way.id, way.version))
            if done % _WAYS_PER_REPORT == 0:
                progress(READING, done / (done + expected))
            self._add_way(way)
        if _has_several_versions(versions):
            raise self._history_file()
        self._add_relations()
        return self.extract

    def _history_file(self) -> InputError:
        return InputError(
            f"{self.name} is a history file, which also holds roads as they once were. Use a "
            "current extract, or make one with osmium time-filter."
        )

    def _objects(self, kind: Any, wanted: Any) -> Iterator[Any]:
        """One pass over the nodes, ways or relations of the file that pass the filter `wanted`."""
        features = (self.header.get(f"pbf_optional_feature_{at}") for at in range(_MOST_FEATURES))
        # `self.locations` stores the nodes' locations, and fills them into ways. So it goes before
        # the filter for nodes, to see them all, and after it for ways, to fill in only the wanted
        # ones. A file with LocationsOnWays has them filled in already.
        if "LocationsOnWays" in features:
            steps = [wanted]
        elif kind == NODE:
            steps = [self.locations, wanted]
        else:
            steps = [wanted, self.locations]
        with osmium.io.Reader(self.path, kind) as reader:
            yield from osmium.OsmFileIterator(reader, *steps)

    @cached_property
    def _drawn(self) -> dict[int, Node]:
        """The nodes that were added in an editor, by id.

        Their ids are negative, so `self.locations` does not store them.
        """
        with osmium.io.Reader(self.path, NODE) as reader:
            nodes: Iterator[Any] = (node for node in osmium.OsmFileIterator(reader) if node.id < 0)
            return {node.id: (node.id, node.location.x, node.location.y) for node in nodes}

    def _stretches(self, way: Any) -> list[Nodes]:
        """The parts of a way that were not cut off at the extract's edge."""
        nodes = [(node.ref, node.x, node.y) for node in way.nodes]
        if nodes and min(nodes)[_ID] < 0:
            nodes = [self._drawn.get(node[_ID], node) for node in nodes]
        parts = (list(part) for is_cut, part in groupby(nodes, _is_missing) if not is_cut)
        return [part for part in parts if len(part) > 1]

    def _require_overlap(self) -> None:
        """Refuses an extract unread if it declares bounds over 1 km from every place."""
        box = self.header.box()
        if not box.valid():
            return
        south = box.bottom_left.lat
        west = box.bottom_left.lon
        north = box.top_right.lat
        east = box.top_right.lon
        nearest_in_box = np.clip(self.places, (south, west), (north, east))
        km = great_circle_km(self.places, nearest_in_box).min()
        if km > 1:
            raise InputError(
                f"{self.name} does not cover the places: it spans latitudes {south:.2f} to "
                f"{north:.2f} and longitudes {west:.2f} to {east:.2f}, and the nearest "
                f"place is {km:,.0f} km from there."
            )

    def _is_near(self, location: Any) -> bool:
        """Whether a location is known, and lies within the margin around the places."""
        return location.valid() and (
            self.south < location.lat < self.north and self.west < location.lon < self.east
        )

    def _add_node(self, node: Any) -> None:
        """Keeps a node that is an obstacle or a town."""
        if not self._is_near(node.location):
            return
        tags = dict(node.tags)
        if obstacle := profile.obstacle_of(tags):
            self.extract.obstacles[node.id] = obstacle
        if tags.get("place") in TOWN_KINDS and tags.get("name"):
            population = tags.get("population", "")
            people = int(population) if population.isdecimal() else 0
            rank = (TOWN_KINDS.index(tags["place"]), -people)
            self.extract.towns.append((rank, Town(tags["name"], node.lat, node.lon)))

    def _add_way(self, way: Any) -> None:
        """Keeps the stretches of a way that is a road, or scenery, or both."""
        if len(way.nodes) < 2 or self._is_far(way.nodes):
            return
        tags = dict(way.tags)
        road, scenery = _meaning(tuple((key, value) for key, value in tags.items() if key in _KEYS))
        if not (road or scenery):
            return
        for nodes in self._stretches(way):
            if scenery:
                self.extract.scenery[scenery].append(_line(nodes))
            if road:
                self._add_road(way.id, _timetabled(road, tags, nodes), nodes)

    def _is_far(self, nodes: Any) -> bool:
        """Whether both ends of a way are known, and lie beyond the margin around the places."""
        ends = nodes[0].location, nodes[len(nodes) - 1].location
        return all(end.valid() and not self._is_near(end) for end in ends)

    def _add_road(self, way: int, road: Road, nodes: Nodes) -> None:
        """Adds a road, and refuses an extract with too many points. `way` is the road's OSM id."""
        extract = self.extract
        extract.ways.append(way)
        extract.sizes.append(len(nodes))
        extract.roads.append(road)
        for node in nodes:
            extract.nodes.extend(node)
        if len(extract.nodes) > _NUMBERS_A_NODE * MAX_ROAD_POINTS:
            raise InputError(
                f"The roads of {self.name} around the places have more points than the limit of "
                f"{MAX_ROAD_POINTS:,}. Use an extract of a smaller area."
            )

    def _add_relations(self) -> None:
        """Keeps the turn restrictions, and the waters that are mapped in pieces."""
        waters = []
        for relation in self._objects(RELATION, TagFilter(("type", "restriction"), *_WATERS)):
            members = [_Member(member.role, member.type, member.ref) for member in relation.members]
            if relation.tags.get("type") == "restriction":
                self.extract.restrictions += _restrictions(dict(relation.tags), members)
            else:
                ways = [member.id for member in members if member.kind == "w" and member.id > 0]
                waters.append(ways)
        if waters:
            self._add_waters(waters)

    def _add_waters(self, waters: list[list[int]]) -> None:
        """Reads the shores of some waters, each of which is given by the ids of its ways."""
        ids = set(chain.from_iterable(waters))
        wanted = IdFilter(way for way in ids if way < _WAY_IDS_BELOW)
        shores = {}
        for way in self._objects(WAY, wanted):
            shores[way.id] = list(map(_line, self._stretches(way)))
        for ways in waters:
            self.extract.waters.append([line for way in ways for line in shores.get(way, ())])


#: The only tags of a way that `_meaning` reads.
_KEYS = profile.ROAD_KEYS | {key for key, _ in _SCENERY}


@lru_cache(maxsize=10_000)
def _meaning(tags: tuple[tuple[str, str], ...]) -> tuple[Road | None, str | None]:
    """How a way with these tags is driven, and what kind of scenery it is. Either may be None.

    The result is cached, since most ways repeat the tags of another.
    """
    scenery = next((_SCENERY[tag] for tag in tags if tag in _SCENERY), None)
    return profile.road_of(dict(tags)), scenery


def _has_several_versions(versions: array) -> bool:
    """Whether any way comes in two versions, given each way's id and version in turn."""
    pairs = np.frombuffer(versions, np.int64).reshape(-1, 2)
    ids = np.unique(pairs, axis=0)[:, 0]
    return bool((ids[1:] == ids[:-1]).any())


def _is_missing(node: Node) -> bool:
    return node[_LON] == _MISSING


def _line(nodes: Nodes) -> Array:
    """The longitude and latitude of each node, in degrees."""
    return np.array(nodes)[:, _LON:] / _UNITS_PER_DEGREE


def _timetabled(road: Road, tags: Tags, nodes: Nodes) -> Road:
    """A ferry with the speed that its stated crossing time implies. Other roads stay the same."""
    if tags.get("route") != "ferry":
        return road
    hours = profile.crossing_hours(tags.get("duration", ""))
    if not hours:
        return road
    points = _line(nodes)[:, ::-1]
    speed = great_circle_km(points[:-1], points[1:]).sum() / hours
    return road._replace(
        forward_speed=speed if road.forward_speed else 0.0,
        backward_speed=speed if road.backward_speed else 0.0,
    )


def _restrictions(tags: Tags, members: list[_Member]) -> list[Restriction]:
    """The restrictions that a relation sets at one node.

    A relation whose "via" is a way, and not a node, is ignored.
    """

    def ids_of(role: str, kind: str) -> list[int]:
        return [member.id for member in members if member.role == role and member.kind == kind]

    starts = ids_of("from", "w")
    vias = ids_of("via", "n")
    ends = ids_of("to", "w")
    rule = profile.turn_rule(tags)
    if not rule or len(vias) != 1 or min(len(starts), len(ends)) != 1:
        return []
    return [Restriction(start, vias[0], end, rule == "only") for start in starts for end in ends]

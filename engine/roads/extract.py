"""Reads the roads around some places, and what a map needs, from an extract with pyosmium."""

import tempfile
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import groupby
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
#: No drive between the places is taken to stray further from them.
MARGIN_DEGREES = 0.4
#: In order of importance.
TOWN_KINDS = ("city", "town", "borough", "village", "suburb", "quarter", "hamlet")

_UNITS_PER_DEGREE = 10**7
#: What libosmium gives for a node that the extract lacks.
_MISSING = 2**31 - 1
_WAYS_PER_REPORT = 5000
#: That a file's header may declare.
_MOST_FEATURES = 8
_USUAL_BYTES_PER_WAY = 200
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

#: Each node's id, longitude and latitude, in libosmium's units.
Nodes = list[tuple[int, int, int]]


class Restriction(NamedTuple):
    """A turn that is banned, or is the only one allowed."""

    from_way: int
    via_node: int
    to_way: int
    is_only_turn: bool


@dataclass
class Extract:
    """What was read from the file."""

    #: For each stretch of road: its way, its number of nodes, and how it is driven.
    ways: list[int] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    roads: list[Road] = field(default_factory=list)
    #: The `Nodes` of one stretch after another.
    nodes: array = field(default_factory=lambda: array("q"))
    obstacles: dict[int, Obstacle] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    #: Lines of (longitude, latitude), by kind.
    scenery: dict[str, list[Array]] = field(default_factory=lambda: defaultdict(list))
    #: For each lake or river that is mapped in pieces, the lines of its shores.
    waters: list[list[Array]] = field(default_factory=list)
    #: Each after a rank, which is lowest for the most important.
    towns: list[tuple[tuple[int, int], Town]] = field(default_factory=list)

    @property
    def node_ids(self) -> Array:
        """The id of each point of each road."""
        return np.frombuffer(self.nodes, np.int64)[::3]

    @property
    def points(self) -> Array:
        """Latitude and longitude."""
        return np.frombuffer(self.nodes, np.int64).reshape(-1, 3)[:, :0:-1] / _UNITS_PER_DEGREE


def read_extract(source: Source, places: Array, progress: Progress) -> Extract:
    """Reads the part of an extract that lies around these places."""
    require_whole(source)
    # libosmium is slow on a large buffer, and would fetch a name that looks like an address.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "extract.osm.pbf"
        path.write_bytes(source.content)
        try:
            return _Reader(source.name, path, places).read(progress)
        except (RuntimeError, UnicodeDecodeError, osmium.InvalidLocationError) as error:
            raise damaged(source.name, shorten(str(error), 100)) from None


class _Reader:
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
        """Nodes have a pass of their own, so the order of the file does not matter."""
        if self.header.has_multiple_object_versions:
            raise self._history_file()
        self._require_overlap()
        progress(READING, 0)
        for node in self._each(NODE, KeyFilter("highway", "barrier", "place")):
            self._add_node(node)
        expected = self.path.stat().st_size / _USUAL_BYTES_PER_WAY
        wanted = KeyFilter("highway", "route", "waterway", "natural", "landuse")
        versions = array("q")
        for done, way in enumerate(self._each(WAY, wanted)):
            versions.extend((way.id, way.version))
            if done % _WAYS_PER_REPORT == 0:
                progress(READING, done / (done + expected))
            self._add_way(way)
        ids = np.unique(np.frombuffer(versions, np.int64).reshape(-1, 2), axis=0)[:, 0]
        if (ids[1:] == ids[:-1]).any():
            raise self._history_file()
        self._add_relations()
        return self.extract

    def _history_file(self) -> InputError:
        return InputError(
            f"{self.name} is a history file, which also holds roads as they once were. Use a "
            "current extract, or make one with osmium time-filter."
        )

    def _each(self, kind: Any, wanted: Any) -> Iterator[Any]:
        # Every node's location is kept, but only the wanted ways' are looked up.
        steps: tuple[Any, ...] = (
            (self.locations, wanted) if kind == NODE else (wanted, self.locations)
        )
        features = (self.header.get(f"pbf_optional_feature_{at}") for at in range(_MOST_FEATURES))
        if "LocationsOnWays" in features:
            steps = (wanted,)
        with osmium.io.Reader(self.path, kind) as reader:
            yield from osmium.OsmFileIterator(reader, *steps)

    @cached_property
    def _drawn(self) -> dict[int, tuple[int, int, int]]:
        """The nodes that were added in an editor. Their ids are negative, which the index skips."""
        with osmium.io.Reader(self.path, NODE) as reader:
            nodes: Iterator[Any] = (each for each in osmium.OsmFileIterator(reader) if each.id < 0)
            return {node.id: (node.id, node.location.x, node.location.y) for node in nodes}

    def _stretches(self, way: Any) -> list[Nodes]:
        """The parts of a way that were not cut off at the extract's edge."""
        nodes = [(node.ref, node.x, node.y) for node in way.nodes]
        if nodes and min(nodes)[0] < 0:
            nodes = [self._drawn.get(node[0], node) for node in nodes]
        parts = (list(part) for is_cut, part in groupby(nodes, _is_missing) if not is_cut)
        return [part for part in parts if len(part) > 1]

    def _require_overlap(self) -> None:
        """Most extracts declare their bounds, so the wrong city's is refused at once."""
        box = self.header.box()
        if not box.valid():
            return
        low, high = ((corner.lat, corner.lon) for corner in (box.bottom_left, box.top_right))
        if (km := great_circle_km(self.places, np.clip(self.places, low, high)).min()) > 1:
            raise InputError(
                f"{self.name} does not cover the places: it spans latitudes {low[0]:.2f} to "
                f"{high[0]:.2f} and longitudes {low[1]:.2f} to {high[1]:.2f}, and the nearest "
                f"place is {km:,.0f} km from there."
            )

    def _is_near(self, location: Any) -> bool:
        return location.valid() and (
            self.south < location.lat < self.north and self.west < location.lon < self.east
        )

    def _add_node(self, node: Any) -> None:
        if not self._is_near(node.location):
            return
        tags = dict(node.tags)
        if obstacle := profile.obstacle_of(tags):
            self.extract.obstacles[node.id] = obstacle
        if tags.get("place") in TOWN_KINDS and tags.get("name"):
            people = tags.get("population", "")
            rank = TOWN_KINDS.index(tags["place"]), -int(people) if people.isdecimal() else 0
            self.extract.towns.append((rank, Town(tags["name"], node.lat, node.lon)))

    def _add_way(self, way: Any) -> None:
        if len(way.nodes) < 2 or self._is_far(way.nodes):
            return
        tags = dict(way.tags)
        road, scenery = _meaning(tuple(tag for tag in tags.items() if tag[0] in _KEYS))
        for nodes in self._stretches(way) if road or scenery else ():
            if scenery:
                self.extract.scenery[scenery].append(_line(nodes))
            if road:
                self._add_road(way.id, _timetabled(road, tags, nodes), nodes)

    def _is_far(self, nodes: Any) -> bool:
        ends = nodes[0].location, nodes[len(nodes) - 1].location
        return all(end.valid() and not self._is_near(end) for end in ends)

    def _add_road(self, way: int, road: Road, nodes: Nodes) -> None:
        extract = self.extract
        extract.ways.append(way)
        extract.sizes.append(len(nodes))
        extract.roads.append(road)
        for node in nodes:
            extract.nodes.extend(node)
        if len(extract.nodes) > 3 * MAX_ROAD_POINTS:
            raise InputError(
                f"The roads of {self.name} around the places have more points than the limit of "
                f"{MAX_ROAD_POINTS:,}. Use an extract of a smaller area."
            )

    def _add_relations(self) -> None:
        waters = []
        for relation in self._each(RELATION, TagFilter(("type", "restriction"), *_WATERS)):
            members = [(member.role, member.type, member.ref) for member in relation.members]
            if relation.tags.get("type") == "restriction":
                self.extract.restrictions += _restrictions(dict(relation.tags), members)
            else:
                waters.append([way for _, kind, way in members if kind == "w" and way > 0])
        if waters:
            wanted = {way for ways in waters for way in ways}
            # A filter's memory grows with its highest id, and no real one is near this.
            found = self._each(WAY, IdFilter(way for way in wanted if way < 2**33))
            shores = {way.id: list(map(_line, self._stretches(way))) for way in found}
            self.extract.waters = [
                [line for way in ways for line in shores.get(way, ())] for ways in waters
            ]


_KEYS = profile.ROAD_KEYS | {key for key, _ in _SCENERY}


@lru_cache(maxsize=10_000)
def _meaning(tags: tuple[tuple[str, str], ...]) -> tuple[Road | None, str | None]:
    """Most ways repeat the tags of another."""
    return profile.road_of(dict(tags)), next(filter(None, map(_SCENERY.get, tags)), None)


def _is_missing(node: tuple[int, int, int]) -> bool:
    return node[1] == _MISSING


def _line(nodes: Nodes) -> Array:
    return np.array(nodes)[:, 1:] / _UNITS_PER_DEGREE


def _timetabled(road: Road, tags: Tags, nodes: Nodes) -> Road:
    """A ferry goes at the speed that its stated crossing time implies."""
    is_ferry = tags.get("route") == "ferry"
    if not is_ferry or not (hours := profile.crossing_hours(tags.get("duration", ""))):
        return road
    points = _line(nodes)[:, ::-1]
    speed = great_circle_km(points[:-1], points[1:]).sum() / hours
    return road._replace(
        forward_speed=speed if road.forward_speed else 0.0,
        backward_speed=speed if road.backward_speed else 0.0,
    )


def _restrictions(tags: Tags, members: list[tuple[str, str, int]]) -> list[Restriction]:
    """Those at one node. A restriction that runs through a whole way is not followed."""
    starts, vias, ends = (
        [number for *member, number in members if member == wanted]
        for wanted in (["from", "w"], ["via", "n"], ["to", "w"])
    )
    rule = profile.turn_rule(tags)
    if not rule or len(vias) != 1 or min(len(starts), len(ends)) != 1:
        return []
    return [Restriction(start, vias[0], end, rule == "only") for start in starts for end in ends]

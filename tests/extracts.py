"""Synthetic OpenStreetMap extracts, laid out in metres east and north of one point."""

import math
from pathlib import Path

import numpy as np
import osmium
from osmium.osm import mutable

from engine.network.network import Network
from engine.readers.formats.source import Source

ORIGIN = 50.0, 10.0
_METRES_PER_DEGREE = 111_195.08
_SQUEEZE = math.cos(math.radians(ORIGIN[0]))


def at(east, north):
    """Latitude and longitude."""
    return ORIGIN[0] + north / _METRES_PER_DEGREE, ORIGIN[1] + east / _METRES_PER_DEGREE / _SQUEEZE


def network_at(*places):
    """The depot P0, then homes, and one locker last."""
    points = [at(*place) for place in places]
    labels = [f"P{number}" for number in range(len(points))]
    return Network.of("roads", points[0], points[1:-1], points[-1:], labels=labels)


class Map:
    """Ways join where they name the same point."""

    def __init__(self):
        self.ids = {}
        self.node_tags = {}
        self.ways = []
        self.relations = []

    def node(self, point, **tags):
        number = self.ids.setdefault(point, len(self.ids) + 1)
        if tags:
            self.node_tags[number] = tags
        return number

    def way(self, *points, **tags):
        self.ways.append(([self.node(point) for point in points], tags))
        return len(self.ways)

    def road(self, *points, **tags):
        """Unless the tags say otherwise, it is driven at 10 m a second."""
        return self.way(*points, **{"highway": "residential", "maxspeed": "45"} | tags)

    def restrict(self, start, via, end, rule, **tags):
        members = [("w", start, "from"), ("n", self.node(via), "via"), ("w", end, "to")]
        self.relations.append((members, {"type": "restriction", "restriction": rule} | tags))

    def write(self, path: Path, bounds=None, without=(), options=""):
        header = osmium.io.Header()
        if bounds:
            header.add_box(osmium.osm.Box(*(osmium.osm.Location(*at(*c)[::-1]) for c in bounds)))
        file = osmium.io.File(str(path), f"pbf{options}")
        with osmium.SimpleWriter(file, header=header, overwrite=True) as writer:
            for point, number in self.ids.items():
                if point not in without:
                    tags = self.node_tags.get(number, {})
                    writer.add_node(mutable.Node(id=number, location=at(*point)[::-1], tags=tags))
            for number, (nodes, tags) in enumerate(self.ways, 1):
                writer.add_way(mutable.Way(id=number, nodes=nodes, tags=tags))
            for number, (members, tags) in enumerate(self.relations, 1):
                writer.add_relation(mutable.Relation(id=number, members=members, tags=tags))
        return Source.at(path)


def city(side, block=100, seed=1, buildings=0):
    """A grid of `side` by `side` junctions with main roads, signals, one-way and missing streets,
    bends, driveways, and so many buildings a block."""
    generator, plan = np.random.default_rng(seed), Map()
    for line, step, is_across in np.ndindex(side, side - 1, 2):
        along = [(block * (step + share / 4), block * line) for share in range(5)]
        points = [point if is_across else point[::-1] for point in along]
        chance = generator.random()
        if line % 8 == 0:
            plan.road(*points, highway="secondary" if line % 32 else "primary", maxspeed="60")
            plan.node(points[0], highway="traffic_signals")
        elif chance < 0.85:
            oneway = "no" if chance > 0.25 else ("yes", "-1")[line % 2]
            plan.road(*points, maxspeed="30", oneway=oneway, name=f"Street {line}", lit="yes")
        east, north = points[1]
        if is_across and chance < 0.5:
            plan.way(points[1], (east, north + block / 5), highway="service", service="driveway")
        for number in range(buildings * is_across):
            corners = [(east + 9 * number + x, north + 30 + y) for x, y in np.ndindex(2, 2)]
            plan.way(*corners, corners[0], building="yes")
    return plan

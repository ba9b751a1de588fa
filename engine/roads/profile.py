"""How a van drives: what OpenStreetMap's tags mean for its access, speed and delays.

The figures are those of the car profile of the Open Source Routing Machine (Project OSRM, BSD
licence: profiles/car.lua and profiles/lib/obstacles.lua). None is fitted to any map here.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from engine.runtime.jit import Array

Tags = Mapping[str, str]

#: The speed on each class of road where no limit is mapped. All speeds are in km an hour.
CLASS_SPEEDS = {
    "motorway": 90,
    "motorway_link": 45,
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "living_street": 10,
    "service": 15,
}
#: The speed on a track or a pedestrian street that is signed as open.
OTHER_SPEED = 10
FERRY_SPEED = 5
#: A van drives at this share of a mapped limit.
SHARE_OF_LIMIT = 0.8
U_TURN_SECONDS = 20
SHARPEST_TURN_SECONDS = 7.5
#: Makes a turn across the oncoming traffic, to the left, dearer than one to the right.
TURN_BIAS = 1.075
SIGN_SECONDS = {"traffic_signals": 2, "stop": 2, "give_way": 1}
#: The time to open and close a gate.
GATE_SECONDS = {"gate": 60, "lift_gate": 60}

_KM_PER_MILE = 1.609
_ZONE_LIMITS = {
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "motorway": 130,
    "none": 140,
    "living_street": 7,
    "walk": 7,
    "nsl_single": 60 * _KM_PER_MILE,
    "nsl_dual": 70 * _KM_PER_MILE,
}
#: By zone, the countries and regions whose limit differs from the usual one.
_COUNTRY_LIMITS: dict[str, Mapping[str, float]] = {
    "urban": {"ar": 40, "be-bru": 30, "by": 60, "ph": 40, "ru": 60, "za": 60},
    "rural": {
        **dict.fromkeys(("be-bru", "be-vlg"), 70),
        **dict.fromkeys(("ca-on", "ch", "dk", "fr", "nl", "no", "ph"), 80),
        **dict.fromkeys(("at", "de", "pl", "za"), 100),
        "ar": 110,
    },
    "trunk": {"at": 100, "ch": 100, "es": 90, "nl": 100, "ro": 100},
    "expressway": {"pl": 120},
    "motorway": {
        **dict.fromkeys(("gb", "uk"), 70 * _KM_PER_MILE),
        **dict.fromkeys(("by", "no", "ru"), 110),
        **dict.fromkeys(("be", "ch"), 120),
        **dict.fromkeys(("bg", "pl"), 140),
        "ph": 100,
    },
    "living_street": {"lv": 20, "ru": 20},
}
#: The highest speed on a rough road, by tag and value.
_ROUGH_SPEEDS = {
    "surface": {
        **dict.fromkeys(("cement", "compacted", "fine_gravel"), 80),
        **dict.fromkeys(("paving_stones", "metal", "bricks"), 60),
        **dict.fromkeys(("sett", "gravel", "pebblestone", "unpaved", "ground", "dirt"), 40),
        **dict.fromkeys(("grass", "grass_paver", "wood"), 40),
        **dict.fromkeys(("cobblestone", "clay"), 30),
        **dict.fromkeys(("earth", "stone", "rocky", "sand"), 20),
        "mud": 10,
    },
    "tracktype": {"grade1": 60, "grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
    "smoothness": {
        "intermediate": 80,
        "bad": 40,
        "very_bad": 20,
        "horrible": 10,
        "very_horrible": 5,
        "impassable": 0,
    },
}
_LIMIT_KEYS = ("maxspeed:advisory", "maxspeed")
#: Tags that may name a zone, but also hold free text such as "survey 2019".
_ZONE_KEYS = ("source:maxspeed", "maxspeed:type", "zone:maxspeed")
_VEHICLES = ("motorcar", "motor_vehicle", "vehicle")
#: In each of these, the tag that is most specific to a van comes first.
_ACCESS_KEYS = (*_VEHICLES, "access")
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_RESTRICTION_KEYS = (
    "restriction:motorcar",
    "restriction:motor_vehicle",
    "restriction:vehicle",
    "restriction",
)
_OPEN = {"yes", "permissive", "designated"}
_CLOSED = {
    *("no", "agricultural", "forestry", "military", "restricted", "official", "foot", "hov"),
    *("emergency", "emergency_vehicle", "psv", "bus", "minibus", "taxi", "share_taxi"),
}
_LOCAL_ONLY = {"private", "delivery", "destination", "customers", "permit", "residents", "unknown"}
_OPEN_DESPITE_WORKS = ("no", "minor", "widening")
_NEVER_ROADS = {"steps", "construction", "proposed", "platform", "elevator", "corridor"}
#: The barriers that a van can pass.
_PASSABLE = {
    *("no", "entrance", "sally_port", "arch", *GATE_SECONDS),
    *("cattle_grid", "border_control", "toll_booth", "height_restrictor"),
}
_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) *(?:(mph)|km/?h|kph)?")
_ZONE = re.compile(r"(?:([a-z]{2}(?:-[a-z]{2,3})?):)?(?:zone:?)?(\w+)")
_DURATION = re.compile(r"(\d{1,3})(?::(\d\d))?(?::(\d\d))?")
_ISO_DURATION = re.compile(r"P(?:(\d{1,3})D)?T?(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?")

#: The only tags of a way that `road_of` reads, alone or with a direction.
ROAD_KEYS = frozenset(
    {"highway", "route", "area", "junction", "service", "tunnel", *_ROUGH_SPEEDS}
    | {"impassable", "status", "construction", "hov"}
    | set(_ONEWAY_KEYS)
    | {
        key + direction
        for key in (*_ACCESS_KEYS, *_LIMIT_KEYS, *_ZONE_KEYS, "hov:lanes")
        for direction in ("", ":forward", ":backward")
    }
)


class Road(NamedTuple):
    """A way's speed in each direction, or 0 if that is closed, and whom it serves."""

    #: In km an hour, along the way and against it; 0 where a van may not go.
    forward_speed: float
    backward_speed: float
    #: Whether it is entered only where no other way leads to a place.
    is_local_only: bool
    #: Whether a place can lie on it, as none does on a motorway or in a tunnel.
    has_addresses: bool


class Obstacle(NamedTuple):
    """What a node holds: a wait in each direction of its way, or a barrier."""

    forward_seconds: float
    backward_seconds: float
    is_barrier: bool


def road_of(tags: Tags) -> Road | None:
    """How a van drives along a way with these `tags`, or None if it cannot."""
    if _is_blocked(tags):
        return None
    may_go_forward, may_go_backward = _directions(tags)
    forward = _speed(tags, ":forward") if may_go_forward else 0
    backward = _speed(tags, ":backward") if may_go_backward else 0
    if not (forward or backward):
        return None
    kind = tags.get("highway")
    access = _access(tags)
    has_no_addresses = (
        kind in (None, "motorway", "motorway_link")
        or tags.get("tunnel") == "yes"
        or (kind, access) == ("service", "private")
    )
    return Road(
        forward, backward, is_local_only=access in _LOCAL_ONLY, has_addresses=not has_no_addresses
    )


def crossing_hours(duration: str) -> float:
    """The hours in a ferry's `duration`, or 0 if it cannot be read.

    It may be minutes, hours:minutes, hours:minutes:seconds, or of the form PT20M.
    """
    if match := _ISO_DURATION.fullmatch(duration):
        days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return 24 * days + hours + minutes / 60 + seconds / 3600
    match = _DURATION.fullmatch(duration)
    if not match:
        return 0
    if ":" not in duration:
        return int(duration) / 60
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return hours + minutes / 60 + seconds / 3600


def obstacle_of(tags: Tags) -> Obstacle | None:
    """What a node with these `tags` does to a van, or None if nothing."""
    barrier = tags.get("barrier", "no")
    if access := _access(tags):
        is_barrier = access in _CLOSED
    else:
        gives_way = tags.get("bollard") == "rising" or tags.get("kerb") in ("lowered", "flush")
        is_pavement_edge = barrier == "kerb" and tags.get("highway") == "crossing"
        is_barrier = barrier not in _PASSABLE and not (gives_way or is_pavement_edge)
    if gate := GATE_SECONDS.get(barrier):
        return Obstacle(gate, gate, is_barrier)
    wait = SIGN_SECONDS.get(tags.get("highway", ""), 0)
    if not (wait or is_barrier):
        return None
    facing = _first(tags, ("traffic_signals:direction", "direction"))
    forward = 0 if facing == "backward" else wait
    backward = 0 if facing == "forward" else wait
    return Obstacle(forward, backward, is_barrier)


def turn_rule(tags: Tags) -> str | None:
    """The rule of a restriction with these `tags`.

    Returns:
        "no" if it bans its turn, "only" if it bans the others, or None if it does not bind a van.
    """
    excepted = {vehicle.strip() for vehicle in tags.get("except", "").split(";")}
    if excepted & set(_VEHICLES):
        return None
    rule = _first(tags, _RESTRICTION_KEYS)
    kind = rule.partition("_")[0]
    return kind if kind in ("no", "only") and not rule.endswith("_on_red") else None


def turn_seconds(degrees_right: Array) -> Array:
    """The time for each turn: next to nothing straight on, 2 s to the right and 5 s to the left.

    Args:
        degrees_right: Each turn's angle, from −180 to 180. Those to the left are negative.
    """
    bias = np.where(degrees_right >= 0, TURN_BIAS, 1 / TURN_BIAS)
    # OSRM's formula: an S-curve in the angle, which is half its height near a right angle.
    sharpness = 13 / bias * np.abs(degrees_right) / 180 - 6.5 * bias
    return SHARPEST_TURN_SECONDS / (1 + np.exp(-sharpness))


def _is_blocked(tags: Tags) -> bool:
    """Whether a way is closed to a van in both directions, whatever its access says."""
    return (
        "yes" in (tags.get("area"), tags.get("impassable"))
        or tags.get("status") == "impassable"
        or tags.get("service") == "emergency_access"
        or tags.get("construction", "no") not in _OPEN_DESPITE_WORKS
    )


def _access(tags: Tags, direction: str = "") -> str:
    """The access that applies to a van. Of a list such as agricultural;delivery, the most open.

    `direction` is ":forward" or ":backward", or empty for the tags that name no direction.
    """
    values = [value.strip() for value in _first(tags, _ACCESS_KEYS, direction).split(";")]
    return min(values, key=lambda value: (value not in _OPEN, value not in _LOCAL_ONLY))


def _is_for_shared_cars(tags: Tags, direction: str) -> bool:
    """Whether all lanes in a direction are kept for cars with passengers."""
    lanes = _first(tags, ("hov:lanes",), direction).split("|")
    return tags.get("hov") == "designated" or set(lanes) == {"designated"}


def _directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a van may drive along a way, and whether against it."""
    oneway = _first(tags, _ONEWAY_KEYS)
    is_implied = (
        tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    )
    if oneway == "reversible":
        return False, False
    if oneway == "-1":
        return False, True
    is_oneway = oneway in ("yes", "true", "1") or (is_implied and oneway != "no")
    return True, not is_oneway


def _speed(tags: Tags, direction: str) -> float:
    """A van's km an hour in the direction ":forward" or ":backward", or 0 without access."""
    kind = tags.get("highway")
    access = _access(tags, direction)
    if access in _CLOSED or kind in _NEVER_ROADS or _is_for_shared_cars(tags, direction):
        return 0
    if tags.get("route") == "ferry":
        return FERRY_SPEED if access in _OPEN else 0
    if kind not in CLASS_SPEEDS and not (kind and access in _OPEN):
        return 0
    limit = _limit(tags, direction)
    speed = SHARE_OF_LIMIT * limit if limit else CLASS_SPEEDS.get(str(kind), OTHER_SPEED)
    for key, highest in _ROUGH_SPEEDS.items():
        speed = min(speed, highest.get(tags.get(key, ""), speed))
    return speed


def _limit(tags: Tags, direction: str) -> float:
    """The speed limit in km an hour, or 0 if none is mapped.

    It may be written as 50, as 30 mph or as a zone. Of a list such as 50;30, the lowest counts.

    `direction` is ":forward" or ":backward".
    """
    texts = _first(tags, _LIMIT_KEYS, direction).lower().split(";")
    limits = [_written_limit(text.strip()) for text in texts]
    if any(limits):
        return min(filter(None, limits))
    for key in _ZONE_KEYS:
        if limit := _zone_limit(_first(tags, (key,), direction).lower()):
            return limit
    return 0


def _written_limit(text: str) -> float:
    """The km an hour in a text such as 50, 30 mph or de:urban, or else 0."""
    match = _SPEED.fullmatch(text)
    if not match:
        return _zone_limit(text)
    number, mph = match.groups()
    return float(number) * (_KM_PER_MILE if mph else 1)


def _zone_limit(text: str) -> float:
    """The km an hour in a zone such as de:urban, de:zone30 or de:30, or else 0."""
    if not (match := _ZONE.fullmatch(text)):
        return 0
    region, zone = match.groups(default="")
    if region and zone.isdecimal() and len(zone) <= 3:
        return int(zone) * (_KM_PER_MILE if region in ("gb", "uk", "us") else 1)
    limits = _COUNTRY_LIMITS.get(zone, {})
    country = region[:2]
    return limits.get(region) or limits.get(country) or _ZONE_LIMITS.get(zone, 0)


def _first(tags: Tags, keys: tuple[str, ...], direction: str = "") -> str:
    """The value of the first of some keys that has one, or "".

    For each key, its form with the direction, such as maxspeed:forward, is tried first.
    """
    values = (tags.get(key + direction) or tags.get(key) for key in keys)
    return next(filter(None, values), "")

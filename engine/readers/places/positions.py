"""Which columns hold the places' positions, where a table may have several that could."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from engine.errors import shorten
from engine.messages import Message, Option
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.points import looks_like_point
from engine.readers.formats.shapes import GEOMETRY
from engine.readers.formats.table import FROM_THE_RIGHT, Table
from engine.readers.places import coordinates
from engine.readers.vocabulary import (
    CUSTOMERS,
    DEPOTS,
    SHOPS,
    lists_orders,
    match,
    vocabulary,
    words,
)
from engine.runtime.jit import Array

_NEUTRAL = vocabulary(
    "geo geog gps coord coords coordinate coordinates wgs wgs84 84 deg degree degrees decimal dd "
    "n e north east location position point center centre geometry geom the of"
)
_PARTIES = {*DEPOTS, *SHOPS, *CUSTOMERS}
_SAME_WITHIN_DEGREES = 0.001
_SAMPLE = 200


class Position(NamedTuple):
    """Two columns, or one with both coordinates."""

    lat: str | None = None
    lon: str | None = None
    point: str | None = None

    @property
    def names(self) -> list[str]:
        """Its one or two columns."""
        return [name for name in self if name]

    @property
    def header_words(self) -> set[str]:
        """The words of their headers."""
        roles = zip(self._fields, self, strict=True)
        found = [match(name, role) for role, name in roles if name]
        return {word for each in found if each for word in each.rest}.union(*map(words, self.names))

    @property
    def is_plain_xy(self) -> bool:
        """Whether its columns are only called X and Y."""
        return (
            bool(self.lat and {"y", "ycoord"} & set(words(self.lat)))
            and "lat" not in str(self.lat).lower()
        )

    def __str__(self) -> str:
        return " and ".join(map(shorten, self.names))

    def options(self) -> Option:
        """The option that would choose it, or the pair of them."""
        roles = zip(self._fields, self, strict=True)
        first, *second = (Option(role, shorten(name)) for role, name in roles if name)
        return Option(first.name, first.value, *second)


class Found(NamedTuple):
    """The position that was taken, if one could be."""

    position: Position = Position()
    #: What was taken for what, or if nothing was taken, what the user must settle.
    remark: str | None = None


def find_position(table: Table, holds: str | None, crs: str | None) -> Found:
    """Picks the position of the places themselves, or says why it cannot."""
    candidates = candidates_in(table)
    if not candidates:
        return _by_look(table)
    likely = _likeliest(table, candidates, holds)
    chosen = likely[0]
    if likely[1:]:
        return Found(
            remark=Message(
                f"{table.source.name} has more than one position in each row: "
                f"{'; '.join(map(str, likely[:5]))}. Choose the columns of one",
                likely[0].options(),
                " or of another",
                likely[1].options(),
                ".",
            )
        )
    if _is_mismatched(chosen):
        return Found(
            remark=Message(
                f"In {table.source.name}, {chosen} seem to belong to different places. Choose the "
                "columns",
                Option("lat", partner=Option("lon")),
                ".",
            )
        )
    if crs and chosen.is_plain_xy and (found := _settle_axes(table, chosen, crs)):
        return found
    others = [each for each in candidates if _differ(table, each, chosen)]
    if others and (others[0].header_words & _PARTIES or _is_degrees(table, others[0])):
        return Found(
            chosen,
            Message(
                f"Positions were taken from {chosen}, not from {others[0]}. To change that, choose "
                "the columns",
                others[0].options(),
                ".",
            ),
        )
    are_homes = holds == "home" or (holds is None and lists_orders(table.columns))
    if are_homes and chosen.header_words & {*DEPOTS, *SHOPS}:
        return Found(chosen, f"{chosen} were taken for the homes, but sound like the sender's.")
    return Found(chosen)


def candidates_in(table: Table) -> list[Position]:
    """The positions that the headers name, the surest first.

    A latitude goes with the longitude of the same name.
    """
    lats, lons = (_by_rest(table, role) for role in ("lat", "lon"))
    pairs = []
    for rest in list(lats):
        while lats[rest] and lons[rest]:
            pairs.append(Position(lats[rest].pop(0), lons[rest].pop(0)))
    odd = [[name for names in side.values() for name in names] for side in (lats, lons)]
    pairs += [Position(lat, lon) for lat, lon in zip(*odd, strict=False)]
    points = [
        Position(point=name)
        for name in table.columns
        if (match(name, "point") or _PARTIES & set(words(name))) and _holds_points(table, name)
    ]
    return [pair for pair in pairs if pair.lat != pair.lon] + points


def coordinate_pair(table: Table) -> tuple[str, str] | None:
    """The only two columns that are nearly all fractional degrees."""

    def is_degrees(at: int) -> bool:
        angles = [parse_degrees(row.cells[at]) for row in table.rows[:_SAMPLE]]
        fractional = [a for a in angles if a is not None and abs(a) <= 180 and a != round(a, 1)]
        return len(fractional) >= 0.7 * len(angles)

    columns = [name for at, name in enumerate(table.columns) if is_degrees(at)]
    if tuple(columns[-2:]) == FROM_THE_RIGHT or len(columns) == 2:
        return columns[-2], columns[-1]
    return None


def share_of_numbers(table: Table, column: str) -> float:
    """The share of a column's first filled cells that are numbers."""
    cells = table.sample(column)
    numbers = [parse_degrees(cell.replace(" ", "")) is not None for cell in cells]
    return sum(numbers) / max(1, len(cells))


def _by_rest(table: Table, role: str) -> dict[tuple[str, ...], list[str]]:
    matches = {name: found for name in table.columns if (found := match(name, role))}
    groups = defaultdict(list)
    for name in sorted(matches, key=lambda name: (matches[name].rank, bool(matches[name].rest))):
        if share_of_numbers(table, name) >= 0.5:
            groups[tuple(word for word in matches[name].rest if word not in _NEUTRAL)].append(name)
    return groups


def _holds_points(table: Table, column: str) -> bool:
    cells = table.sample(column)
    return bool(cells) and 2 * sum(map(looks_like_point, cells)) >= len(cells)


def _likeliest(table: Table, candidates: list[Position], holds: str | None) -> list[Position]:
    """Each test narrows the field, unless it would leave none. Equal positions count once."""
    senders = {*DEPOTS} if holds == "locker" else {*DEPOTS, *SHOPS}
    for test in (
        lambda each: not each.header_words & senders,
        lambda each: each.point == GEOMETRY,
        lambda each: _is_degrees(table, each),
        lambda each: not each.is_plain_xy or bool(each.header_words & _PARTIES),
    ):
        candidates = list(filter(test, candidates)) or candidates
    first, *others = candidates
    return [first, *(each for each in others if _differ(table, each, first))]


def _is_mismatched(position: Position) -> bool:
    if position.point:
        return False
    north = Position(lat=position.lat).header_words & _PARTIES
    east = Position(lon=position.lon).header_words & _PARTIES
    return bool(north and east and not north & east)


def _first_points(table: Table, position: Position, crs: str | None = None) -> Array:
    step = max(1, len(table.rows) // _SAMPLE)
    few = Table(table.source, table.columns, table.rows[::step])
    if position.point:
        return coordinates.read_point_column(few, position.point)[0]
    return coordinates.read_pairs(few, str(position.lat), str(position.lon), crs)


def _is_degrees(table: Table, position: Position) -> bool:
    """As against metres, or a parcel's length and width."""
    points = _first_points(table, position)
    points = points[(np.abs(points) <= 180).all(axis=1)]
    return bool((points != points.round(1)).any())


def _differ(table: Table, one: Position, other: Position) -> bool:
    """The order within a pair does not count: a single cell often leaves it open."""
    if one == other:
        return False
    first, second = (
        np.sort(np.clip(_first_points(table, each), -1e9, 1e9)) for each in (one, other)
    )
    apart = np.abs(first - second).max(axis=1)
    apart = apart[~np.isnan(apart)]
    return not len(apart) or bool((apart > _SAME_WITHIN_DEGREES).mean() > 0.05)


def _settle_axes(table: Table, usual: Position, crs: str) -> Found | None:
    """Many countries' surveyors write the northing under X, and mapping programs the easting."""
    official = Position(usual.lon, usual.lat)
    fitting = [
        each
        for each in (official, usual)
        if coordinates.suits_system(_first_points(table, each, crs), crs)
    ]
    if fitting != [official] and not coordinates.calls_northing_x(crs):
        return None
    if len(fitting) == 1:
        return Found(
            fitting[0],
            f"{shorten(fitting[0].lat)} was taken for the northing, since only then do the places "
            f"lie where {shorten(crs)} is used.",
        )
    return Found(
        remark=Message(
            f"{shorten(crs)} calls its northing X, but many programs write the easting there, "
            f"so {table.source.name} can be read in two ways. Choose X as the northing",
            official.options(),
            " or as the easting",
            usual.options(),
            ".",
        )
    )


def _by_look(table: Table) -> Found:
    points = [Position(point=name) for name in table.columns if _holds_points(table, name)]
    if len(points) == 1:
        return Found(points[0])
    if points:
        return Found(
            remark=Message(
                f"{table.source.name} has more than one position in each row: "
                f"{'; '.join(map(str, points[:5]))}. Choose the column",
                points[0].options(),
                ".",
            )
        )
    if pair := coordinate_pair(table):
        beyond_the_poles = [_mostly_beyond(table, name, 90) for name in pair]
        if beyond_the_poles[0] != beyond_the_poles[1]:
            return Found(Position(*(pair[::-1] if beyond_the_poles[0] else pair)))
    return Found()


def _mostly_beyond(table: Table, column: str, degrees: float) -> bool:
    angles = [parse_degrees(cell) or 0 for cell in table.sample(column)]
    return 2 * sum(abs(angle) > degrees for angle in angles) > len(angles)

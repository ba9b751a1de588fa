"""Which columns hold the places' positions, where a table may have several that could."""

from collections import defaultdict
from dataclasses import replace
from itertools import chain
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
    HeaderMatch,
    lists_orders,
    match,
    vocabulary,
    words,
)
from engine.runtime.jit import Array

#: Words in a coordinate's header that do not say whose position it is.
_NEUTRAL = vocabulary(
    "geo geog gps coord coords coordinate coordinates wgs wgs84 84 deg degree degrees decimal dd "
    "n e north east location position point center centre geometry geom the of"
)
#: Words that do say whose position it is.
_PARTIES = {*DEPOTS, *SHOPS, *CUSTOMERS}
#: Two positions are the same if they lie this close in all but this share of the rows.
_SAME_WITHIN_DEGREES = 0.001
_SHARE_APART = 0.05
#: A column holds coordinates by its look if this share of its cells are fractional degrees.
_SHARE_OF_DEGREES = 0.7
#: About so many rows are looked at.
_SAMPLE = 200


class Position(NamedTuple):
    """The columns of one position: two, or one with both coordinates."""

    lat: str | None = None
    lon: str | None = None
    point: str | None = None

    @property
    def names(self) -> list[str]:
        """The names of its one or two columns."""
        return [name for name in self if name]

    @property
    def header_words(self) -> set[str]:
        """The words of its columns' headers, with "drop" from a glued word such as droplat."""
        header_words: set[str] = set()
        for role, name in self._columns_by_role().items():
            header_words.update(words(name))
            if fit := match(name, role):
                header_words.update(fit.rest)
        return header_words

    @property
    def is_plain_xy(self) -> bool:
        """Whether its columns are only called X and Y."""
        if not self.lat or "lat" in self.lat.lower():
            return False
        return bool({"y", "ycoord"} & set(words(self.lat)))

    def __str__(self) -> str:
        return " and ".join(map(shorten, self.names))

    def options(self) -> Option:
        """The option that would choose this position, with its partner if there are two columns."""
        options = [Option(role, shorten(name)) for role, name in self._columns_by_role().items()]
        partner = options[1] if len(options) > 1 else None
        return replace(options[0], partner=partner)

    def _columns_by_role(self) -> dict[str, str]:
        return {role: name for role, name in self._asdict().items() if name}


class Found(NamedTuple):
    """The position that was taken, if one could be."""

    position: Position = Position()
    #: What was taken for what, or if nothing was taken, what the user must settle.
    remark: str | None = None


def find_position(table: Table, holds: str | None, crs: str | None) -> Found:
    """Picks the position of the places themselves, or says why it cannot.

    Args:
        table: The list of places.
        holds: "home" or "locker", if the user gave it as a list of those.
        crs: The coordinate system that the user gave, which may settle whether X points north.
    """
    candidates = candidates_in(table)
    if not candidates:
        return _by_look(table)
    likely = _likeliest(table, candidates, holds)
    chosen = likely[0]
    if len(likely) > 1:
        return _ask_which(table, likely)
    if _is_mismatched(chosen):
        return Found(
            remark=Message(
                f"In {table.source.name}, {chosen} seem to belong to different places. Choose the "
                "columns",
                Option("lat", partner=Option("lon")),
                ".",
            )
        )
    by_axes = _settle_axes(table, chosen, crs) if crs and chosen.is_plain_xy else None
    if by_axes is not None:
        return by_axes
    others = [position for position in candidates if _differ(table, position, chosen)]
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
    lats = _by_rest(table, "lat")
    lons = _by_rest(table, "lon")
    pairs = []
    for rest in list(lats):
        while lats[rest] and lons[rest]:
            pairs.append(Position(lats[rest].pop(0), lons[rest].pop(0)))
    lats_left = chain.from_iterable(lats.values())
    lons_left = chain.from_iterable(lons.values())
    pairs += [Position(lat, lon) for lat, lon in zip(lats_left, lons_left, strict=False)]
    points = [
        Position(point=name)
        for name in table.columns
        if (match(name, "point") or _PARTIES & set(words(name))) and _holds_points(table, name)
    ]
    return [pair for pair in pairs if pair.lat != pair.lon] + points


def coordinate_pair(table: Table) -> tuple[str, str] | None:
    """The two columns that look like coordinates, or None unless just two do.

    If the two columns of `FROM_THE_RIGHT` look like coordinates, they are taken even if others do
    too.
    """

    def is_fractional(angle: float | None) -> bool:
        """Whether a number could be degrees, and has more than one decimal."""
        return angle is not None and abs(angle) <= 180 and angle != round(angle, 1)

    def is_degrees(at: int) -> bool:
        angles = [parse_degrees(row.cells[at]) for row in table.rows[:_SAMPLE]]
        return sum(map(is_fractional, angles)) >= _SHARE_OF_DEGREES * len(angles)

    columns = [name for at, name in enumerate(table.columns) if is_degrees(at)]
    if tuple(columns[-2:]) == FROM_THE_RIGHT or len(columns) == 2:
        return columns[-2], columns[-1]
    return None


def share_of_numbers(table: Table, column: str) -> float:
    """The share of a `column`'s first filled cells that are numbers."""
    cells = table.sample(column)
    numbers = [parse_degrees(cell.replace(" ", "")) is not None for cell in cells]
    return sum(numbers) / max(1, len(cells))


def holds_numbers(table: Table, column: str) -> bool:
    """Whether at least half of a `column`'s first filled cells are numbers."""
    return share_of_numbers(table, column) >= 0.5


def matching_columns(table: Table, role: str) -> dict[str, HeaderMatch]:
    """The columns whose headers fit a `role` such as "lat", and how. The surest comes first."""
    fits = {}
    for name in table.columns:
        if fit := match(name, role):
            fits[name] = fit
    return {name: fits[name] for name in sorted(fits, key=lambda name: fits[name].order)}


def _by_rest(table: Table, role: str) -> dict[tuple[str, ...], list[str]]:
    """The numeric columns that fit "lat" or "lon", grouped by the other words of their headers.

    For example, depot_lat comes under ("depot",). `_NEUTRAL` words are ignored.
    """
    groups = defaultdict(list)
    for name, fit in matching_columns(table, role).items():
        if holds_numbers(table, name):
            rest = tuple(word for word in fit.rest if word not in _NEUTRAL)
            groups[rest].append(name)
    return groups


def _holds_points(table: Table, column: str) -> bool:
    cells = table.sample(column)
    return bool(cells) and 2 * sum(map(looks_like_point, cells)) >= len(cells)


def _likeliest(table: Table, candidates: list[Position], holds: str | None) -> list[Position]:
    """The candidates likeliest to be the places' own, without any that repeat the first.

    Each test narrows the field, unless it would leave none.

    `holds` is "home" or "locker", if the user gave the table as a list of those.
    """
    senders = {*DEPOTS} if holds == "locker" else {*DEPOTS, *SHOPS}

    def is_no_senders(position: Position) -> bool:
        return not position.header_words & senders

    def is_the_geometry(position: Position) -> bool:
        return position.point == GEOMETRY

    def is_in_degrees(position: Position) -> bool:
        return _is_degrees(table, position)

    def has_telling_headers(position: Position) -> bool:
        return not position.is_plain_xy or bool(position.header_words & _PARTIES)

    for test in (is_no_senders, is_the_geometry, is_in_degrees, has_telling_headers):
        candidates = list(filter(test, candidates)) or candidates
    first, *others = candidates
    return [first] + [other for other in others if _differ(table, other, first)]


def _is_mismatched(position: Position) -> bool:
    """Whether two headers name different parties, as depot_lat and customer_lon do."""
    if position.point:
        return False
    north = Position(lat=position.lat).header_words & _PARTIES
    east = Position(lon=position.lon).header_words & _PARTIES
    return bool(north and east and not north & east)


def _sampled_points(table: Table, position: Position, crs: str | None = None) -> Array:
    """North and east by a position, for some rows from all over the table."""
    step = max(1, len(table.rows) // _SAMPLE)
    few = Table(table.source, table.columns, table.rows[::step])
    if position.point:
        return coordinates.read_point_column(few, position.point).points
    return coordinates.read_pairs(few, str(position.lat), str(position.lon), crs)


def _is_degrees(table: Table, position: Position) -> bool:
    """Whether a position holds degrees, as against metres, or a parcel's length and width."""
    points = _sampled_points(table, position)
    points = points[(np.abs(points) <= 180).all(axis=1)]
    return bool((points != points.round(1)).any())


def _differ(table: Table, one: Position, other: Position) -> bool:
    """Whether two positions give different points, or have no row in which to compare them.

    The order within a pair does not count: a single cell often leaves it open.
    """
    if one == other:
        return False

    def sorted_pairs(position: Position) -> Array:
        finite = np.clip(_sampled_points(table, position), -1e9, 1e9)
        return np.sort(finite)

    apart = np.abs(sorted_pairs(one) - sorted_pairs(other)).max(axis=1)
    apart = apart[~np.isnan(apart)]
    return not len(apart) or bool((apart > _SAME_WITHIN_DEGREES).mean() > _SHARE_APART)


def _settle_axes(table: Table, usual: Position, crs: str) -> Found | None:
    """Settles whether the column X holds the northing, or gives None if nothing suggests that.

    Many countries' surveyors write the northing under X, and mapping programs the easting.
    """
    # `usual` reads X as the easting, and `official` reads it as the northing.
    official = Position(usual.lon, usual.lat)
    fitting = [
        position
        for position in (official, usual)
        if coordinates.suits_system(_sampled_points(table, position, crs), crs)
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
    """Finds the position by the cells alone, in a table whose headers name none."""
    points = [Position(point=name) for name in table.columns if _holds_points(table, name)]
    if len(points) > 1:
        return _ask_which(table, points)
    if points:
        return Found(points[0])
    pair = coordinate_pair(table) or ()
    longitudes = [name for name in pair if _is_beyond_the_poles(table, name)]
    if len(longitudes) != 1:
        return Found()
    (lon,) = longitudes
    (lat,) = set(pair) - {lon}
    return Found(Position(lat, lon))


def _ask_which(table: Table, positions: list[Position]) -> Found:
    """Takes no position, and asks which of two or more `positions` is the places' own."""
    return Found(
        remark=Message(
            f"{table.source.name} has more than one position in each row: "
            f"{'; '.join(map(str, positions[:5]))}. Choose the columns of one",
            positions[0].options(),
            " or of another",
            positions[1].options(),
            ".",
        )
    )


def _is_beyond_the_poles(table: Table, column: str) -> bool:
    """Whether most of a column's angles are too large for latitudes."""
    angles = [parse_degrees(cell) or 0 for cell in table.sample(column)]
    return 2 * sum(abs(angle) > 90 for angle in angles) > len(angles)

"""Which column of a list of places holds what."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from engine.errors import InputError, shorten
from engine.messages import Message, Option
from engine.readers.formats.table import FROM_THE_RIGHT, PLUS, Table
from engine.readers.places.compartments import size_columns
from engine.readers.places.positions import (
    Found,
    Position,
    candidates_in,
    coordinate_pair,
    find_position,
    share_of_numbers,
)
from engine.readers.roles import Claim, Pick, Role, RoleMap, weigh
from engine.readers.vocabulary import HeaderMatch, kind_of, lists_orders, match, vocabulary, words

LAT = Role("lat", "Latitude", "the latitude")
LON = Role("lon", "Longitude", "the longitude")
POINT = Role("point", "Both in one column", "the position")
KIND = Role("kind", "Kind of place", "the kind of place")
NAME = Role("name", "Name", "the name", option="label")
WEIGHT = Role("weight", "Demand weight", "the weight")
CAPACITY = Role("capacity", "Compartments", "the capacity")
RENT = Role("rent", "Rent a day", "the rent")
ROLES = tuple(role.key for role in (LAT, LON, POINT, KIND, NAME, WEIGHT, CAPACITY, RENT))

_MEASURES = vocabulary(
    "kg kgs kilo kilos kilograms g gr gram grams gramm lb lbs pounds oz t tonnes кг "
    "litre litres liter liters m3 cbm cm mm volume"
)
_OF_A_PARCEL = vocabulary(
    "parcel package pkg shipment item order product gross net total actual billed chargeable "
    "volumetric max paket sendung brutto netto colis"
)
_MASS_WORDS = vocabulary("weight gewicht poids peso waga вес")
_SIZES = vocabulary(
    "xxs xs s m l xl xxl a b c small medium large big mini extra xlarge xsmall klein kleine mittel "
    "mittlere groß große petit petits moyen moyens grand grands"
)
OF_THE_MOMENT = vocabulary(
    "free available avail empty remaining occupied used reserved utilisation utilization pct "
    "percent frei freie belegt belegte libres"
)
_TOTALS = vocabulary("total all max gesamt")
_LONGER_THAN_A_DAY = vocabulary(
    "week weekly wk pw month monthly mo mth pm pcm quarter quarterly year yearly yr annual annum "
    "pa woche monat monatlich jahr jährlich semaine mois mensuel an annuel mes mensual año anual "
    "mese mensile anno maand jaar miesięczny roczny"
)
_DAILY = vocabulary("per a pro par day daily tag jour día giorno dag")
_DELIVERIES = vocabulary("parcels packages orders deliveries shipments pakete sendungen")
_BUILDINGS = vocabulary("house residence")
#: Headers of numbers that name something, and measure nothing.
_IDENTIFIER = re.compile(
    r"\b(f?id|objectid|index|ref|zip|plz|cp|phone|tel|year|housenumber|hausnummer)\b|code\b"
)


@dataclass(frozen=True)
class Columns:
    """The column that has each role.

    Coordinates come from `lat` and `lon` (north and east, if projected), or from `point`.
    """

    roles: RoleMap
    lat: str | None = None
    lon: str | None = None
    point: str | None = None
    kind: str | None = None
    name: str | None = None
    weight: str | None = None
    capacity: str | None = None
    rent: str | None = None
    #: Of two plain numbers under `point`, if the user says: lat,lon or lon,lat.
    order: str | None = None

    @property
    def locate(self) -> bool:
        """Whether these columns give a position."""
        return bool(self.point or (self.lat and self.lon))


def choose_columns(
    table: Table, holds: str | None = None, crs: str | None = None, **given: str | None
) -> Columns:
    """Settles the roles of a list of places.

    Args:
        table: The list.
        holds: "home" or "locker", if the user gave it as a list of those.
        crs: The coordinate system that the user gave.
        given: The user's columns, by role. An empty name means none.
    """
    roles = RoleMap.of(f"{holds or 'place'}s", table, given)
    if roles.given.keys() & {LAT.key, LON.key, POINT.key}:
        roles.recalled = {key: name for key, name in roles.recalled.items() if key in ROLES[3:]}
    position, remark = _position(table, roles, holds, crs)
    placing = Pick(position.lat, remark) if position.names else Pick(question=remark)
    roles.settle(LAT, lambda: placing)
    roles.settle(LON, lambda: Pick(position.lon))
    roles.settle(POINT, lambda: Pick(position.point))
    roles.settle(KIND, lambda: _kind(table, holds))
    roles.settle(NAME, lambda: Pick(next(iter(_matches(table, "name")), None)))
    roles.settle(WEIGHT, lambda: _weight(table, holds))
    roles.settle(CAPACITY, lambda: _capacity(table, holds))
    roles.settle(RENT, lambda: _rent(table, holds))
    return Columns(roles, **roles.taken())


def require_settled(table: Table, columns: Columns) -> None:
    """Asks the first open question, or for the position if no column has it."""
    columns.roles.require_settled()
    if columns.locate:
        return
    cause = "has no header" if not table.has_header else "has no latitude and longitude header"
    if pair := coordinate_pair(table):
        first, second = (shorten(name) for name in pair)
        raise InputError(
            f"{table.source.name} {cause}. {first} and {second} look like coordinates, but either "
            "could be the latitude. Choose the columns",
            Option("lat", first, partner=Option("lon", second)),
            ".",
        )
    raise InputError(
        f"{table.source.name} {cause}, and no column looks like coordinates. "
        f"{table.column_list()} Choose the columns",
        Option("lat", partner=Option("lon")),
        ", or one that holds both",
        Option("point"),
        ".",
    )


def unused_numbers(
    table: Table, columns: Columns, filtered: list[str], notes: list[str]
) -> list[str]:
    """A note that names the columns of figures which nothing reads and no other note names."""
    used = {part for name in columns.roles.taken().values() for part in name.split(PLUS)}
    used |= {name for position in candidates_in(table) for name in position.names}
    used |= {*size_columns(table), *FROM_THE_RIGHT}
    used |= set(filter(None, map(table.lookup, ["appeal", *filtered])))
    unused = [
        shorten(name, 30)
        for name in table.columns
        if name not in used
        and not _IDENTIFIER.search(" ".join(words(name)))
        and not any(shorten(name) in note for note in notes)
        and share_of_numbers(table, name) >= 0.5
        and not counts_rows(table.sample(name))
    ]
    if not unused:
        return []
    return [
        Message(
            f"Columns of numbers that are not used: {', '.join(unused[:12])}. Choose one if it "
            "holds a home's demand",
            Option("weight"),
            ", a locker's capacity",
            Option("capacity"),
            " or its rent",
            Option("rent"),
            ".",
        )
    ]


def counts_rows(cells: list[str]) -> bool:
    """Whether a column only numbers its rows."""
    return any(cells == [str(at) for at in range(first, first + len(cells))] for first in (0, 1))


def _position(table: Table, roles: RoleMap, holds: str | None, crs: str | None) -> Found:
    """One coordinate that the user names brings the other of its pair."""
    lat, lon, point = (roles.chosen(role.key) for role in (LAT, LON, POINT))
    if lat or lon:
        for pair in candidates_in(table):
            for north, east in ((pair.lat, pair.lon), (pair.lon, pair.lat)):
                if north and (north == table.lookup(lat or "") or east == table.lookup(lon or "")):
                    return Found(Position(north, east))
        return Found(find_position(table, holds, crs).position._replace(point=None))
    return Found() if point else find_position(table, holds, crs)


def _matches(table: Table, role: str) -> dict[str, HeaderMatch]:
    """The surest first."""
    found = {name: each for name in table.columns if (each := match(name, role))}
    return dict(sorted(found.items(), key=lambda item: (item[1].rank, bool(item[1].rest))))


def _numeric_matches(table: Table, role: str) -> dict[str, HeaderMatch]:
    """A whole header is enough: a bad cell is then reported, where passing over would hide it."""
    return {
        name: found
        for name, found in _matches(table, role).items()
        if not found.rest or share_of_numbers(table, name) >= 0.5
    }


def _surest(table: Table, matches: Mapping[str, HeaderMatch], role: Role) -> Pick:
    """A whole header beats one with further words, and among whole ones the surer word wins."""

    def are_alike(one: str, other: str) -> bool:
        return table.cells(one) == table.cells(other)

    claims = [Claim(name, 2 * found.rank + bool(found.rest)) for name, found in matches.items()]
    pick = weigh(role, claims, are_alike)
    others = [name for name in matches if name != pick.column]
    if not (pick.column and others):
        return pick
    note = f"{shorten(pick.column)} was taken for {role.meaning}, not {shorten(others[0])}."
    return Pick(
        pick.column, Message(f"{note} To change that, choose the column", Option(role.key), ".")
    )


def _kind(table: Table, holds: str | None) -> Pick:
    for name, found in _matches(table, "kind").items():
        cells = Counter(filter(None, table.cells(name)))
        kinds = Counter[str | None]()
        for cell, count in cells.items():
            kinds[kind_of(cell)] += count
        is_ours = found == HeaderMatch(0, ())
        # A list of lockers often has a "type" column of its own.
        if not is_ours and (len(kinds.keys() - {None}) < 2 or 2 * kinds[None] > kinds.total()):
            continue
        if holds is None:
            return Pick(name)
        spellings = {cell.casefold() for cell in cells}
        is_about_roles = (
            (is_ours or "depot" in spellings)
            and spellings.isdisjoint(_BUILDINGS)
            and 5 * kinds[None] < kinds.total()
        )
        if is_about_roles and kinds.keys() <= {holds, "depot", None} and kinds["depot"] <= 1:
            return Pick(name)
        if is_about_roles and is_ours and not lists_orders(table.columns):
            note = f"By column {shorten(name)}, not every row is a {holds}."
            return Pick(
                name, Message(f"{note} To ignore it, choose none", Option("kind", '""'), ".")
            )
        return Pick(
            note=Message(
                f"Every row was taken for a {holds}, whatever column {shorten(name)} says. If "
                "that tells the depot, homes and lockers apart, choose it",
                Option("kind", shorten(name)),
                ".",
            )
        )
    return Pick()


def _weight(table: Table, holds: str | None) -> Pick:
    def is_mass(name: str, found: HeaderMatch) -> bool:
        if set(found.rest) & set(_MEASURES):
            return True
        return bool(set(words(name)) & set(_MASS_WORDS)) and (
            bool(set(found.rest) & set(_OF_A_PARCEL))
            or lists_orders(table.columns)
            or any(re.search(r"\d ?(kg|g|lbs?|oz)$", cell, re.I) for cell in table.sample(name))
        )

    matches = _numeric_matches(table, "weight")
    demands = {name: found for name, found in matches.items() if not is_mass(name, found)}
    if not matches and holds != "locker":
        return Pick(note=_unused_counts(table))
    if demands or holds == "locker":
        return _surest(table, demands, WEIGHT)
    mass = shorten(next(iter(matches)))
    return Pick(
        note=Message(
            f"{mass} was taken for what a parcel weighs, and is not used. If it says how often a "
            "home orders, choose it",
            Option("weight", mass),
            ".",
        )
    )


def _unused_counts(table: Table) -> str | None:
    for name in table.columns:
        if set(words(name)) & set(_DELIVERIES) and share_of_numbers(table, name) >= 0.5:
            return Message(
                f"{shorten(name)} is not used, so all homes order alike. If it says how often a "
                "home orders, choose it",
                Option("weight", shorten(name)),
                ".",
            )
    return None


def _capacity(table: Table, holds: str | None) -> Pick:
    matches = _numeric_matches(table, "capacity")
    rests = {name: set(found.rest) for name, found in matches.items()}
    counts = [name for name, rest in rests.items() if not rest & {*_MEASURES, *OF_THE_MOMENT}]
    sizes = [name for name in counts if rests[name] & set(_SIZES)]
    totals = [name for name in counts if rests[name] <= set(_TOTALS)]
    others = [name for name in counts if name not in sizes]
    if totals:
        return _surest(table, {name: matches[name] for name in totals}, CAPACITY)
    if bare := [name for name in size_columns(table) if name not in matches]:
        sizes = [*sizes, *bare]
        others = [name for name in others if name not in bare]
        counts = [*counts, *bare]
    if len(counts) == 1 or not (matches or counts):
        return Pick(*counts)
    if not counts:
        passed = shorten(next(iter(matches)))
        return Pick(
            note=Message(
                f"{passed} was not taken for a locker's number of compartments. If it is that, "
                "choose it",
                Option("capacity", passed),
                ".",
            )
        )
    if not others:
        return Pick(
            PLUS.join(sorted(sizes, key=table.columns.index)),
            Message(
                f"The capacity was taken as the sum of {', '.join(map(shorten, sizes))}. To "
                "change that, choose the column",
                Option("capacity"),
                ".",
            ),
        )
    if holds == "home":
        return Pick()
    return Pick(
        question=Message(
            f"In {table.source.name}, any of {', '.join(map(shorten, counts[:8]))} could be the "
            "capacity. Choose a column, or a sum",
            Option("capacity", shorten("+".join(counts[:2]))),
            ".",
        )
    )


def _rent(table: Table, holds: str | None) -> Pick:
    matches = {} if holds == "home" else _numeric_matches(table, "rent")
    daily = {
        name: found
        for name, found in matches.items()
        if set(found.rest).isdisjoint(_LONGER_THAN_A_DAY)
        and (share_of_numbers(table, name) or not table.sample(name))
    }
    if matches and not daily:
        return Pick(
            note=Message(
                f"{shorten(next(iter(matches)))} was not taken for a rent a day, and is not used. "
                "For rents, give a column of plain amounts for one booking day",
                Option("rent"),
                ".",
            )
        )
    pick = _surest(table, daily, RENT)
    if pick.column and not pick.note and not set(daily[pick.column].rest) <= set(_DAILY):
        return Pick(
            pick.column,
            Message(f"{shorten(pick.column)} was taken for a rent a day", Option("rent"), "."),
        )
    return pick

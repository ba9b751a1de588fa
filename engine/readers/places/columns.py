"""Which column of a list of places holds what."""

import re
from collections import Counter
from dataclasses import dataclass

from engine.errors import InputError, shorten
from engine.messages import Message, Option, joined
from engine.readers.formats.table import FROM_THE_RIGHT, PLUS, Table
from engine.readers.places.compartments import size_columns
from engine.readers.places.positions import (
    Found,
    Position,
    candidates_in,
    coordinate_pair,
    find_position,
    holds_numbers,
    matching_columns,
    share_of_numbers,
)
from engine.readers.roles import Claim, Pick, Role, RoleMap, weigh
from engine.readers.vocabulary import HeaderMatch, kind_of, lists_orders, vocabulary, words

LAT = Role("lat", "Latitude", "the latitude")
LON = Role("lon", "Longitude", "the longitude")
POINT = Role("point", "Both in one column", "the position")
KIND = Role("kind", "Kind of place", "the kind of place")
NAME = Role("name", "Name", "the name", option="label")
WEIGHT = Role("weight", "Demand weight", "the weight")
CAPACITY = Role("capacity", "Compartments", "the capacity")
RENT = Role("rent", "Rent a day", "the rent")
ROLES = tuple(role.key for role in (LAT, LON, POINT, KIND, NAME, WEIGHT, CAPACITY, RENT))
_POSITION_KEYS = {LAT.key, LON.key, POINT.key}
_OTHER_KEYS = set(ROLES) - _POSITION_KEYS

#: Units of a parcel's mass or size.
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
#: Words for a count of compartments that changes through the day, and so is no capacity.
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
#: Words for a home that may just as well describe a building.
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
    #: The order of two plain numbers under `point`, if the user gives it: lat,lon or lon,lat.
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

    Returns:
        The columns, whose `roles` may still have open questions. See `require_settled`.

    Raises:
        InputError: The user has named a column that the table lacks.
    """
    roles = RoleMap.of(f"{holds or 'place'}s", table, given)
    if roles.given.keys() & _POSITION_KEYS:
        roles.recalled = {key: name for key, name in roles.recalled.items() if key in _OTHER_KEYS}
    position, remark = _position(table, roles, holds, crs)
    placing = Pick(position.lat, remark) if position.names else Pick(question=remark)
    roles.settle(LAT, lambda: placing)
    roles.settle(LON, lambda: Pick(position.lon))
    roles.settle(POINT, lambda: Pick(position.point))
    roles.settle(KIND, lambda: _kind(table, holds))
    roles.settle(NAME, lambda: _name(table))
    roles.settle(WEIGHT, lambda: _weight(table, holds))
    roles.settle(CAPACITY, lambda: _capacity(table, holds))
    roles.settle(RENT, lambda: _rent(table, holds))
    return Columns(roles, **roles.taken())


def require_settled(table: Table, columns: Columns) -> None:
    """Refuses to go on while a role is in doubt, or no column gives the position.

    Raises:
        InputError: The message asks the first open question, or asks for the position's columns.
    """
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
    """A note that lists the unused columns of numbers, except those already in another note.

    Args:
        table: The list of places.
        columns: The columns that have a role.
        filtered: The columns that the user's filter reads, as typed.
        notes: The other notes on this list.

    Returns:
        The note, or an empty list if there is no such column.
    """
    used = set(table.columns) - set(columns.roles.free())
    used |= {name for position in candidates_in(table) for name in position.names}
    used |= {*size_columns(table), *FROM_THE_RIGHT}
    used |= set(filter(None, map(table.lookup, ["appeal", *filtered])))

    def is_overlooked(name: str) -> bool:
        """Whether an unused column holds numbers. Ids and columns in `notes` do not count."""
        if name in used or _IDENTIFIER.search(" ".join(words(name))):
            return False
        if any(shorten(name) in note for note in notes):
            return False
        return holds_numbers(table, name) and not counts_rows(table.sample(name))

    unused = [shorten(name, 30) for name in table.columns if is_overlooked(name)]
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
    """Whether a column's `cells` only number its rows, from 0 or from 1."""
    numbers = [str(number) for number in range(len(cells) + 1)]
    return cells in (numbers[:-1], numbers[1:])


def _position(table: Table, roles: RoleMap, holds: str | None, crs: str | None) -> Found:
    """Guesses the position's columns.

    If the user named only the latitude or only the longitude, the column that pairs with it is
    taken for the other.

    `holds` and `crs` are as for `choose_columns`.
    """
    lat = roles.chosen(LAT.key)
    lon = roles.chosen(LON.key)
    if lat or lon:
        named_lat = table.lookup(lat or "")
        named_lon = table.lookup(lon or "")
        for pair in candidates_in(table):
            for north, east in ((pair.lat, pair.lon), (pair.lon, pair.lat)):
                if north and (north == named_lat or east == named_lon):
                    return Found(Position(north, east))
        guess = find_position(table, holds, crs).position
        return Found(guess._replace(point=None))
    if roles.chosen(POINT.key):
        return Found()
    return find_position(table, holds, crs)


def _numeric_matches(table: Table, role: Role) -> dict[str, HeaderMatch]:
    """The columns that fit a role for numbers, the surest first.

    A column must hold numbers, unless its header is just the role's word, such as "capacity". That
    column is kept whatever it holds, so that its bad cells are reported, not silently skipped.
    """
    return {
        name: fit
        for name, fit in matching_columns(table, role.key).items()
        if not fit.rest or holds_numbers(table, name)
    }


def _surest(table: Table, role: Role, claims: list[Claim]) -> Pick:
    """Weighs the claims to a role. If several fit, the pick has a note on which was taken."""

    def are_alike(one: str, other: str) -> bool:
        return table.cells(one) == table.cells(other)

    pick = weigh(role, claims, are_alike)
    others = [claim.column for claim in claims if not claim.misfit and claim.column != pick.column]
    if not (pick.column and others):
        return pick
    taken = f"{shorten(pick.column)} was taken for {role.meaning}, not {shorten(others[0])}."
    return Pick(pick.column, role.note(taken))


def _name(table: Table) -> Pick:
    """Picks the column that most surely names the places."""
    return Pick(next(iter(matching_columns(table, "name")), None))


def _kind(table: Table, holds: str | None) -> Pick:
    """Picks the column that tells the depot, homes and lockers apart.

    A column headed just "kind" always qualifies. Any other must show two known kinds, with known
    kinds in at least half of its rows. If the user said what the list `holds`, the column is
    ignored with a note, unless it plainly gives the places' kinds.
    """
    for name, fit in matching_columns(table, "kind").items():
        cells = Counter(filter(None, table.cells(name)))
        kinds = Counter[str | None]()
        for cell, count in cells.items():
            kinds[kind_of(cell)] += count
        known_kinds = kinds.keys() - {None}
        unknown_rows = kinds[None]
        is_ours = fit == HeaderMatch(rank=0, rest=())  # just "kind", as in the template
        # Other headers need evidence, since a list of lockers often has an unrelated "type" column.
        if not is_ours and (len(known_kinds) < 2 or 2 * unknown_rows > kinds.total()):
            continue
        if holds is None:
            return Pick(name)
        spellings = {cell.casefold() for cell in cells}
        # Whether the column gives places' roles in the network, and not, say, types of building.
        is_about_roles = (
            (is_ours or "depot" in spellings)
            and spellings.isdisjoint(_BUILDINGS)
            and 5 * unknown_rows < kinds.total()
        )
        if is_about_roles and known_kinds <= {holds, "depot"} and kinds["depot"] <= 1:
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
    """Picks the column that says how often each home orders.

    `holds` is "home" or "locker", if the user gave the table as a list of those.
    """
    claims = []
    for name, fit in _numeric_matches(table, WEIGHT).items():
        misfit = "it seems to be what a parcel weighs" if _is_mass(table, name, fit) else ""
        claims.append(Claim(name, fit.order, misfit))
    if not claims and holds != "locker":
        return Pick(note=_unused_counts(table))
    return _surest(table, WEIGHT, claims)


def _unused_counts(table: Table) -> str | None:
    """A note on the first column that counts deliveries, and so could be the weight, or None."""
    for name in table.columns:
        if set(words(name)) & set(_DELIVERIES) and holds_numbers(table, name):
            return Message(
                f"{shorten(name)} is not used, so all homes order alike. If it says how often a "
                "home orders, choose it",
                Option("weight", shorten(name)),
                ".",
            )
    return None


def _is_mass(table: Table, column: str, fit: HeaderMatch) -> bool:
    """Whether a column that is called a weight holds what a parcel weighs, and not demand."""
    if set(fit.rest) & set(_MEASURES):
        return True
    if set(words(column)).isdisjoint(_MASS_WORDS):
        return False
    if set(fit.rest) & set(_OF_A_PARCEL) or lists_orders(table.columns):
        return True
    return any(re.search(r"\d ?(kg|g|lbs?|oz)$", cell, re.I) for cell in table.sample(column))


def _capacity(table: Table, holds: str | None) -> Pick:
    """Picks the column with a locker's number of compartments, or a sum of those for each size.

    A total is surest. Any other count, and the sum of the counts by size, are rivals. A list that
    `holds` homes is never asked about them.
    """
    matches = _numeric_matches(table, CAPACITY)
    sizes = size_columns(table).keys() - matches.keys()
    totals = []
    others = []
    for name, fit in matches.items():
        rest = set(fit.rest)
        if rest <= set(_TOTALS):
            totals.append(Claim(name, fit.order))
        elif rest & {*_MEASURES, *OF_THE_MOMENT}:
            others.append(Claim(name, misfit="it does not seem to count all the compartments"))
        elif rest & set(_SIZES):
            sizes.add(name)
        else:
            others.append(Claim(name))
    if sizes:
        others.append(Claim(PLUS.join(sorted(sizes, key=table.columns.index))))
    pick = _surest(table, CAPACITY, totals or others)
    if pick.question and holds == "home":
        return Pick()
    if pick.question:
        return Pick(question=Message(pick.question, " It can be a sum, such as small+large."))
    if pick.column not in (None, *table.columns):
        taken = f"The capacity was taken as the sum {shorten(pick.column, 200)}."
        return pick._replace(note=CAPACITY.note(taken))
    return pick


def _rent(table: Table, holds: str | None) -> Pick:
    """Picks the column with a locker's rent for a day. A list that `holds` homes has none."""
    matches = {} if holds == "home" else _numeric_matches(table, RENT)
    claims = [
        Claim(name, fit.order, _misfit_as_rent(table, name, fit)) for name, fit in matches.items()
    ]
    pick = _surest(table, RENT, claims)
    if not pick.column or set(matches[pick.column].rest) <= set(_DAILY):
        return pick
    period = Message(f"{shorten(pick.column)} was taken for a rent a day", Option("rent"), ".")
    return pick._replace(note=joined(filter(None, [pick.note, period])))


def _misfit_as_rent(table: Table, column: str, fit: HeaderMatch) -> str:
    """Why a column that is called a rent is not one for a booking day. Empty if it is."""
    if set(fit.rest) & set(_LONGER_THAN_A_DAY):
        return "a rent must be for one booking day"
    if table.sample(column) and not share_of_numbers(table, column):
        return "it holds no plain amounts"
    return ""

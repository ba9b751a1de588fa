"""Which column of a list of places holds what."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.errors import InputError, shorten
from engine.readers.formats.table import FROM_THE_RIGHT, PLUS, Table
from engine.readers.places.compartments import size_columns
from engine.readers.places.positions import (
    candidates_in,
    coordinate_pair,
    find_position,
    share_of_numbers,
)
from engine.readers.vocabulary import HeaderMatch, kind_of, lists_orders, match, vocabulary, words

ROLES = ("lat", "lon", "point", "kind", "name", "weight", "capacity", "rent")
_POSITION = "position"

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
_OF_THE_MOMENT = vocabulary(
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
    #: By role, what was taken for what, where there was a choice.
    notes: Mapping[str, str] = field(default_factory=dict, compare=False)
    #: By role, what the user must settle before the table can be read.
    questions: Mapping[str, str] = field(default_factory=dict, compare=False)

    @property
    def locate(self) -> bool:
        """Whether these columns give a position."""
        return bool(self.point or (self.lat and self.lon))

    def by_role(self) -> dict[str, str | None]:
        """Each role's column, or None."""
        return {role: getattr(self, role) for role in ROLES}


class Pick(NamedTuple):
    """The column that was guessed for one role, with a note or a question about it."""

    column: str | None = None
    note: str | None = None
    question: str | None = None


def guess_columns(table: Table, holds: str | None = None, crs: str | None = None) -> Columns:
    """Guesses each role's column.

    By header where the cells agree with it, else by the look of the cells.

    `holds` is "home" or "locker" if the user gave the table as a list of those.
    """
    position, remark = find_position(table, holds, crs)
    kind = _kind(table, holds)
    picks = {
        "kind": kind,
        "name": Pick(next(iter(_matches(table, "name")), None)),
        "weight": _weight(table, holds),
        "capacity": _capacity(table, holds),
        "rent": _rent(table, holds),
    }
    placing = Pick(note=remark) if position.names else Pick(question=remark)
    remarks = {_POSITION: placing, **picks}
    return Columns(
        *position,
        **{role: pick.column for role, pick in picks.items()},
        notes={role: pick.note for role, pick in remarks.items() if pick.note},
        questions={role: pick.question for role, pick in remarks.items() if pick.question},
    )


def choose_columns(
    table: Table, holds: str | None = None, crs: str | None = None, **given: str | None
) -> Columns:
    """The guess, corrected by the columns that the user names. An empty name means none."""
    return corrected(table, guess_columns(table, holds, crs), given)


def corrected(table: Table, guess: Columns, given: Mapping[str, str | None]) -> Columns:
    """The guess with the user's own columns in place, and without the doubts that they settle."""
    named = {role: name and table.find(name) for role, name in given.items() if name is not None}
    chosen = guess.by_role()
    if named.get("lat") or named.get("lon"):
        chosen |= {"point": None} | _partner(table, named.get("lat"), named.get("lon"))
    elif named.get("point"):
        chosen |= {"lat": None, "lon": None}
    chosen |= {role: name or None for role, name in named.items()}
    settled = {_POSITION if role in ROLES[:3] else role for role in named}
    return Columns(
        **chosen,
        notes={role: note for role, note in guess.notes.items() if role not in settled},
        questions={role: text for role, text in guess.questions.items() if role not in settled},
    )


def require_settled(table: Table, columns: Columns) -> None:
    """Asks the first open question, or for the position if no column has it."""
    if columns.questions:
        raise InputError(next(iter(columns.questions.values())))
    if columns.locate:
        return
    cause = "has no header" if not table.has_header else "has no latitude and longitude header"
    if pair := coordinate_pair(table):
        first, second = (shorten(name) for name in pair)
        raise InputError(
            f"{table.source.name} {cause}. {first} and {second} look like coordinates, but either "
            f"could be the latitude. Choose the columns (--lat {first} --lon {second})."
        )
    raise InputError(
        f"{table.source.name} {cause}, and no column looks like coordinates. "
        f"{table.column_list()} Choose the columns (--lat and --lon, or --point)."
    )


def unused_numbers(
    table: Table, columns: Columns, filtered: list[str], notes: list[str]
) -> list[str]:
    """A note that names the columns of figures which nothing reads and no other note names."""
    used = {part for name in columns.by_role().values() if name for part in name.split(PLUS)}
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
        and not _counts_rows(table.sample(name))
    ]
    if not unused:
        return []
    return [
        f"Columns of numbers that are not used: {', '.join(unused[:12])}. If one holds a home's "
        "demand, or a locker's capacity or rent, choose it (--weight, --capacity, --rent)."
    ]


def _counts_rows(cells: list[str]) -> bool:
    return any(cells == [str(at) for at in range(first, first + len(cells))] for first in (0, 1))


def _partner(table: Table, lat: str | None, lon: str | None) -> dict[str, str | None]:
    """One coordinate that is named brings the other of its pair."""
    for pair in candidates_in(table):
        for north, east in ((pair.lat, pair.lon), (pair.lon, pair.lat)):
            if north and (north == lat or east == lon):
                return {"lat": north, "lon": east}
    return {}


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


def _first_of(matches: Mapping[str, HeaderMatch], role: str) -> Pick:
    first, second, *_ = (*matches, None, None)
    if second is None:
        return Pick(first)
    note = f"{shorten(first)} was taken for the {role}, not {shorten(second)}."
    return Pick(first, f"{note} To change that, choose the column (--{role}).")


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
            return Pick(name, f'{note} To ignore it, choose none (--kind "").')
        return Pick(
            note=f"Every row was taken for a {holds}, whatever column {shorten(name)} says. If "
            f"that tells the depot, homes and lockers apart, choose it (--kind {shorten(name)})."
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
        return _first_of(demands, "weight")
    mass = shorten(next(iter(matches)))
    return Pick(
        note=f"{mass} was taken for what a parcel weighs, and is not used. If it says how often a "
        f"home orders, choose it (--weight {mass})."
    )


def _unused_counts(table: Table) -> str | None:
    for name in table.columns:
        if set(words(name)) & set(_DELIVERIES) and share_of_numbers(table, name) >= 0.5:
            return (
                f"{shorten(name)} is not used, so all homes order alike. If it says how often a "
                f"home orders, choose it (--weight {shorten(name)})."
            )
    return None


def _capacity(table: Table, holds: str | None) -> Pick:
    matches = _numeric_matches(table, "capacity")
    rests = {name: set(found.rest) for name, found in matches.items()}
    counts = [name for name, rest in rests.items() if not rest & {*_MEASURES, *_OF_THE_MOMENT}]
    sizes = [name for name in counts if rests[name] & set(_SIZES)]
    totals = [name for name in counts if rests[name] <= set(_TOTALS)]
    others = [name for name in counts if name not in sizes]
    if totals:
        return _first_of({name: matches[name] for name in totals}, "capacity")
    if bare := [name for name in size_columns(table) if name not in matches]:
        sizes, others = [*sizes, *bare], [name for name in others if name not in bare]
        counts = [*counts, *bare]
    if len(counts) == 1 or not (matches or counts):
        return Pick(*counts)
    if not counts:
        passed = shorten(next(iter(matches)))
        return Pick(
            note=f"{passed} was not taken for a locker's number of compartments. If it is that, "
            f"choose it (--capacity {passed})."
        )
    if not others:
        return Pick(
            PLUS.join(sorted(sizes, key=table.columns.index)),
            f"The capacity was taken as the sum of {', '.join(map(shorten, sizes))}. To change "
            "that, choose the column (--capacity).",
        )
    if holds == "home":
        return Pick()
    return Pick(
        question=f"In {table.source.name}, any of {', '.join(map(shorten, counts[:8]))} could be "
        f"the capacity. Choose a column, or a sum (--capacity {shorten('+'.join(counts[:2]))})."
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
            note=f"{shorten(next(iter(matches)))} was not taken for a rent a day, and is not used. "
            "For rents, give a column of plain amounts for one booking day (--rent)."
        )
    pick = _first_of(daily, "rent")
    if pick.column and not pick.note and not set(daily[pick.column].rest) <= set(_DAILY):
        return Pick(pick.column, f"{shorten(pick.column)} was taken for a rent a day (--rent).")
    return pick

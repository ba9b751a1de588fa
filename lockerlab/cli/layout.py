"""The options that say how to read lists of places, and which list each is meant for."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

from typer import Option

from engine.errors import InputError, shorten, tell
from engine.network.load import log_remarks
from engine.readers.formats.table import Table
from engine.readers.places.columns import ROLES, choose_columns
from engine.readers.places.filters import Condition, parse_filter
from engine.readers.places.lists import Places, needs_system, read_place_table, read_places
from lockerlab.cli.options import Reading, Scope
from lockerlab.cli.roles import Remember, remember

_HOLDS = {"homes": "home", "lockers": "locker"}
Values = list[str] | None


def _column(meaning: str) -> object:
    return Option(metavar="COLUMN", help=f"{meaning}: its name or number, if the guess is wrong.")


class Listed(NamedTuple):
    """A file's table, the options meant for it, and the kind of place that it holds."""

    table: Table
    scope: Scope
    holds: str | None


@dataclass(frozen=True)
class Layout:
    """The options for reading lists. A value that names no file goes to those that it fits."""

    lat: Annotated[Values, _column("Latitude or northing")] = None
    lon: Annotated[Values, _column("Longitude or easting")] = None
    point: Annotated[Values, _column("Both coordinates, or a geometry")] = None
    order: Annotated[
        Values, Option(metavar="lat,lon|lon,lat", help="Of two numbers in one cell.")
    ] = None
    kind: Annotated[Values, _column("Depot, home or locker")] = None
    label: Annotated[Values, _column("Names")] = None
    weight: Annotated[Values, _column("Demand weights")] = None
    capacity: Annotated[Values, _column("Compartments, or a sum such as small+large")] = None
    rent: Annotated[Values, _column("Rents a day")] = None
    crs: Annotated[
        Values, Option(metavar="CODE", help="The coordinate system, such as EPSG:32633.")
    ] = None
    where: Annotated[
        Values, Option(metavar="FILTER", help="Repeatable. Keep rows such as status=Operating.")
    ] = None
    remember: Remember = False

    def read(self, paths: list[Path], reading: Reading, slot: str = "places") -> list[Places]:
        """One list of places, or the homes and then the lockers."""
        lists = _open(paths, reading, [slot] if len(paths) == 1 else ["homes", "lockers"])
        self._require_known_scopes(lists, reading)
        return [self._places(each, lists) for each in lists]

    def _places(self, one: Listed, lists: list[Listed]) -> Places:
        given = {role: _column_for(one, lists, self._values(role)) for role in ROLES}
        crs = self._crs_for(one, lists)
        order = one.scope.value(self.order)
        where = self._filter_for(one, lists)
        places = read_places(one.table, one.holds, crs=crs, order=order, where=where, **given)
        roles = places.columns.roles
        used = ", ".join(f"{role} = {name!r}" for role, name in roles.taken().items())
        used += f", system = {shorten(crs)}" if crs else ""
        tell(f"{places.source}: {len(places.frame)} places in {places.rows_read} rows; {used}.")
        log_remarks(places)
        if self.remember:
            remember(roles)
        return places

    def _values(self, role: str) -> Values:
        return self.label if role == "name" else getattr(self, role)

    def _crs_for(self, one: Listed, lists: list[Listed]) -> str | None:
        """It spares a file in degrees, or with a system of its own, if the other file needs it."""

        def needs(each: Listed) -> bool:
            given = {role: _column_for(each, lists, self._values(role)) for role in ROLES[:3]}
            return needs_system(each.table, choose_columns(each.table, each.holds, None, **given))

        crs = one.scope.value(self.crs)
        if not crs or len(lists) == 1 or one.scope.addressed(self.crs):
            return crs
        return crs if needs(one) or not any(map(needs, lists)) else None

    def _filter_for(self, one: Listed, lists: list[Listed]) -> list[Condition]:
        shared = parse_filter(";".join(one.scope.bare(self.where)))
        own = parse_filter(";".join(one.scope.addressed(self.where)))
        return own + [each for each in shared if _is_meant(one, lists, each.column)]

    def _require_known_scopes(self, lists: list[Listed], reading: Reading) -> None:
        for option, values in (vars(self) | vars(reading)).items():
            for value in values if isinstance(values, list) else []:
                is_for_matrix = value.startswith("matrix:") and option in vars(reading)
                is_taken = any(each.scope.value([value]) is not None for each in lists)
                if not is_taken and not is_for_matrix:
                    raise InputError(
                        f"--{option} {shorten(value)} is for a file that is not given."
                    )


def _open(paths: list[Path], reading: Reading, slots: list[str]) -> list[Listed]:
    files = tuple(name for path in paths for name in (path.name, str(path))) if paths[1:] else ()
    lists = []
    for path, slot in zip(paths, slots, strict=True):
        scope = Scope((slot, path.name, str(path)), files)
        lists.append(Listed(read_place_table(reading.source(path, scope)), scope, _HOLDS.get(slot)))
    return lists


def _column_for(one: Listed, lists: list[Listed], values: Values) -> str | None:
    if own := one.scope.addressed(values):
        return own[-1]
    meant = [name for name in one.scope.bare(values) if not name or _is_meant(one, lists, name)]
    return meant[-1] if meant else None


def _is_meant(one: Listed, lists: list[Listed], column: str) -> bool:
    """A column is meant for the files that have it. If none has, the first says so."""
    having = [each for each in lists if each.table.lookup(column)]
    if column.isdecimal() and having[1:]:  # any file has a third column, but may not need telling
        having = [
            each for each in having if not choose_columns(each.table, each.holds).locate
        ] or having
    return not having or any(each is one for each in having)

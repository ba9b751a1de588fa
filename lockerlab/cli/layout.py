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

#: A list's slot is what it was given as: "homes", "lockers", or "places" for a mixed list. This
#: gives the kind of place that the first two slots hold.
_HOLDS = {"homes": "home", "lockers": "locker"}
_POSITION_ROLES = ("lat", "lon", "point")
#: The values of an option that can be repeated.
Values = list[str] | None


def _column(meaning: str) -> object:
    """The option that names the column with this meaning."""
    return Option(metavar="COLUMN", help=f"{meaning}: its name or number, if the guess is wrong.")


class Listed(NamedTuple):
    """One list of places that has been opened.

    `scope` picks the values of options that are meant for this file. `holds` is "home" or "locker",
    or None for a mixed list.
    """

    table: Table
    scope: Scope
    holds: str | None


@dataclass(frozen=True)
class Layout:
    """The options for reading lists of places.

    A value can name its file, as in `--lat homes:Y`. A column that is given without a file, as in
    `--lat Y`, applies to the files that have that column.
    """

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
        """Reads lists of places, and logs how each was read.

        Args:
            paths: One list, or the homes and then the lockers.
            reading: The options for opening the files.
            slot: What a single list holds: "places", "homes" or "lockers".
        """
        slots = [slot] if len(paths) == 1 else ["homes", "lockers"]
        lists = _open(paths, reading, slots)
        self._require_known_scopes(lists, reading)
        return [self._places(listed, lists) for listed in lists]

    def _places(self, listed: Listed, lists: list[Listed]) -> Places:
        """Reads the places of one of the lists, and logs how they were read."""
        given = {role: _column_for(listed, lists, self._values(role)) for role in ROLES}
        crs = self._crs_for(listed, lists)
        order = listed.scope.value(self.order)
        where = self._filter_for(listed, lists)
        places = read_places(listed.table, listed.holds, crs=crs, order=order, where=where, **given)
        roles = places.columns.roles
        used = ", ".join(f"{role} = {name!r}" for role, name in roles.taken().items())
        if crs:
            used += f", system = {shorten(crs)}"
        tell(f"{places.source}: {len(places.frame)} places in {places.rows_read} rows; {used}.")
        log_remarks(places)
        if self.remember:
            remember(roles)
        return places

    def _values(self, role: str) -> Values:
        """The values of the option that names a role's column."""
        return self.label if role == "name" else getattr(self, role)

    def _crs_for(self, listed: Listed, lists: list[Listed]) -> str | None:
        """The coordinate system that --crs gives one of the lists, or None.

        With two files, a bare --crs, which names neither, applies to those that need it: their
        coordinates are not degrees, and they state no system. If neither needs it, it applies to
        both.
        """

        def needs_crs(file: Listed) -> bool:
            given = {role: _column_for(file, lists, self._values(role)) for role in _POSITION_ROLES}
            return needs_system(file.table, choose_columns(file.table, file.holds, None, **given))

        crs = listed.scope.value(self.crs)
        if not crs or len(lists) == 1 or listed.scope.addressed(self.crs):
            return crs
        return crs if needs_crs(listed) or not any(map(needs_crs, lists)) else None

    def _filter_for(self, listed: Listed, lists: list[Listed]) -> list[Condition]:
        """The conditions of --where that are meant for one of the lists."""
        bare = parse_filter(";".join(listed.scope.bare(self.where)))
        addressed = parse_filter(";".join(listed.scope.addressed(self.where)))
        fitting = [condition for condition in bare if _is_meant(listed, lists, condition.column)]
        return addressed + fitting

    def _require_known_scopes(self, lists: list[Listed], reading: Reading) -> None:
        """Refuses a value that is addressed to a list which was not given.

        `matrix:` addresses the file of travel times, which is read elsewhere. It is let through for
        the options that open any file, such as --encoding, and refused for the others.
        """
        for option, values in (vars(self) | vars(reading)).items():
            if not isinstance(values, list):
                continue
            for value in values:
                is_for_matrix = value.startswith("matrix:") and option in vars(reading)
                is_taken = any(listed.scope.value([value]) is not None for listed in lists)
                if not is_taken and not is_for_matrix:
                    raise InputError(
                        f"--{option} {shorten(value)} is for a file that is not given."
                    )


def _open(paths: list[Path], reading: Reading, slots: list[str]) -> list[Listed]:
    """Reads each file's table, with the options that are meant for the file or its slot.

    `slots` says what each file holds: "places", "homes" or "lockers".
    """
    files: list[str] = []
    if len(paths) > 1:
        for path in paths:
            files += [path.name, str(path)]
    lists = []
    for path, slot in zip(paths, slots, strict=True):
        scope = Scope(own_names=(slot, path.name, str(path)), files=tuple(files))
        table = read_place_table(reading.source(path, scope))
        lists.append(Listed(table, scope, _HOLDS.get(slot)))
    return lists


def _column_for(listed: Listed, lists: list[Listed], values: Values) -> str | None:
    """The column that an option's values name for one of the lists, or None. The last one wins."""
    if addressed := listed.scope.addressed(values):
        return addressed[-1]
    bare = listed.scope.bare(values)
    meant = [name for name in bare if not name or _is_meant(listed, lists, name)]
    return meant[-1] if meant else None


def _is_meant(listed: Listed, lists: list[Listed], column: str) -> bool:
    """Whether a `column` that an option gives without naming a file applies to the file `listed`.

    The column applies to each of the `lists` that has it. If no file has it, it applies to all of
    them, so that reading the first file reports the missing column.
    """
    meant_for = [file for file in lists if file.table.lookup(column)]
    if column.isdecimal() and len(meant_for) > 1:
        # A column's number, such as 3, fits nearly every file. So prefer the files whose
        # coordinates cannot be found without it.
        in_need = [file for file in meant_for if not choose_columns(file.table, file.holds).locate]
        meant_for = in_need or meant_for
    return not meant_for or any(file is listed for file in meant_for)

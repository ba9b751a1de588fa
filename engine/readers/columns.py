"""Which column of a list of places holds what."""

from dataclasses import asdict, dataclass, replace

from engine.errors import InputError, shorten
from engine.readers.coordinates import looks_like_point
from engine.readers.numbers import parse_degrees
from engine.readers.table import FROM_THE_RIGHT, Table, words


@dataclass(frozen=True)
class Columns:
    """Coordinates come from `lat` and `lon` (north and east, if projected), or from `point`."""

    lat: str | None = None
    lon: str | None = None
    point: str | None = None
    kind: str | None = None
    name: str | None = None
    weight: str | None = None
    capacity: str | None = None
    rent: str | None = None

    @property
    def locate(self) -> bool:
        return bool(self.point or (self.lat and self.lon))


def _vocabulary(text: str) -> list[str]:
    return ["".join(words(word)) for word in text.split()]


# Within a role, earlier words are surer.
_HEADERS = {
    "lat": _vocabulary(
        "lat latitude latitud latitudine latitudinea breitengrad breite breedtegraad breddgrad "
        "breddegrad szerokość šířka szélesség leveysaste platuma enlem широта 纬度 緯度 위도 "
        "πλάτος northing hochwert ycoord y"
    ),
    "lon": _vocabulary(
        "lon lng longitude long longitud longitudine longitudinea längengrad laengengrad länge "
        "laenge lengtegraad längdgrad lengdegrad długość délka hosszúság pituusaste ilguma boylam "
        "долгота довгота 经度 経度 경도 μήκος easting rechtswert xcoord x"
    ),
    "point": _vocabulary(
        "geometry wkt geom latlon latlong latlng lonlat longlat lnglat coordinates coords point "
        "geopoint koordinaten coordonnées coordenadas координаты location position gps"
    ),
    "kind": _vocabulary("kind role type typ art tipo rodzaj тип category"),
    "name": _vocabulary(
        "name label title nom libellé nombre nome naam namn nazwa bezeichnung название имя 名称 id"
    ),
    "weight": _vocabulary(
        "weight demand pop population households gewicht nachfrage einwohner poids peso waga вес"
    ),
    "capacity": _vocabulary(
        "capacity compartments kapazität kapazitaet fächer capacité casiers capacidad pojemność"
    ),
    "rent": _vocabulary("rent miete loyer alquiler affitto huur czynsz"),
}
_KINDS = {
    word: kind
    for kind, text in {
        "depot": "depot warehouse hub lager entrepôt depósito склад",
        "home": "home homes customer household house residence kunde haushalt domicile casa дом",
        "locker": "locker lockers parcellocker pickup pickuppoint packstation paketstation "
        "paczkomat consigne casier taquilla постамат",
    }.items()
    for word in _vocabulary(text)
}
_SAMPLE = 200


def kind_of(cell: str) -> str | None:
    """depot, home or locker, however it is spelt."""
    return _KINDS.get("".join(words(cell)))


def is_place_header(cell: str) -> bool:
    return any(_doubt(cell, role) is not None for role in _HEADERS)


def guess_columns(table: Table) -> Columns:
    """By header where the cells agree with it, else by the look of the cells."""
    found = {role: _best_column(table, role) for role in _HEADERS}
    guess = Columns(**found)
    has_geometry = guess.point == "geometry"
    if guess.lat and guess.lon and guess.lat != guess.lon and not has_geometry:
        return replace(guess, point=None)
    points = [name for name in table.columns if _share(table, name, "point") > 0.5]
    point = guess.point or (points[0] if len(points) == 1 else None)
    guess = replace(guess, lat=None, lon=None, point=point)
    pair = _coordinate_pair(table)
    if point is None and pair:
        beyond_the_poles = [_mostly_beyond(table, name, 90) for name in pair]
        if beyond_the_poles[0] != beyond_the_poles[1]:
            lat, lon = pair[::-1] if beyond_the_poles[0] else pair
            return replace(guess, lat=lat, lon=lon)
    return guess


def choose_columns(table: Table, **given: str | None) -> Columns:
    """The guess, corrected by the columns that the user names. An empty name means none."""
    named = {role: name and table.find(name) for role, name in given.items() if name is not None}
    guess = asdict(guess_columns(table))
    if named.get("lat") or named.get("lon"):
        guess["point"] = None
    return Columns(**guess | {role: name or None for role, name in named.items()})


def missing_coordinates(table: Table) -> InputError:
    cause = "has no header" if not table.has_header else "has no latitude and longitude header"
    if pair := _coordinate_pair(table):
        first, second = (shorten(name) for name in pair)
        return InputError(
            f"{table.source.name} {cause}. {first} and {second} look like coordinates, but either "
            f"could be the latitude. Choose the columns (--lat {first} --lon {second})."
        )
    return InputError(
        f"{table.source.name} {cause}, and no column looks like coordinates. "
        f"{table.column_list()} Choose the columns (--lat and --lon, or --point)."
    )


def _doubt(header: str, role: str) -> tuple[bool, int] | None:
    """How weakly a header names a role: a whole match beats one word of several."""
    parts, vocabulary = words(header), _HEADERS[role]
    if "".join(parts) in vocabulary:
        return False, vocabulary.index("".join(parts))
    ranks = [vocabulary.index(part) for part in parts if part in vocabulary]
    return (True, min(ranks)) if ranks and len(parts) <= 4 else None


def _best_column(table: Table, role: str) -> str | None:
    doubts = {
        name: (doubt[1], doubt[0])
        for name in table.columns
        if (doubt := _doubt(name, role)) is not None and _suits(table, name, role, doubt)
    }
    return min(doubts, key=doubts.__getitem__, default=None)


def _suits(table: Table, column: str, role: str, doubt: tuple[bool, int]) -> bool:
    is_part, rank = doubt
    if role == "name" or (
        not is_part and (role in ("weight", "capacity", "rent") or (role, rank) == ("kind", 0))
    ):
        return True  # a bad cell is then reported, where passing over the column would hide it
    if role == "kind" and len(set(map(kind_of, set(table.cells(column)))) - {None}) < 2:
        return False  # a list of lockers often has a "type" column of its own
    return _share(table, column, role) >= 0.5


def _share(table: Table, column: str, role: str) -> float:
    """The share of a column's filled cells that could play a role."""
    cells = [cell for cell in table.cells(column) if cell][:_SAMPLE]
    if role == "kind":
        suited = [kind_of(cell) is not None for cell in cells]
    elif role == "point":
        suited = [looks_like_point(cell) for cell in cells]
    else:
        suited = [parse_degrees(cell.replace(" ", "")) is not None for cell in cells]
    return sum(suited) / max(1, len(cells))


def _coordinate_pair(table: Table) -> tuple[str, str] | None:
    """The only two columns that are nearly all fractional degrees."""

    def is_degrees(column: str) -> bool:
        angles = [parse_degrees(cell) for cell in table.cells(column)[:_SAMPLE]]
        fractional = [a for a in angles if a is not None and abs(a) <= 180 and a != round(a, 1)]
        return len(fractional) >= 0.7 * len(angles)

    columns = [name for name in table.columns if is_degrees(name)]
    if tuple(columns[-2:]) == FROM_THE_RIGHT or len(columns) == 2:
        return columns[-2], columns[-1]
    return None


def _mostly_beyond(table: Table, column: str, degrees: float) -> bool:
    angles = [parse_degrees(cell) or 0 for cell in table.cells(column)[:_SAMPLE]]
    return 2 * sum(abs(angle) > degrees for angle in angles) > len(angles)

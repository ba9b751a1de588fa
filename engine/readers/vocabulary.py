"""What the words of a header say about its column."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

#: Letters of a header beyond this many are ignored.
_LONGEST_HEADER = 200


def words(header: str) -> tuple[str, ...]:
    """The words of a `header`, without case, accents or punctuation.

    For example, "Szerokość_Geo" gives ("szerokosc", "geo").
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:_LONGEST_HEADER])
    decomposed = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l"))
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W_]+", unaccented))


def vocabulary(text: str) -> list[str]:
    """The words between a `text`'s spaces, in the plain spelling in which headers are compared."""
    return ["".join(words(word)) for word in text.split()]


# Within a role, earlier words are surer.
_HEADERS = {
    "lat": vocabulary(
        "lat latitude latitud latitudine latitudinea breitengrad breite breedtegraad breddgrad "
        "breddegrad szerokość šířka szélesség leveysaste platuma enlem широта 纬度 緯度 위도 "
        "πλάτος northing hochwert ycoord y"
    ),
    "lon": vocabulary(
        "lon lng longitude long longitud longitudine longitudinea längengrad laengengrad länge "
        "laenge lengtegraad längdgrad lengdegrad długość délka hosszúság pituusaste ilguma boylam "
        "долгота довгота 经度 経度 경도 μήκος easting rechtswert xcoord x"
    ),
    "point": vocabulary(
        "geometry wkt geom latlon latlong latlng lonlat longlat lnglat coordinates coords point "
        "geopoint koordinaten coordonnées coordenadas координаты location position gps"
    ),
    "kind": vocabulary("kind role type typ art tipo rodzaj тип category"),
    "name": vocabulary(
        "name label title nom libellé nombre nome naam namn nazwa bezeichnung название имя 名称 id"
    ),
    "weight": vocabulary(
        "weight demand pop population households gewicht nachfrage einwohner poids peso waga вес"
    ),
    "capacity": vocabulary(
        "capacity compartments kapazität kapazitaet fächer capacité casiers capacidad pojemność"
    ),
    "rent": vocabulary("rent miete loyer alquiler affitto huur czynsz"),
}
_POSITION_ROLES = ("lat", "lon", "point")
_KIND_WORDS = {
    "depot": "depot warehouse hub lager entrepôt depósito склад",
    "home": "home homes customer customers client clients cliente recipient household house "
    "residence kunde kunden haushalt klant klient domicile casa дом",
    "locker": "locker lockers parcellocker pickup pickuppoint packstation paketstation "
    "paczkomat consigne casier taquilla постамат",
}
_KINDS = {word: kind for kind, text in _KIND_WORDS.items() for word in vocabulary(text)}
_TIME_WORDS = {
    "seconds": "s sec secs second seconds sek sekunden secondes segundos",
    "minutes": "min mins minute minutes minuten minutos",
    "hours": "h hr hrs hour hours std stunden heures horas",
    "milliseconds": "ms millis milliseconds",
}
#: The unit of time that each word stands for.
TIME_UNITS = {word: unit for unit, text in _TIME_WORDS.items() for word in vocabulary(text)}
#: Words that say whose position a column holds: a depot's, a shop's or a customer's.
DEPOTS = vocabulary("depot hub warehouse wh dc origin source src sender shipper from start lager")
SHOPS = vocabulary(
    "store shop restaurant merchant seller vendor pickup pick branch station filiale"
)
CUSTOMERS = vocabulary(
    "drop dropoff delivery customer cust client recipient receiver consignee destination dest to "
    "end home ship shipping billing kunde locker"
)
#: A word for whose position it is, joined to a coordinate, as in droplat.
_GLUED = re.compile(
    rf"({'|'.join(DEPOTS + SHOPS + CUSTOMERS)})(lat|latitude|lon|lng|long|longitude)"
)
#: A coordinate with a number, as in lat2.
_NUMBERED = re.compile(r"(lat|latitude|lon|lng|long|longitude)(\d)")
_ORDERS = vocabulary(
    "order tracking shipment parcel package consignment awb waybill delivery sendung sendungs "
    "auftrag auftrags bestellung bestell paket commande colis pedido zamówienia"
)
_SERIALS = "(?:id|no|nr|num|number|numero|nummer|ref|reference|code|date|datum)"
_ORDER_HEADER = re.compile(
    rf"(?:{'|'.join(_ORDERS)}){_SERIALS}|{_SERIALS}(?:de)?(?:{'|'.join(_ORDERS)})|tracking|awb"
)
#: A header with more words than this is a description, and claims no role.
_MOST_WORDS = 4
_MOST_WORDS_OF_A_POSITION = 6
_BLANKS = ("", "na", "nan", "nat", "null", "none", "undefined")
#: The kind of a row that is no place of the network: a locker that a plan closes.
CLOSED_KIND = "closed"


class HeaderMatch(NamedTuple):
    """How well a header fits a role."""

    #: The place of the word in the role's vocabulary: the lower, the surer.
    rank: int
    #: The header's other words.
    rest: tuple[str, ...]

    @property
    def order(self) -> int:
        """A sort key, the surest first: by `rank`, and then a header with no other words wins."""
        return 2 * self.rank + (1 if self.rest else 0)


@lru_cache(maxsize=2**14)
def match(header: str, role: str) -> HeaderMatch | None:
    """How a `header` fits a `role` such as "lat" or "capacity", or None if it does not."""
    known = _HEADERS[role]
    parts = words(header)
    whole = "".join(parts)
    if whole in known:
        return HeaderMatch(known.index(whole), ())
    most_words = _MOST_WORDS
    if role in _POSITION_ROLES:
        most_words = _MOST_WORDS_OF_A_POSITION
        parts = tuple(piece for part in parts for piece in _pieces(part))
    ranks = [known.index(part) for part in parts if part in known]
    if not ranks or len(parts) > most_words:
        return None
    return HeaderMatch(min(ranks), tuple(part for part in parts if part not in known))


def is_blank(cell: str) -> bool:
    """Whether a `cell` is missing, as R, pandas, databases or people write that."""
    return cell == "\\N" or "".join(words(cell)) in _BLANKS


def kind_of(cell: str) -> str | None:
    """The kind that a `cell` names, however it is spelt: depot, home, locker or None."""
    return _KINDS.get("".join(words(cell)))


def is_place_header(cell: str) -> bool:
    """Whether a `cell` names a column of a list of places."""
    return any(match(cell, role) for role in _HEADERS)


def names_position(header: str) -> bool:
    """Whether a `header` speaks of a coordinate or a point."""
    return any(match(header, role) for role in _POSITION_ROLES)


def lists_orders(headers: list[str]) -> bool:
    """Whether a table's `headers` say that each row is an order or a parcel, not an address."""
    return any(_ORDER_HEADER.fullmatch("".join(words(header))) for header in headers)


def _pieces(word: str) -> tuple[str, ...]:
    """The two pieces of a word such as droplat or lat2. Any other word stays whole."""
    glued = _GLUED.fullmatch(word) or _NUMBERED.fullmatch(word)
    return glued.groups() if glued else (word,)

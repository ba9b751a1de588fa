"""What the words of a parcel log's headers and events stand for."""

from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from engine.readers.vocabulary import DEPOTS, vocabulary, words


class Moment(Enum):
    """What can happen to a parcel, each with the words that name it.

    If a name has words of several moments, the moment that is listed first here wins.
    """

    OTHER = (
        "created creation ordered booked reserved registered announced expires expiry expiration "
        "deadline due until updated modified notified notification sent shipped dispatched transit "
        "planned expected estimated eta promised failed attempt attempted reminder erstellt "
        "bestellt frist bis ablauf benachrichtigt créé limite van vehicle outfor"
    )
    READY = "ready available awaiting abholbereit disponible"
    REMOVED = "returned return removed removal retoure retourniert retourné devuelto"
    STORED = (
        "stored deposited deposit dropped dropoff drop loaded inserted putin checkin eingelegt "
        "einlage eingelagert einlagerung eingestellt déposé depositado włożenia"
    )
    COLLECTED = (
        "collected collection pickedup pickup picked retrieved retrieval taken checkout abgeholt "
        "abholung entnommen entnahme ausgelagert retiré retrait recogido recogida ritiro ritirato "
        "opgehaald odbioru odebrana"
    )
    #: It can mean that the locker has the parcel, or that the customer has.
    DELIVERED = (
        "delivered delivery arrived arrival zugestellt zustellung geliefert lieferung anlieferung "
        "livré livraison entregado entrega consegna consegnato bezorgd dostarczenia"
    )


class Naming(NamedTuple):
    """What the name of a column of times, or of an event, says."""

    moment: Moment | None
    #: Whether it says nothing else. "Picked up at" is plain, and "Pickup code sent" is not.
    is_plain: bool = False
    #: Whether it could as well happen at a depot, as "arrived" could.
    may_be_elsewhere: bool = False


_MOMENT_WORDS = {moment: set(vocabulary(moment.value)) for moment in Moment}
#: Names that count only where they are all that a name says, as in time_in and DateD.
_SHORT_NAMES = {
    "in": Naming(Moment.STORED, True),
    "depot": Naming(Moment.STORED),  # the French dépôt
    "out": Naming(Moment.COLLECTED, True),
    "d": Naming(Moment.DELIVERED),
    "p": Naming(Moment.COLLECTED),
    "c": Naming(Moment.COLLECTED),
    "order": Naming(Moment.OTHER),
    "commande": Naming(Moment.OTHER),
}
#: With one of these, a moment happens at the depot or the sender, and not at the locker.
_ELSEWHERE = set(DEPOTS) - {"from", "start"}
#: Words for putting a parcel in that are just as usual at a depot or a van.
_ANYWHERE = set(vocabulary("arrived arrival loaded"))
#: Words that only say that a column holds dates or times.
OF_TIMES = set(vocabulary("date time datum zeit uhrzeit heure fecha hora at timestamp datetime ts"))
#: Words for the locker and for the parcel's id, the surest first.
LOCKER_WORDS = vocabulary(
    "locker lockers station packstation paketstation paczkomat automat apm pudo terminal machine "
    "standort consigne casier taquilla site location point pup shop box"
)
PARCEL_WORDS = vocabulary(
    "parcel package shipment tracking barcode consignment waybill awb sendung sendungsnummer "
    "sendungsnr paket colis paquete przesyłka paczka reference order id"
)
#: The rank of the first vague word for a parcel's id. "reference", "order" and "id" may identify
#: something other than one parcel.
LOOSE_IDS = PARCEL_WORDS.index("reference")
_FILLERS = {*OF_TIMES, *vocabulary("on am le de du dt utc gmt local actual")}
#: Beside these words, the name of a moment is still plain.
_HARMLESS = {
    *_FILLERS,
    *LOCKER_WORDS,
    *PARCEL_WORDS,
    *vocabulary("by to in into for from the up off out customer recipient consignee courier"),
}
#: With one of these, a header is about something else than which locker it is.
_NOT_THE_LOCKER = set(
    vocabulary(
        "door compartment slot cell fach type lat latitude lon lng longitude x y city town zip "
        "postcode country region status capacity size"
    )
)
#: In place of a locker's name, these stand for a delivery to the home.
HOME_WORDS = set(vocabulary("home door doorstep homedelivery address haustür zuhause domicile"))


def naming_of(name: str) -> Naming:
    """What happens at the moment with this `name`, which is a header or an event."""
    parts = words(name)
    gist = "".join(word for word in parts if word not in _FILLERS)
    if gist in _SHORT_NAMES:
        return _SHORT_NAMES[gist]
    if _ELSEWHERE.intersection(parts):
        return Naming(Moment.OTHER)
    # A known word may be written as two: "picked up" is pickedup.
    pairs = {"".join(pair): pair for pair in pairwise(parts)}
    for moment, known in _MOMENT_WORDS.items():
        if hits := known & {*parts, *pairs}:
            explained = {word for hit in hits for word in pairs.get(hit, [hit])}
            is_plain = set(parts) <= explained | _HARMLESS
            return Naming(moment, is_plain, _may_be_elsewhere(set(parts)))
    for word in ("in", "out"):
        if word in parts:
            return Naming(_SHORT_NAMES[word].moment)
    return Naming(None)


def _may_be_elsewhere(parts: set[str]) -> bool:
    """Whether a name with these words has one of `_ANYWHERE`, and none for a locker."""
    return bool(parts & _ANYWHERE) and not parts.intersection(LOCKER_WORDS)


def rank_among(header: str, known: list[str]) -> int | None:
    """The position of the first `known` word that a `header` has, or None if it has none.

    A word also counts with an ending such as "id", so "lockerid" has the word "locker".
    """
    parts = words(header)
    stems = [part.removesuffix(end) for part in parts for end in ("id", "name", "nr", "nummer")]
    ranks = [known.index(word) for word in (*parts, *stems) if word in known]
    return min(ranks, default=None)


def rank_as_locker(header: str) -> int | None:
    """How surely a `header` names the locker: the lower, the surer. None if it does not."""
    if _NOT_THE_LOCKER.intersection(words(header)):
        return None
    return rank_among(header, LOCKER_WORDS)


def speaks_of_time(header: str) -> bool:
    """Whether bare numbers under this `header` may be times. Under dropoff_point they are not."""
    if OF_TIMES.intersection(words(header)):
        return True
    return naming_of(header).is_plain and rank_as_locker(header) is None

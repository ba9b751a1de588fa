"""What the words of a parcel log's headers and events stand for."""

from itertools import pairwise

from engine.readers.vocabulary import vocabulary, words

#: What can happen to a parcel. "delivered" can also mean that the customer has it, so the words
#: that can only mean putting it in come first.
_MOMENTS = {
    "other": "created creation ordered order booked reserved registered announced expires expiry "
    "expiration deadline due until updated modified notified notification sent shipped dispatched "
    "transit planned expected estimated eta promised failed attempt attempted reminder erstellt "
    "bestellt frist bis ablauf benachrichtigt créé commande limite",
    "stored": "stored deposited deposit dropped dropoff drop loaded inserted putin checkin in "
    "eingelegt einlage eingelagert einlagerung eingestellt dépôt déposé depositado włożenia",
    "ready": "ready available abholbereit disponible",
    "collected": "collected collection pickedup pickup picked retrieved retrieval taken checkout "
    "out abgeholt abholung entnommen entnahme ausgelagert retiré retrait recogido recogida ritiro "
    "ritirato opgehaald odbioru odebrana",
    "removed": "returned return removed removal retoure retourniert retourné devuelto",
    "delivered": "delivered delivery arrived arrival zugestellt zustellung geliefert lieferung "
    "anlieferung livré livraison entregado entrega consegna consegnato bezorgd dostarczenia",
}
_MOMENT_WORDS = {moment: set(vocabulary(text)) for moment, text in _MOMENTS.items()}
_ROLES = {
    "locker": "locker lockers station packstation paketstation paczkomat automat apm pudo terminal "
    "machine standort consigne casier taquilla site location point pup shop box",
    "size": "size sizes größe groesse fachgröße fachgroesse paketgröße taille tamaño "
    "rozmiar gabaryt",
    "parcel": "parcel package shipment tracking barcode consignment waybill sendung sendungsnummer "
    "sendungsnr paket colis paquete przesyłka paczka reference order id",
    "capacity": "capacity compartments kapazität fächer capacité",
}
_ROLE_WORDS = {role: vocabulary(text) for role, text in _ROLES.items()}
#: With one of these, a header is about something else than which locker it is.
_NOT_THE_LOCKER = set(
    vocabulary(
        "door compartment slot cell fach type lat latitude lon lng longitude x y city town zip "
        "postcode country region status capacity size"
    )
)
HOME_WORDS = set(vocabulary("home door doorstep homedelivery address haustür zuhause domicile"))


def moment_of(text: str) -> str | None:
    """A key of `_MOMENTS`, for a header or the name of an event."""
    parts = words(text)
    if "for" in parts and "out" in parts:  # out for delivery
        return "other"
    found = {*parts, "".join(parts), *map("".join, pairwise(parts))}
    return next((moment for moment, known in _MOMENT_WORDS.items() if found & known), None)


def rank_as(header: str, role: str) -> int | None:
    """How surely a header names the role: the lower, the surer. None if it does not."""
    parts, known = words(header), _ROLE_WORDS[role]
    if role == "locker" and _NOT_THE_LOCKER & set(parts):
        return None
    glued = [part.removesuffix(end) for part in parts for end in ("id", "name", "nr", "nummer")]
    return min((known.index(part) for part in (*parts, *glued) if part in known), default=None)


def is_parcel_header(cell: str) -> bool:
    """Whether a cell looks like one of a parcel log's headers."""
    is_role = any(rank_as(cell, role) is not None for role in _ROLES)
    return is_role or moment_of(cell) is not None or bool({"date", "time"} & set(words(cell)))

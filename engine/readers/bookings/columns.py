"""Which column of a booking log holds what, and in which unit."""

import re

from engine.errors import InputError, shorten
from engine.readers.formats.table import Table
from engine.readers.vocabulary import TIME_UNITS, words

#: For each role, groups of headers. An earlier group is surer, and two of one group are a doubt.
#: Many are the names that mlogit, Biogeme, xlogit and pylogit use.
_HEADERS = {
    "booking": (
        "booking",
        "bookingid bookingno bookingnumber case idcase caseid chid choiceid choicesituation "
        "situation obs obsid observation observationid customid",
        "orderid session sessionid checkoutid",
        "id ids",
    ),
    "customer": (
        "customer",
        "customerid person personid individual individualid indiv respondent respondentid respid "
        "panel panels panelid user userid client clientid household householdid",
        "id",
    ),
    "kind": ("kind", "type", "alt alts alternative altname option optiontype mode", "altid"),
    "slot": ("slot", "timeslot window timewindow deliverywindow deliveryslot slothours", "hours"),
    "start": ("slotstart windowstart slotfrom windowfrom starttime", "start from"),
    "end": ("slotend windowend slotto windowto endtime", "end to until"),
    "locker": ("lockerid", "lockername"),
    "chosen": ("chosen", "choice", "ischosen chose selected isselected picked booked", "y"),
    "weight": (
        "weight weights wt wgt sampleweight samplingweight surveyweight caseweight bookingweight",
    ),
    "frequency": ("frequency freq count",),
}
#: These may stand among other words, as in "Delivery fee (EUR)".
_MEASURES = {
    "price": "price fee charge cost",
    "distance": "distance dist km miles metres meters traveltime drivetime drivingtime",
}
_AVAILABLE = (
    "available availability avail av offered offer shown displayed visible presented bookable "
    "selectable eligible feasible choiceset verfugbar verfuegbar disponible beschikbaar"
)
_UNAVAILABLE = "unavailable unavail soldout full fullybooked hidden blocked closed excluded"
_FILLERS = {"is", "was", "in", "on", "flag", "alt", "option", "slot"}
_DISTANCE_UNITS = TIME_UNITS | {
    word: unit
    for unit, spellings in {
        "1000s": "1000s",
        "km": "km kms kilometre kilometres kilometer kilometers",
        "m": "m metre metres meter meters mtr",
        "miles": "mi mile miles",
        "other": "ft feet foot yd yds yard yards cm",
    }.items()
    for word in spellings.split()
}
_CENTS = re.compile(r"¢|\b(?:(?:euro)?cents?|cts?|c|pence|pennies|p|centimes|[oø]re|gr|minor)\b")
_WHOLE_MONEY = re.compile(r"[€$£]|\b(?:eur|euros?|usd|dollars?|gbp|pounds?|chf|sek|nok|dkk|pln)\b")


def is_log_header(cell: str) -> bool:
    """Whether a cell names a column of a booking log."""
    return any(_rank(cell, role) is not None for role in (*_HEADERS, *_MEASURES))


def find_columns(table: Table) -> dict[str, str]:
    """The column of each role that the log has. No column has two roles."""
    found: dict[str, str] = {}
    for role in (*_HEADERS, *_MEASURES):
        ranks = {
            name: rank
            for name in table.columns
            if name not in found.values() and (rank := _rank(name, role)) is not None
        }
        best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1:
            raise InputError(
                f"In {table.source.name}, both {shorten(best[0])} and {shorten(best[1])} could be "
                f"the column {role}. Keep one, and rename or remove the other."
            )
        if best:
            found[role] = best[0]
    return found


def missing_column(table: Table, role: str) -> InputError:
    """The error for a log that lacks a column which it needs."""
    return InputError(
        f"{table.source.name} needs one column named {role}. A log has a row for each option "
        "shown, with the columns booking, kind, slot, distance, price, chosen. "
        f"{table.column_list()}"
    )


def says_available(text: str) -> bool | None:
    """Whether a text means "available", as against "sold out". None if it means neither."""
    parts = [word for word in words(text) if word not in _FILLERS]
    negated = parts[:1] == ["not"]
    for spellings, meaning in ((_AVAILABLE, True), (_UNAVAILABLE, False)):
        if "".join(parts[negated:]) in spellings.split():
            return meaning != negated
    return None


def distance_unit_in(header: str) -> str | None:
    """The unit that a header names, if any. One that cannot be used is refused."""
    spelled = re.sub(r"\b1 ?000 ?(?:driving )?s(?:ec(?:onds)?)?\b", "1000s", _spaced(header))
    parts = spelled.split()
    units = {_DISTANCE_UNITS[word] for word in parts if word in _DISTANCE_UNITS}
    is_scaled = any(re.match(r"10+(?!\d)", word) for word in parts if word != "1000s")
    is_walked = "walk" in spelled and units & {"seconds", "minutes"}
    if len(units) > 1 or units & {"hours", "milliseconds", "other"} or is_scaled or is_walked:
        raise InputError(
            f"The unit of the column {shorten(header)} cannot be used. Give distances in km, m or "
            "miles, or in seconds or minutes of driving."
        )
    return units.pop() if units else None


def cents_in(header: str) -> bool | None:
    """Whether prices are in hundredths, or None if the header does not say."""
    spelled = " ".join([_spaced(header), *re.findall("[¢€$£]", header)])
    if _CENTS.search(spelled):
        return True
    return False if _WHOLE_MONEY.search(spelled) else None


def _spaced(header: str) -> str:
    return " ".join(words(header))


def _rank(header: str, role: str) -> int | None:
    """Lower is surer. A header that the file repeats has got a number, which does not count."""
    parts = words(re.sub(r" \(\d{1,2}\)$", "", header))
    if role in _HEADERS:
        fits = ["".join(parts) in group.split() for group in _HEADERS[role]]
    else:
        among = {*parts, *map(str.__add__, parts, parts[1:])}
        fits = [parts == (role,), parts[:1] == (role,), bool(among & {*_MEASURES[role].split()})]
    return fits.index(True) if any(fits) else None

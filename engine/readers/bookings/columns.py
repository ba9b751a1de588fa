"""Which column of a booking log holds what, and in which unit."""

import re
from functools import partial

import pandas as pd

from engine.errors import InputError, shorten
from engine.readers.bookings.options import holds_slots
from engine.readers.formats.table import Table
from engine.readers.roles import Claim, Pick, Role, RoleMap, weigh
from engine.readers.vocabulary import TIME_UNITS, words

ROLES = {
    role.key: role
    for role in (
        Role("booking", "Booking", "the booking's id", is_needed=True),
        Role("customer", "Customer", "the customer's id", is_rare=True),
        Role("kind", "Kind of option", "the kind of option", is_needed=True),
        Role("slot", "Slot", "the home slot"),
        Role("start", "Start of the slot", "the slot's start", is_rare=True),
        Role("end", "End of the slot", "the slot's end", is_rare=True),
        Role("locker", "Locker", "the locker", is_rare=True),
        Role("chosen", "Chosen", "the customer's choice", is_needed=True),
        Role("weight", "Sampling weight", "a booking's sampling weight", is_rare=True),
        Role("frequency", "Frequency", "the number of such bookings", is_rare=True),
        Role("price", "Price", "the option's price", is_needed=True),
        Role("distance", "Distance", "the distance to the locker"),
        Role("available", "On offer", "the mark of what was on offer", is_rare=True),
    )
}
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


def settle_roles(table: Table, roles: RoleMap) -> None:
    """Gives each of `ROLES` its column, or its question."""
    for role in ROLES.values():
        roles.settle(role, partial(_guess, table, roles, role))


def _guess(table: Table, roles: RoleMap, role: Role) -> Pick:
    if role.key == "available":  # there may be several, and each counts
        return Pick(next((name for name in roles.free() if says_available(name) is not None), None))
    ranks = {name: rank for name in roles.free() if (rank := _rank(name, role.key)) is not None}
    if role.key == "slot" and not ranks:
        ranks = {name: 0 for name in roles.free() if holds_slots(table.cells(name))}
    claims = [Claim(name, rank, _misfit(table, roles, role, name)) for name, rank in ranks.items()]
    if [claim.column for claim in claims] == [role.key]:
        return Pick(role.key)  # a bad cell is then reported, where passing over would hide it
    return weigh(role, [claim for claim in claims if role.is_needed or not claim.misfit])


def _misfit(table: Table, roles: RoleMap, role: Role, name: str) -> str:
    cells = pd.Series(table.cells(name))
    if words(name) == ("id",) and cells.is_unique:
        return "it numbers the rows"
    bookings = pd.Series(table.cells(roles[ROLES["booking"]]))
    if role.key == "price" and cells.groupby(bookings).nunique().max() == 1:
        return "it is the same for all options of a booking"
    return ""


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


def _is_money(word: str) -> bool:
    return cents_in(word) is not None


def _spaced(header: str) -> str:
    return " ".join(words(header))


def _rank(header: str, role: str) -> int | None:
    """Lower is surer. A header that the file repeats has got a number, which does not count."""
    parts = words(re.sub(r" \(\d{1,2}\)$", "", header))
    if role in _HEADERS:
        fits = ["".join(parts) in group.split() for group in _HEADERS[role]]
    else:
        among = {*parts, *map(str.__add__, parts, parts[1:])}
        is_named = bool(among & {*_MEASURES[role].split()})
        is_plain = all(word in _DISTANCE_UNITS or _is_money(word) for word in parts[1:])
        fits = [parts == (role,), parts[:1] == (role,) and is_plain, is_named]
    return fits.index(True) if any(fits) else None

"""Which column of a booking log holds what, and in which unit."""

import re
from functools import partial
from itertools import pairwise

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
#: For each role, groups of headers, the surest first. If two columns tie for the surest group, the
#: user is asked. Many of the names are those that mlogit, Biogeme, xlogit and pylogit use.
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
#: For two roles, words that may stand among others in a header, as in "Delivery fee (EUR)".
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
_UNIT_WORDS = {
    "1000s": "1000s",
    "km": "km kms kilometre kilometres kilometer kilometers",
    "m": "m metre metres meter meters mtr",
    "miles": "mi mile miles",
    "other": "ft feet foot yd yds yard yards cm",
}
#: The unit that each word stands for. A distance may be given as a driving time.
_DISTANCE_UNITS = TIME_UNITS | {
    word: unit for unit, spellings in _UNIT_WORDS.items() for word in spellings.split()
}
_CENTS = re.compile(r"¢|\b(?:(?:euro)?cents?|cts?|c|pence|pennies|p|centimes|[oø]re|gr|minor)\b")
_WHOLE_MONEY = re.compile(r"[€$£]|\b(?:eur|euros?|usd|dollars?|gbp|pounds?|chf|sek|nok|dkk|pln)\b")


def is_log_header(cell: str) -> bool:
    """Whether a `cell` names a column of a booking log."""
    return any(_rank(cell, role) is not None for role in (*_HEADERS, *_MEASURES))


def settle_roles(table: Table, roles: RoleMap) -> None:
    """Gives each of `ROLES` its column, or its question."""
    for role in ROLES.values():
        roles.settle(role, partial(_guess, table, roles, role))


def _guess(table: Table, roles: RoleMap, role: Role) -> Pick:
    """Picks a role's column among those that are still free."""
    # Any such column will do for the role, since the log's reader applies all of them.
    if role.key == "available":
        marks = [name for name in roles.free() if says_available(name) is not None]
        return Pick(marks[0]) if marks else Pick()
    ranks = {}
    for name in roles.free():
        rank = _rank(name, role.key)
        if rank is not None:
            ranks[name] = rank
    if role.key == "slot" and not ranks:
        ranks = {name: 0 for name in roles.free() if holds_slots(table.cells(name))}
    claims = [Claim(name, rank, _misfit(table, roles, role, name)) for name, rank in ranks.items()]
    if [claim.column for claim in claims] == [role.key]:
        # If the only claim has the role's exact name, take it whatever its values. A bad cell is
        # then reported, whereas skipping the column would hide it.
        return Pick(role.key)
    return weigh(role, [claim for claim in claims if role.is_needed or not claim.misfit])


def _misfit(table: Table, roles: RoleMap, role: Role, name: str) -> str:
    """Why a column's values do not fit a role. Empty if they do."""
    cells = pd.Series(table.cells(name))
    if words(name) == ("id",) and cells.is_unique:
        return "it numbers the rows"
    bookings = pd.Series(table.cells(roles[ROLES["booking"]]))
    if role.key == "price" and cells.groupby(bookings).nunique().max() == 1:
        return "it is the same for all options of a booking"
    return ""


def says_available(text: str) -> bool | None:
    """Whether a `text` means "available", as against "sold out". None if it means neither."""
    parts = [word for word in words(text) if word not in _FILLERS]
    is_negated = parts[:1] == ["not"]
    gist = "".join(parts[1:] if is_negated else parts)
    if gist in _AVAILABLE.split():
        return not is_negated
    if gist in _UNAVAILABLE.split():
        return is_negated
    return None


def distance_unit_in(header: str) -> str | None:
    """The unit of distance that a `header` names, or None.

    Returns:
        "km", "m" or "miles", or for a driving time "seconds", "minutes" or "1000s" (of seconds).

    Raises:
        InputError: It names several units, another unit, a scale such as 100, or a time on foot.
    """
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
    """Whether prices are in hundredths, or None if their `header` does not say."""
    spelled = " ".join([_spaced(header), *re.findall("[¢€$£]", header)])
    if _CENTS.search(spelled):
        return True
    return False if _WHOLE_MONEY.search(spelled) else None


def _is_unit(word: str) -> bool:
    """Whether a word names a unit of distance, of time or of money."""
    return word in _DISTANCE_UNITS or cents_in(word) is not None


def _spaced(header: str) -> str:
    return " ".join(words(header))


def _rank(header: str, role: str) -> int | None:
    """How surely a header names a role: the lower, the surer. None if it does not."""
    # Ignore the suffix, such as " (3)", that `unique_names` adds to a repeated header.
    parts = words(re.sub(r" \(\d{1,2}\)$", "", header))
    if role in _MEASURES:
        return _rank_as_measure(parts, role)
    for rank, group in enumerate(_HEADERS[role]):
        if "".join(parts) in group.split():
            return rank
    return None


def _rank_as_measure(parts: tuple[str, ...], role: str) -> int | None:
    """The rank of a header's words as "price" or "distance".

    The role's own name alone is surest, then that name with a unit, then any of its `_MEASURES`.

    `parts` holds those words. The lower rank is the surer, and None means that they do not fit.
    """
    if parts == (role,):
        return 0
    if parts[:1] == (role,) and all(map(_is_unit, parts[1:])):
        return 1
    glued_pairs = ["".join(pair) for pair in pairwise(parts)]
    if {*parts, *glued_pairs} & set(_MEASURES[role].split()):
        return 2
    return None

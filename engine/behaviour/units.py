"""The units of a log: those that its headers name, or that the user gives."""

from typing import NamedTuple

from engine.errors import InputError, shorten
from engine.messages import Option
from engine.readers.bookings.log import BookingLog


class DistanceUnit(NamedTuple):
    """A log's unit of distance, and how it turns into one that a scenario has."""

    label: str
    #: The scenario's unit that distances are converted to, and how many of the log's units make
    #: one.
    becomes: str
    per_unit: float


DISTANCE_UNITS = {
    "1000s": DistanceUnit("1,000 driving seconds", "1000s", 1.0),
    "seconds": DistanceUnit("driving seconds", "1000s", 1000.0),
    "minutes": DistanceUnit("driving minutes", "1000s", 1000 / 60),
    "km": DistanceUnit("kilometres", "km", 1.0),
    "m": DistanceUnit("metres", "km", 1000.0),
    "miles": DistanceUnit("miles", "km", 1 / 1.609344),
}


def distance_unit_of(log: BookingLog, given: str | None) -> DistanceUnit:
    """The unit of a log's distances: the one `given` by the user, or else the header's.

    Without either, it is 1,000 driving seconds.

    Raises:
        InputError: If the given unit is no key of `DISTANCE_UNITS`, or the header has another.
    """
    if given is not None and given not in DISTANCE_UNITS:
        raise InputError(
            f"The distance unit must be one of {', '.join(DISTANCE_UNITS)}, not {shorten(given)}."
        )
    if given and log.distance_unit and given != log.distance_unit:
        raise InputError(
            f"The log's header gives distances in {DISTANCE_UNITS[log.distance_unit].label}, not "
            f"in {DISTANCE_UNITS[given].label}. Leave the unit",
            Option("distance-unit"),
            " unset, or correct the header.",
        )
    return DISTANCE_UNITS[given or log.distance_unit or "1000s"]


def is_in_cents(log: BookingLog, given: bool) -> bool:
    """Whether a log's prices are in cents, as `given` by the user or by the header.

    Raises:
        InputError: If the user says cents, and the header names a whole currency.
    """
    if given and log.in_cents is False:
        raise InputError(
            "The log's header gives prices in a whole currency, not in cents. Leave cents",
            Option("cents"),
            " unset, or correct the header.",
        )
    return given or bool(log.in_cents)

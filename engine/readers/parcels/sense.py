"""Checks that a log's parcels make sense. Each doubt names its likely cause."""

from collections.abc import Iterator

import pandas as pd

from engine.basics.limits import MAX_PICKUP_DAYS
from engine.basics.words import count
from engine.errors import InputError
from engine.messages import Control, Message
from engine.readers.formats.table import quoted
from engine.readers.parcels.columns import LOCKER, PARCEL
from engine.readers.parcels.moments import COLLECTED, DELIVERED, SAME_HOURS

#: A fault in more than this share of the rows gives a doubt.
MANY = 0.05
#: A log is refused if more than this share of its rows must be left out for one fault.
MOST_FAULTS = 0.25
#: A parcel should have left if it came this many days before the log's last delivery.
_DUE_DAYS = 7
#: A locker is suspect if it has at least this many parcels that should have left, and no pickup.
_SEVERAL = 5
CHECK_THE_TIMES = Message(
    "Check ",
    DELIVERED.how_to_choose,
    ", ",
    COLLECTED.how_to_choose,
    ", ",
    Control("Dates", "dates"),
    " and ",
    Control("Time zone", "zone"),
    ".",
)
CHECK_THE_ID = Message("Check ", PARCEL.how_to_choose, ".")


class Account:
    """What became of a log's rows. A fault in a few rows gives a note, and in many a doubt.

    Args:
        notes: The notes so far. The list is added to in place.
    """

    def __init__(self, notes: list[str]) -> None:
        self.notes = notes
        self.doubts: list[str] = []

    def drop(self, some: int, among: int, fault: str, advice: str) -> None:
        """Notes rows that cannot be right, or refuses the log if they are too many.

        Args:
            some: How many rows have the fault.
            among: How many rows there are.
            fault: Words that complete "They have …", such as "no delivery time".
            advice: What to check, if the rows are many.

        Raises:
            InputError: Their share is above `MOST_FAULTS`.
        """
        if some > MOST_FAULTS * among:
            raise InputError(f"{some:,} of {count(among, 'parcel')} have {fault}. ", advice)
        self.note(some, among, f"Left out for {fault}: {count(some, 'parcel')}.", advice)

    def note(self, some: int, among: int, sentence: str, advice: str) -> None:
        """Notes what was done to some rows, if to any. Above a share of `MANY`, it is a doubt.

        Args:
            some: How many rows it was done to.
            among: How many rows there are.
            sentence: What was done.
            advice: What to check. Only a doubt includes it.
        """
        if some > MANY * among:
            doubt = f"{sentence} That is {some / among:.0%} of the log. "
            self.doubts.append(Message(doubt, advice))
        elif some:
            self.notes.append(sentence)


def doubts_about_stays(parcels: pd.DataFrame, names: list[str], has_clock: bool) -> Iterator[str]:
    """Signs in the parcels' stays that a log with pickups has been misread.

    Args:
        parcels: The rows of `ParcelLog.parcels` that went to lockers.
        names: Each locker's name, by its number.
        has_clock: Whether the times have clocks, and are not only dates.
    """
    hours = (parcels["collected"] - parcels["delivered"]).dt.total_seconds() / 3600
    usual = hours.median()
    share_too_long = (hours > 24 * MAX_PICKUP_DAYS).mean()
    if usual <= SAME_HOURS and has_clock:
        yield Message(
            f"The usual stay is only {count(60 * usual, 'minute')}, so the pickup may be another "
            f"moment, such as the message to the customer. ",
            CHECK_THE_TIMES,
        )
    elif usual > 24 * MAX_PICKUP_DAYS:
        yield Message(
            f"The usual stay is {count(usual / 24, 'day')}, so one of its times may be no time at "
            f"all. ",
            CHECK_THE_TIMES,
        )
    elif share_too_long > MANY:
        yield Message(
            f"{share_too_long:.0%} of the parcels stay over {MAX_PICKUP_DAYS} days, so day and "
            "month may be swapped in some dates. ",
            CHECK_THE_TIMES,
        )
    due = parcels["delivered"] < parcels["delivered"].max() - pd.Timedelta(days=_DUE_DAYS)
    by_locker = parcels.assign(due=due).groupby("locker").agg({"due": "sum", "collected": "count"})
    stuck = by_locker.index[(by_locker["due"] >= _SEVERAL) & (by_locker["collected"] == 0)]
    share_never_collected = parcels.loc[due, "collected"].isna().mean()
    if len(stuck):
        yield Message(
            f"No parcel ever leaves {quoted(names[locker] for locker in stuck)}. If that stands "
            "for deliveries to homes, write “home” there. Or check ",
            LOCKER.how_to_choose,
            " and ",
            COLLECTED.how_to_choose,
            ".",
        )
    elif share_never_collected > MOST_FAULTS:
        yield Message(
            f"{share_never_collected:.0%} of the parcels are never picked up, so they may leave by "
            "another column or event. Check ",
            COLLECTED.how_to_choose,
            ".",
        )

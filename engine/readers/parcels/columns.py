"""Which column of a parcel log has which role, judged by its name and its values."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from engine.basics.words import count
from engine.errors import shorten
from engine.messages import Message, joined
from engine.readers.parcels.clocks import sample_of
from engine.readers.parcels.date_parts import without_blanks
from engine.readers.parcels.moments import COLLECTED, DELIVERED, RETURNED
from engine.readers.parcels.times import Writing, is_dated, share_of_times
from engine.readers.parcels.vocabulary import (
    LOOSE_IDS,
    PARCEL_WORDS,
    Moment,
    naming_of,
    rank_among,
    rank_as_locker,
    speaks_of_time,
)
from engine.readers.places.columns import OF_THE_MOMENT
from engine.readers.places.compartments import size_of
from engine.readers.roles import Claim, Pick, Role, RoleMap, ask, weigh
from engine.readers.vocabulary import CUSTOMERS, DEPOTS, match, vocabulary, words

LOCKER = Role("locker", "Locker", "the locker")
PARCEL = Role("parcel", "Parcel's id", "the parcel's id")
EVENT = Role("event", "Event", "the event")
TIME = Role("time", "Time of the event", "the time of the event", is_needed=True)
SIZE = Role("size", "Size", "the parcel's size", is_rare=True)
CAPACITY = Role("capacity", "Compartments", "the locker's compartments", is_rare=True)
LAT = Role("lat", "Latitude", "the locker's latitude", is_rare=True)
LON = Role("lon", "Longitude", "the locker's longitude", is_rare=True)
HOME_LAT = Role("home_lat", "Home's latitude", "the home's latitude", is_rare=True)
HOME_LON = Role("home_lon", "Home's longitude", "the home's longitude", is_rare=True)
#: All the roles of a log. The command has an option for each, in this order.
ROLES = (
    LOCKER,
    DELIVERED,
    COLLECTED,
    RETURNED,
    PARCEL,
    EVENT,
    TIME,
    SIZE,
    CAPACITY,
    LAT,
    LON,
    HOME_LAT,
    HOME_LON,
)
#: By a role's key, the words that make a header a candidate for that role. Only the parcel's
#: id tells surer words from vaguer ones: see `Survey._id`.
_WORDS = {
    PARCEL.key: PARCEL_WORDS,
    SIZE.key: vocabulary(
        "size sizes größe groesse fachgröße fachgroesse paketgröße taille tamaño rozmiar gabaryt"
    ),
    CAPACITY.key: vocabulary("capacity compartments kapazität fächer capacité"),
}

#: A column with more different values than this holds no events.
MOST_EVENTS = 100
#: Whether values repeat, or go together, is judged on this many first rows.
_FIRST_ROWS = 20_000
#: In a log of more rows than this, a column that differs in nearly every row is not the locker.
_MANY_ROWS = 200
#: Words in a header that make a coordinate the home's. The words that are taken out of `CUSTOMERS`
#: here could mean the locker too.
_OF_HOMES = set(CUSTOMERS) - {"locker", "drop", "dropoff", "delivery", "destination", "dest"}


class Survey:
    """Settles the roles of a log's columns, except the times of delivery, pickup and return.

    Those three are settled by `moments.Timeline`.

    Args:
        cells: The whole log, as text.
        roles: The log's roles, which are settled in place.
        writing: How the log writes its times.
    """

    def __init__(self, cells: pd.DataFrame, roles: RoleMap, writing: Writing) -> None:
        self.roles = roles
        self._first_rows = cells[:_FIRST_ROWS].apply(without_blanks)
        sample = sample_of(cells).apply(without_blanks)
        #: The columns whose values are times.
        self.times = [name for name in cells if _holds_times(name, sample[name], writing)]
        #: For each column, a sample of its cells that are not blank.
        self._filled = {name: sample.loc[sample[name] != "", name] for name in cells}

    def settle_the_lockers(self) -> None:
        """Settles the columns of the locker, its capacity, the size and the coordinates."""
        self.roles.settle(SIZE, partial(self._weighed, SIZE, self._misfit_as_size))
        self.roles.settle(LOCKER, self._locker)
        self.roles.settle(CAPACITY, partial(self._weighed, CAPACITY, self._misfit_as_capacity))
        for role in (LAT, LON, HOME_LAT, HOME_LON):
            self.roles.settle(role, partial(self._coordinate, role))

    def settle_the_events(self) -> bool:
        """Settles the column of events, and if there is one, those of the time and the parcel's id.

        Returns:
            Whether the log has a row for each event.
        """
        event = self.roles.settle(EVENT, self._event)
        if event:
            self.roles.settle(TIME, self._time)
            self.roles.settle(PARCEL._replace(is_needed=True), partial(self._id_of_events, event))
        return bool(event)

    def settle_the_id(self, moments: list[str]) -> None:
        """Settles the column of the parcel's id, in a log with a row for each parcel.

        Args:
            moments: The columns of times on which rows with one id must agree.
        """

        def misfit(name: str) -> str:
            """Why a column cannot be the parcel's id. Empty if it can.

            It cannot if over a tenth of its values occur in rows that disagree on a time.
            """
            named = self._first_rows[self._first_rows[name] != ""]
            repeated = named[named[name].duplicated(keep=False)]
            times = repeated[moments].where(repeated[moments] != "")
            differing = (times.groupby(repeated[name]).nunique() > 1).any(axis=1)
            has_many = differing.sum() > 0.1 * named[name].nunique()
            if has_many:
                return "rows with one value in it have different times, as a parcel's events would"
            return ""

        self.roles.settle(PARCEL, lambda: self._id(PARCEL, misfit))

    def _others(self) -> list[str]:
        """The columns that have no role yet, and hold no times."""
        return [name for name in self.roles.free() if name not in self.times]

    def _named(self, role: Role) -> dict[str, int]:
        """The rank of each free column whose header speaks for a role, the surest first."""
        ranks = {name: _rank_as(name, role.key) for name in self._others()}
        known = {name: rank for name, rank in ranks.items() if rank is not None}
        return {name: known[name] for name in sorted(known, key=known.__getitem__)}

    def _weighed(self, role: Role, misfit: Callable[[str], str]) -> Pick:
        """Picks among the columns that are named for a role. A header of one word is surer.

        `misfit` says why a column's values do not fit the role, or gives "" if they do.
        """
        claims = []
        for name in self._named(role):
            rank = 1 if len(words(name)) > 1 else 0
            claims.append(Claim(name, rank, misfit(name)))
        return weigh(role, claims, self._group_alike)

    def _group_alike(self, one: str, other: str) -> bool:
        """Whether two columns put the rows into the same groups, as a locker's id and name do."""
        both = self._first_rows[[one, other]].apply(lambda cells: cells.str.casefold())
        return len(both.drop_duplicates()) == both[one].nunique() == both[other].nunique()

    def _varies_within_lockers(self, name: str) -> bool:
        """Whether the median locker has more than two different values in a column."""
        if not (locker := self.roles[LOCKER]):
            return False
        rows = self._first_rows[(self._first_rows[name] != "") & (self._first_rows[locker] != "")]
        return bool(rows.groupby(locker)[name].nunique().median() > 2)

    def _misfit_as_size(self, name: str) -> str:
        if any(size_of(cell) is not None for cell in self._filled[name].unique()):
            return ""
        return "none of its values is small, medium or large"

    def _misfit_as_capacity(self, name: str) -> str:
        if set(words(name)) & set(OF_THE_MOMENT) or self._varies_within_lockers(name):
            return "it changes from parcel to parcel"
        return ""

    def _locker(self) -> Pick:
        """Picks the locker's column among those that are named so."""

        def misfit(name: str) -> str:
            cells = self._first_rows[name]
            is_an_id = len(cells) > _MANY_ROWS and cells.nunique() > 0.9 * len(cells)
            return "it has another value in nearly every row" if is_an_id else ""

        claims = [Claim(name, 0, misfit(name)) for name in self._named(LOCKER)]
        return weigh(LOCKER._replace(is_needed=True), claims, self._group_alike)

    def _coordinate(self, role: Role) -> Pick:
        """Picks the latitude or the longitude, of the locker or of the home."""
        is_of_homes = role in (HOME_LAT, HOME_LON)
        claims = []
        for name in self._others():
            fit = match(name, role.key.removeprefix("home_"))
            if fit is None or set(fit.rest) & set(DEPOTS):
                continue
            names_a_home = bool(_OF_HOMES & set(fit.rest))
            if names_a_home != is_of_homes:
                continue
            moves = not is_of_homes and self._varies_within_lockers(name)
            misfit = "it changes from parcel to parcel" if moves else ""
            claims.append(Claim(name, fit.rank, misfit))
        return weigh(role, claims, self._group_alike)

    def _event(self) -> Pick:
        """Picks the column of events, if the log has a row for each event.

        A log with a row for each parcel may have its latest status too, but then has a column
        for the time of its delivery.
        """
        meanings = {naming_of(name).moment for name in self.times}
        if not self.times or meanings & {Moment.STORED, Moment.DELIVERED}:
            return Pick()
        claims = []
        for name in self._others():
            values = self._first_rows[name].unique()
            if not 1 < len(values) <= MOST_EVENTS:
                continue
            moments = {naming_of(value).moment for value in values} - {None, Moment.OTHER}
            is_named = bool({"event", "status"} & set(words(name)))
            if not (moments or is_named or self.roles.chosen("delivered") in values):
                continue
            # A log of events needs a column that could be the parcel's id. Without one, it still
            # counts as such a log if it has one column of times and some event is a pickup.
            has_ids = any(not self._misfit_as_id(name, other) for other in self._others())
            if has_ids or (len(self.times) == 1 and Moment.COLLECTED in moments):
                # More known moments are surer, and the header breaks a tie.
                sureness = 2 * len(moments) + (1 if is_named else 0)
                claims.append(Claim(name, rank=-sureness))
        return weigh(EVENT, claims, self._group_alike)

    def _time(self) -> Pick:
        """Picks the event's time. It is surer if it names no moment, and if it has a clock."""
        claims = []
        for name in self.roles.free(self.times):
            rank = 0
            if naming_of(name).moment is not None:
                rank += 2
            if not self._filled[name].str.contains(":").any():
                rank += 1
            claims.append(Claim(name, rank))
        return weigh(TIME, claims, self._group_alike)

    def _id_of_events(self, event: str) -> Pick:
        """Picks the parcel's id in a log of events, or asks for it and says why it is needed.

        `event` is the name of the column of events.
        """
        role = PARCEL._replace(is_needed=True)
        pick = self._id(role, partial(self._misfit_as_id, event))
        fitting = [name for name in self._others() if not self._misfit_as_id(event, name)]
        if pick.column or (pick.question is not None and not fitting):
            return pick
        reason = Message(
            f"By {shorten(event)}, the log has a row for each event. If it has not, choose none "
            "for ",
            EVENT.how_to_choose,
            ".",
        )
        question = ask(role, fitting or self._others()).question or ""
        return Pick(question=joined([reason, question]))

    def _misfit_as_id(self, event: str, name: str) -> str:
        """Why a column cannot be the parcel's id beside a column of events. Empty if it can.

        A real id comes with several different events, and seldom with the same event twice. So a
        column is ruled out if no value has two events, or if a pair of value and event fills over
        four rows on average.
        """
        rows = self._first_rows.loc[self._first_rows[name] != "", list({event, name})]
        different_pairs = len(rows.drop_duplicates())
        if different_pairs <= rows[name].nunique():
            return "no value in it comes with two events"
        if 4 * different_pairs < len(rows):
            return f"it has only {count(rows[name].nunique(), 'different value')}"
        return ""

    def _id(self, role: Role, misfit: Callable[[str], str]) -> Pick:
        """Picks the parcel's id among the columns that are named so.

        `misfit` says why a column cannot be the id, or gives "" if it can.
        """
        claims = []
        for name, rank in self._named(role).items():
            is_rounded = self._filled[name].str.fullmatch(r"\d[.,]\d+[eE]\+\d+").mean() > 0.5
            why_not = "a spreadsheet has rounded its values" if is_rounded else misfit(name)
            # Words such as "parcel" and "tracking", which come before `LOOSE_IDS`, all get rank -1,
            # so they tie. The vaguer "reference", "order" and "id" get 0, 1 and 2.
            claims.append(Claim(name, max(rank - LOOSE_IDS, -1), why_not))
        return weigh(role, claims, self._group_alike)


def is_parcel_header(cell: str) -> bool:
    """Whether a `cell` looks like one of a parcel log's headers."""
    is_role = any(_rank_as(cell, key) is not None for key in (LOCKER.key, *_WORDS))
    return is_role or naming_of(cell).moment is not None or speaks_of_time(cell)


def _rank_as(header: str, key: str) -> int | None:
    """How surely a header names the role with this key: the lower, the surer. None if not."""
    if key == LOCKER.key:
        return rank_as_locker(header)
    return rank_among(header, _WORDS[key])


def _holds_times(name: str, cells: pd.Series, writing: Writing) -> bool:
    """Whether a column holds times. Bare numbers and blanks need a header that says so."""
    if not (cells != "").any():
        return speaks_of_time(name)
    return share_of_times(cells, writing) > 0.5 and (speaks_of_time(name) or is_dated(cells))

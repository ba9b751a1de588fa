"""The claims of a parcel log's columns, by their names and their values."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from engine.basics.words import count
from engine.errors import shorten
from engine.messages import Message, joined
from engine.readers.parcels.clocks import sample_of
from engine.readers.parcels.times import Writing, is_dated, share_of_times, without_blanks
from engine.readers.parcels.vocabulary import LOOSE_IDS, Moment, naming_of, rank_as, speaks_of_time
from engine.readers.places.columns import OF_THE_MOMENT
from engine.readers.places.compartments import size_of
from engine.readers.roles import Claim, Pick, Role, RoleMap, ask, weigh
from engine.readers.vocabulary import CUSTOMERS, DEPOTS, match, words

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

MOST_EVENTS = 100
#: Whether values repeat, or go together, is judged on this many first rows.
_FIRST_ROWS = 20_000
#: With more rows than this, no column of lockers has another value in nearly every row.
_MANY_ROWS = 200
_OF_HOMES = set(CUSTOMERS) - {"locker", "drop", "dropoff", "delivery", "destination", "dest"}


class Survey:
    """Settles the roles of a log's columns. Those of its moments are in `moments`."""

    def __init__(self, cells: pd.DataFrame, roles: RoleMap, writing: Writing) -> None:
        self.roles = roles
        self._first = cells[:_FIRST_ROWS].apply(without_blanks)
        sample = sample_of(cells).apply(without_blanks)
        #: The columns whose values are times.
        self.times = [name for name in cells if _holds_times(name, sample[name], writing)]
        self._filled = {name: sample.loc[sample[name] != "", name] for name in cells}

    def settle_the_lockers(self) -> None:
        """Which locker it is, and what else a row says of the parcel and of its places."""
        self.roles.settle(SIZE, partial(self._weighed, SIZE, self._misfit_as_size))
        self.roles.settle(LOCKER, self._locker)
        self.roles.settle(CAPACITY, partial(self._weighed, CAPACITY, self._misfit_as_capacity))
        for role in (LAT, LON, HOME_LAT, HOME_LON):
            self.roles.settle(role, partial(self._coordinate, role))

    def settle_the_events(self) -> bool:
        """Whether the log has a row for each event. If so, settles what ties them together."""
        event = self.roles.settle(EVENT, self._event)
        if event:
            self.roles.settle(TIME, self._time)
            self.roles.settle(PARCEL._replace(is_needed=True), partial(self._id_of_events, event))
        return bool(event)

    def settle_the_id(self, moments: list[str]) -> None:
        """In a log with a row for each parcel. Rows with one id must agree on these moments."""

        def misfit(name: str) -> str:
            named = self._first[self._first[name] != ""]
            repeated = named[named[name].duplicated(keep=False)]
            times = repeated[moments].where(repeated[moments] != "")
            differing = (times.groupby(repeated[name]).nunique() > 1).any(axis=1)
            has_many = differing.sum() > 0.1 * named[name].nunique()
            if has_many:
                return "rows with one value in it have different times, as a parcel's events would"
            return ""

        self.roles.settle(PARCEL, lambda: self._id(PARCEL, misfit))

    def _others(self) -> list[str]:
        return [name for name in self.roles.free() if name not in self.times]

    def _named(self, role: Role) -> dict[str, int]:
        """The surest first."""
        ranks = {name: rank_as(name, role.key) for name in self._others()}
        known = {name: rank for name, rank in ranks.items() if rank is not None}
        return dict(sorted(known.items(), key=lambda item: item[1]))

    def _weighed(self, role: Role, misfit: Callable[[str], str]) -> Pick:
        claims = [Claim(name, len(words(name)) > 1, misfit(name)) for name in self._named(role)]
        return weigh(role, claims, self._group_alike)

    def _group_alike(self, one: str, other: str) -> bool:
        """As an id and a name do."""
        both = self._first[[one, other]].apply(lambda cells: cells.str.casefold())
        return len(both.drop_duplicates()) == both[one].nunique() == both[other].nunique()

    def _varies_within_lockers(self, name: str) -> bool:
        if not (locker := self.roles[LOCKER]):
            return False
        rows = self._first[(self._first[name] != "") & (self._first[locker] != "")]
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
        def misfit(name: str) -> str:
            cells = self._first[name]
            is_an_id = len(cells) > _MANY_ROWS and cells.nunique() > 0.9 * len(cells)
            return "it has another value in nearly every row" if is_an_id else ""

        claims = [Claim(name, 0, misfit(name)) for name in self._named(LOCKER)]
        return weigh(LOCKER._replace(is_needed=True), claims, self._group_alike)

    def _coordinate(self, role: Role) -> Pick:
        is_of_homes = role in (HOME_LAT, HOME_LON)
        claims = []
        for name in self._others():
            found = match(name, role.key.removeprefix("home_"))
            if found and not set(found.rest) & set(DEPOTS):
                moves = not is_of_homes and self._varies_within_lockers(name)
                if bool(_OF_HOMES & set(found.rest)) == is_of_homes:
                    misfit = "it changes from parcel to parcel" if moves else ""
                    claims.append(Claim(name, found.rank, misfit))
        return weigh(role, claims, self._group_alike)

    def _event(self) -> Pick:
        """A row for each parcel may have its latest status too, but then has its own times."""
        meanings = {naming_of(name).moment for name in self.times}
        if not self.times or meanings & {Moment.STORED, Moment.DELIVERED}:
            return Pick()
        claims = []
        for name in self._others():
            values = self._first[name].unique()
            if not 1 < len(values) <= MOST_EVENTS:
                continue
            moments = {naming_of(value).moment for value in values} - {None, Moment.OTHER}
            is_named = bool({"event", "status"} & set(words(name)))
            if moments or is_named or self.roles.chosen("delivered") in values:
                has_ids = any(not self._misfit_as_id(name, other) for other in self._others())
                if has_ids or (len(self.times) == 1 and Moment.COLLECTED in moments):
                    claims.append(Claim(name, -2 * len(moments) - is_named))
        return weigh(EVENT, claims, self._group_alike)

    def _time(self) -> Pick:
        claims = []
        for name in self.roles.free(self.times):
            is_of_something_else = naming_of(name).moment is not None
            lacks_a_clock = not self._filled[name].str.contains(":").any()
            claims.append(Claim(name, 2 * is_of_something_else + lacks_a_clock))
        return weigh(TIME, claims, self._group_alike)

    def _id_of_events(self, event: str) -> Pick:
        role = PARCEL._replace(is_needed=True)
        pick = self._id(role, partial(self._misfit_as_id, event))
        fitting = [name for name in self._others() if not self._misfit_as_id(event, name)]
        if pick.column or not (fitting or pick.question is None):
            return pick
        reason = Message(
            f"By {shorten(event)}, the log has a row for each event. If it has not, choose none "
            "for ",
            EVENT.how_to_choose,
            ".",
        )
        return Pick(question=joined([reason, ask(role, fitting or self._others()).question or ""]))

    def _misfit_as_id(self, event: str, name: str) -> str:
        """A parcel has several events, and most of them once."""
        rows = self._first.loc[self._first[name] != "", list({event, name})]
        kinds = len(rows.drop_duplicates())
        if kinds <= rows[name].nunique():
            return "no value in it comes with two events"
        if 4 * kinds < len(rows):
            return f"it has only {count(rows[name].nunique(), 'different value')}"
        return ""

    def _id(self, role: Role, misfit: Callable[[str], str]) -> Pick:
        claims = []
        for name, rank in self._named(role).items():
            is_rounded = self._filled[name].str.fullmatch(r"\d[.,]\d+[eE]\+\d+").mean() > 0.5
            why_not = "a spreadsheet has rounded its values" if is_rounded else misfit(name)
            claims.append(Claim(name, max(rank - LOOSE_IDS, -1), why_not))
        return weigh(role, claims, self._group_alike)


def _holds_times(name: str, cells: pd.Series, writing: Writing) -> bool:
    if not (cells != "").any():
        return speaks_of_time(name)
    return share_of_times(cells, writing) > 0.5 and (speaks_of_time(name) or is_dated(cells))

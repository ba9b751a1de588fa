"""Which of a log's moments put a parcel in, and take it out.

A moment is a column of times, or in a log of events an event. Its name makes a claim, and the order
of the moments in each parcel's life must bear that out.
"""

from collections.abc import Iterable
from functools import partial

import pandas as pd

from engine.errors import shorten
from engine.messages import Message
from engine.readers.formats.table import PLUS, quoted, terms_of
from engine.readers.parcels.vocabulary import Moment, naming_of
from engine.readers.roles import Claim, Pick, Role, RoleMap, ask, weigh

DELIVERED = Role("delivered", "Delivered", "the delivery", is_needed=True)
COLLECTED = Role("collected", "Collected", "the pickup")
RETURNED = Role("returned", "Taken back", "the return to the carrier", is_rare=True)
#: Two moments within this many hours count as the same. A parcel's usual stay is longer.
SAME_HOURS = 0.5
#: Two moments stand in for each other if at most this share of the parcels with the rarer one have
#: both.
_OVERLAP = 0.1
#: The moments at which a parcel may go into its locker, the surest first.
_PUTTING_IN = (Moment.STORED, Moment.DELIVERED, Moment.READY)


class Timeline:
    """Settles the roles of a log's moments.

    Args:
        times: A row for each of some parcels, and a column for each moment.
        roles: The log's roles, which are settled in place.
        are_events: Whether the moments are events, and not columns.
    """

    def __init__(self, times: pd.DataFrame, roles: RoleMap, are_events: bool) -> None:
        #: Signs that an event has been misread.
        self.doubts: list[str] = []
        self._times = times
        self._roles = roles
        self._are_events = are_events
        self._namings = {name: naming_of(name) for name in times}
        is_after_midnight = times.apply(lambda column: column > column.dt.normalize())
        self._has_clock = bool(is_after_midnight.any(axis=None))

    def settle(self) -> None:
        """Settles `DELIVERED`, `COLLECTED` and `RETURNED`."""
        events = None
        if self._are_events:
            events = {name: _first_few(times) for name, times in self._times.items()}
        settle = partial(self._roles.settle, events=events)
        delivered = settle(DELIVERED, self._delivery)
        # The pickup is judged against the delivery. Without one, `Pick` makes an empty guess.
        settle(COLLECTED, partial(self._pickup, delivered) if delivered else Pick)
        settle(RETURNED, self._return)
        if self._are_events:
            self._doubt_what_is_unused()

    def _named_as(self, *moments: Moment | None) -> list[str]:
        """The free moments whose names mean one of these. None stands for an unknown name."""
        free = self._roles.free(self._namings)
        return [name for name in free if self._namings[name].moment in moments]

    def _hours(self, first: str, then: str) -> float:
        """The hours from one moment to another, for the median parcel. NaN if none has both."""
        return (self._earliest(then) - self._earliest(first)).dt.total_seconds().median() / 3600

    def _earliest(self, moments: str) -> pd.Series:
        """Each parcel's time at a moment, or at the earliest of several that `PLUS` joins."""
        names = terms_of(moments, self._times)
        return self._times.reindex(columns=names).astype("datetime64[s]").min(axis=1)

    def _follows(self, first: str, then: str) -> bool:
        """Whether `then` comes over `SAME_HOURS` after `first`, for the median parcel."""
        return self._hours(first, then) > SAME_HOURS

    def _are_alike(self, one: str, other: str) -> bool:
        """Whether two moments are as good as one, and so are no rivals."""
        return self._stands_in(one, other) or abs(self._hours(one, other)) <= SAME_HOURS

    def _stands_in(self, one: str, other: str) -> bool:
        """Whether few parcels have both moments, as with "Collected" and "Taken by a neighbour"."""
        seen = self._times[[one, other]].notna()
        with_both = seen.all(axis=1).sum()
        with_the_rarer = seen.sum().min()
        return bool(with_both <= _OVERLAP * with_the_rarer)

    def _with_stand_ins(self, pick: Pick, claims: Iterable[Claim]) -> Pick:
        """Adds to the picked moment any others that stand in for it.

        Some parcels have "Taken by a neighbour" instead of "Collected" (see `_stands_in`). The
        result's column then names both moments, joined by `PLUS`.

        Args:
            pick: The moment that was chosen for a role. If none was, it is returned unchanged.
            claims: The candidates for that role. One is skipped if it has no times, or if its
                times do not fit the role (`Claim.misfit`).
        """
        if not pick.column:
            return pick
        others = [
            claim.column
            for claim in claims
            if claim.column != pick.column
            and not claim.misfit
            and self._times[claim.column].count()
        ]
        stand_ins = [name for name in others if self._stands_in(pick.column, name)]
        return pick._replace(column=PLUS.join([pick.column, *stand_ins]))

    def _delivery(self) -> Pick:
        """Picks the moment at which a parcel goes in.

        A plain name (`Naming.is_plain`) beats any other. After that, `_PUTTING_IN` gives the order.
        """
        claims = []
        for name in self._named_as(*_PUTTING_IN):
            if self._hands_over(name):
                continue
            naming = self._namings[name]
            rank = _PUTTING_IN.index(naming.moment or Moment.READY)
            if not naming.is_plain:
                rank += len(_PUTTING_IN)
            misfit = "" if self._times[name].count() else "it is empty"
            claims.append(Claim(name, rank, misfit))
        if not claims:
            return self._delivery_by_order()
        pick = weigh(DELIVERED, claims, self._are_alike)
        if not pick.column:
            return pick
        if later := self._later_rivals(pick.column):
            return ask(DELIVERED, [pick.column, *later])
        return self._with_stand_ins(pick, claims)

    def _hands_over(self, name: str) -> bool:
        """Whether a moment named like "delivered" means that the customer got the parcel.

        It does if it follows a moment that puts the parcel in, and no named pickup comes at or
        after it.
        """
        if self._namings[name].moment is not Moment.DELIVERED:
            return False
        earlier = self._named_as(Moment.STORED, Moment.READY)
        delivered = self._roles[DELIVERED]
        if delivered and delivered != name:
            earlier.append(delivered)
        if not any(self._follows(moment, name) for moment in earlier):
            return False
        pickups = self._named_as(Moment.COLLECTED)
        return not any(self._hours(name, pickup) >= 0 for pickup in pickups)

    def _later_rivals(self, delivered: str) -> list[str]:
        """The later moments that could be the real delivery, so that the user must be asked.

        `delivered` is the best guess so far. A rival comes after it and before a pickup, and has a
        name that suggests putting a parcel in.

        A moment with an unknown name can be a rival too, if the name of `delivered` is not plain or
        could mean arrival at a depot, as "Arrived" could. In the case of a depot, a moment with an
        unknown name can also be the pickup.
        """
        suspects = self._named_as(Moment.STORED, Moment.DELIVERED)
        pickups = self._named_as(Moment.COLLECTED)
        naming = self._namings[delivered]
        if naming.may_be_elsewhere or not naming.is_plain:
            suspects += self._named_as(None)
        if naming.may_be_elsewhere:
            pickups += self._named_as(None)
        return [
            name
            for name in suspects
            if self._follows(delivered, name)
            and any(self._follows(name, pickup) for pickup in pickups)
        ]

    def _delivery_by_order(self) -> Pick:
        """Where no name says anything, picks the earlier of one or two columns, or else asks."""
        names = self._roles.free(self._namings)
        if self._are_events or names != self._named_as(None) or not 0 < len(names) <= 2:
            return ask(DELIVERED, names or self._namings)
        first = names[-1] if self._hours(names[0], names[-1]) < 0 else names[0]
        note = Message(
            f"No header says what its time is, so {shorten(first)} was taken for the delivery. If "
            "that is wrong, choose ",
            DELIVERED.how_to_choose,
            ".",
        )
        return Pick(first, note)

    def _pickup(self, delivered: str) -> Pick:
        """Picks the moment at which the customer takes a parcel out.

        `delivered` names the moment that puts the parcel in. A pickup with a plain name
        (`Naming.is_plain`) is trusted. Without one, a moment with an unknown name could be the
        pickup too, if its times fit. The user is then usually asked.
        """
        named = self._named_as(Moment.COLLECTED)
        named += [name for name in self._named_as(Moment.DELIVERED) if self._hands_over(name)]
        claims = []
        for name in named:
            rank = 0 if self._namings[name].is_plain else 1
            claims.append(Claim(name, rank, self._misfit(delivered, name)))
        unknown = [name for name in self._named_as(None) if not self._misfit(delivered, name)]
        # With `is_needed`, the user gets a question and not just a note if no named pickup fits.
        pick = weigh(COLLECTED._replace(is_needed=True), claims, self._are_alike)
        is_sure = bool(pick.column and self._namings[pick.column].is_plain)
        if is_sure or not unknown:
            return self._with_stand_ins(pick, claims)
        # With just two moments and no known name, the one that is not the delivery is the pickup.
        says_nothing = not any(naming.moment for naming in self._namings.values())
        if says_nothing and len(self._namings) == 2:
            return Pick(unknown[0])
        fitting = [claim.column for claim in claims if not claim.misfit]
        return ask(COLLECTED, fitting + unknown)

    def _return(self) -> Pick:
        """Picks all the moments at which the carrier takes a parcel back."""
        return Pick(PLUS.join(self._named_as(Moment.REMOVED)) or None)

    def _misfit(self, delivered: str, name: str) -> str:
        """Why a moment cannot be the pickup after this delivery. Empty if it can."""
        hours = self._hours(delivered, name)
        if hours < 0:
            return f"it comes before {shorten(delivered)}"
        # In a log with dates alone, a pickup on the day of delivery seems to take no time.
        if hours <= SAME_HOURS and self._has_clock:
            return f"it comes within minutes of {shorten(delivered)}"
        return ""

    def _doubt_what_is_unused(self) -> None:
        """Adds a doubt about unknown events that seem to take the place of the pickup."""
        collected = self._roles[COLLECTED]
        if collected is None or collected not in self._times:
            return
        exits = [name for name in self._named_as(None) if self._stands_in(collected, name)]
        if exits:
            self.doubts.append(
                Message(
                    f"Parcels with the event {quoted(exits)} have no pickup, and count as still "
                    "inside. If that event took them out, choose it under ",
                    RETURNED.how_to_choose,
                    ".",
                )
            )


def _first_few(times: pd.Series) -> list[str]:
    """The first few times of an event, as text, to serve as its examples."""
    return list(map(str, times.dropna()[:9]))

"""Which of a log's moments put a parcel in, and take it out.

A moment is a column of times, or in a log of events an event. Its name makes a claim, and the order
of the moments in each parcel's life must bear that out.
"""

from collections.abc import Iterable
from functools import partial

import pandas as pd

from engine.errors import shorten
from engine.messages import Message
from engine.readers.formats.table import PLUS, quoted
from engine.readers.parcels.vocabulary import Moment, naming_of
from engine.readers.roles import Claim, Pick, Role, RoleMap, ask, weigh

DELIVERED = Role("delivered", "Delivered", "the delivery", is_needed=True)
COLLECTED = Role("collected", "Collected", "the pickup")
RETURNED = Role("returned", "Taken back", "the return to the carrier", is_rare=True)
#: Two moments that lie nearer than this are as good as one, and no usual stay is shorter.
SAME_HOURS = 0.5
#: Two moments stand in for each other if fewer than this share of either's parcels have both.
_OVERLAP = 0.1
_PUTTING_IN = (Moment.STORED, Moment.DELIVERED, Moment.READY)


class Timeline:
    """Settles the roles of a log's moments.

    Args:
        times: A row for each of some parcels, and a column for each moment.
        roles: Those of the log.
        are_events: Whether the moments are events, and not columns.
    """

    def __init__(self, times: pd.DataFrame, roles: RoleMap, are_events: bool) -> None:
        self.doubts: list[str] = []
        self._times = times
        self._roles = roles
        self._are_events = are_events
        self._namings = {name: naming_of(name) for name in times}
        self._has_clock = bool(times.apply(lambda each: each > each.dt.normalize()).any(axis=None))

    def settle(self) -> None:
        """Settles `DELIVERED`, `COLLECTED` and `RETURNED`."""
        events = None
        if self._are_events:
            events = {name: list(map(str, each.dropna()[:9])) for name, each in self._times.items()}
        settle = partial(self._roles.settle, events=events)
        delivered = settle(DELIVERED, self._delivery)
        settle(COLLECTED, partial(self._pickup, delivered) if delivered else Pick)
        settle(RETURNED, lambda: Pick(PLUS.join(self._meaning(Moment.REMOVED)) or None))
        if self._are_events:
            self._doubt_what_is_unused()

    def _meaning(self, *moments: Moment | None) -> list[str]:
        free = self._roles.free(self._namings)
        return [name for name in free if self._namings[name].moment in moments]

    def _hours(self, first: str, then: str) -> float:
        """From one moment to another, for the median parcel. NaN if no parcel has both."""
        return (self._of(then) - self._of(first)).dt.total_seconds().median() / 3600

    def _of(self, moments: str) -> pd.Series:
        names = [moments] if moments in self._times else moments.split(PLUS)
        return self._times.reindex(columns=names).astype("datetime64[s]").min(axis=1)

    def _follows(self, first: str, then: str) -> bool:
        """By enough to be another thing."""
        return self._hours(first, then) > SAME_HOURS

    def _are_alike(self, one: str, other: str) -> bool:
        return self._stands_in(one, other) or abs(self._hours(one, other)) <= SAME_HOURS

    def _stands_in(self, one: str, other: str) -> bool:
        """As "Collected by a neighbour" does for "Collected"."""
        seen = self._times[[one, other]].notna()
        return bool(seen.all(axis=1).sum() <= _OVERLAP * seen.sum().min())

    def _with_stand_ins(self, pick: Pick, claims: Iterable[Claim]) -> Pick:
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
        claims = []
        for name in self._meaning(*_PUTTING_IN):
            moment, is_plain = self._namings[name]
            rank = _PUTTING_IN.index(moment or Moment.READY) + len(_PUTTING_IN) * (not is_plain)
            if not self._hands_over(name):
                claims.append(Claim(name, rank, "" if self._times[name].count() else "it is empty"))
        if not claims:
            return self._delivery_by_order()
        pick = weigh(DELIVERED, claims, self._are_alike)
        if pick.column and (later := self._later_rivals(pick.column)):
            return ask(DELIVERED, [pick.column, *later])
        return self._with_stand_ins(pick, claims)

    def _hands_over(self, name: str) -> bool:
        """Whether "delivered" means to the customer: it comes last, and no pickup is named."""
        if self._namings[name].moment is not Moment.DELIVERED:
            return False
        earlier = self._meaning(Moment.STORED, Moment.READY)
        earlier += [each for each in [self._roles[DELIVERED]] if each and each != name]
        pickups = self._meaning(Moment.COLLECTED)
        return any(self._follows(each, name) for each in earlier) and not any(
            self._hours(name, each) >= 0 for each in pickups
        )

    def _later_rivals(self, delivered: str) -> list[str]:
        """Moments between it and the pickup, at which the parcel may really have gone in."""
        suspects = self._meaning(Moment.STORED, Moment.DELIVERED)
        if not self._namings[delivered].is_plain:
            suspects += self._meaning(None)
        pickups = self._meaning(Moment.COLLECTED)
        return [
            name
            for name in suspects
            if self._follows(delivered, name) and any(self._follows(name, each) for each in pickups)
        ]

    def _delivery_by_order(self) -> Pick:
        """Where no name says anything, one or two columns of times leave no choice."""
        names = self._roles.free(self._namings)
        if self._are_events or names != self._meaning(None) or not 0 < len(names) <= 2:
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
        named = self._meaning(Moment.COLLECTED)
        named += [name for name in self._meaning(Moment.DELIVERED) if self._hands_over(name)]
        claims = [
            Claim(name, not self._namings[name].is_plain, self._misfit(delivered, name))
            for name in named
        ]
        unknown = [name for name in self._meaning(None) if not self._misfit(delivered, name)]
        pick = weigh(COLLECTED._replace(is_needed=True), claims, self._are_alike)
        is_sure = bool(pick.column and self._namings[pick.column].is_plain)
        if unknown and not is_sure:
            if len(self._namings) == 2 and not any(each.moment for each in self._namings.values()):
                return Pick(unknown[0])
            return ask(COLLECTED, [*(each.column for each in claims if not each.misfit), *unknown])
        return self._with_stand_ins(pick, claims)

    def _misfit(self, delivered: str, name: str) -> str:
        hours = self._hours(delivered, name)
        if hours < 0:
            return f"it comes before {shorten(delivered)}"
        if hours <= SAME_HOURS and self._has_clock:
            return f"it comes within minutes of {shorten(delivered)}"
        return ""

    def _doubt_what_is_unused(self) -> None:
        """An unknown event that only parcels without a pickup have is likely how they left."""
        collected = self._roles[COLLECTED]
        if collected is None or collected not in self._times:
            return
        exits = [name for name in self._meaning(None) if self._stands_in(collected, name)]
        if exits:
            self.doubts.append(
                Message(
                    f"Parcels with the event {quoted(exits)} have no pickup, and count as still "
                    "inside. If that event took them out, choose it under ",
                    RETURNED.how_to_choose,
                    ".",
                )
            )

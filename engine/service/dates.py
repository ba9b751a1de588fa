"""A store's dates: the terms of each, the few that are in memory, and the wiping of old ones."""

from dataclasses import replace
from datetime import date, timedelta

from cachetools import LRUCache

from engine.compute.runner import Runner
from engine.errors import tell
from engine.network.network import Network
from engine.policies import POLICIES
from engine.scenario import Scenario
from engine.service.day import OpenDay
from engine.service.store import Store, StoredDay
from engine.service.summary import summary_of
from engine.service.terms import Terms, Trial

#: Coordinates and checkouts' ids are deleted this many days after the date of delivery.
KEPT_DAYS = 7
#: So many dates are kept in memory. Any other is read from the store when it is asked for.
DATES_IN_MEMORY = 16


class Dates:
    """The dates of a store.

    A date stays under the terms with which it opened, whatever the service is started with.

    Args:
        store: A store that `store_to_serve` has opened.
        scenario: What the service is started with.
        network: The scenario's network.
        trial: What the service is to try out.
        today: The date on which new terms would start.
        runner: Trains and forecasts, if the store has no terms yet or its newest do not fit.
    """

    def __init__(
        self,
        store: Store,
        scenario: Scenario,
        network: Network,
        trial: Trial,
        today: date,
        runner: Runner,
    ) -> None:
        self._store = store
        self._stored = store.days()
        self._in_memory: LRUCache[date, OpenDay] = LRUCache(DATES_IN_MEMORY)
        self._own_function = POLICIES[scenario.policy].own_function
        self._terms: dict[int, Terms] = {}
        newest = store.newest_terms()
        if newest is None or not self._terms_numbered(newest).are_for(scenario, network, trial):
            newest = store.add_terms(Terms.of(scenario, network, trial, today, runner))
            if under_way := [day for day in self._stored if day >= today]:
                tell(
                    f"The scenario or the trial has changed. {len(under_way):,} of the dates up to "
                    f"{under_way[-1]} are open already, and go on as they began."
                )
        self._newest = newest

    @property
    def terms(self) -> Terms:
        """The terms under which new dates open."""
        return self._terms_numbered(self._newest)

    def locker_names(self) -> set[str]:
        """The names of the lockers that any date can still offer."""
        numbers = {stored.terms for stored in self._stored.values() if not stored.is_archived}
        names: set[str] = set()
        for number in {self._newest, *numbers}:
            names.update(self._terms_numbered(number).locker_names)
        return names

    def is_archived(self, day: date) -> bool:
        """Whether the events of a `day` have been replaced by its summary."""
        return day in self._stored and self._stored[day].is_archived

    def get(self, day: date) -> OpenDay:
        """The state of a `day` that is not archived. Only `opened` stores a new one."""
        if open_day := self._in_memory.get(day):
            return open_day
        if day not in self._stored:
            return OpenDay(day, self.terms)
        terms = self._terms_numbered(self._stored[day].terms)
        self._in_memory[day] = OpenDay.replayed(day, terms, self._store)
        return self._in_memory[day]

    def opened(self, day: OpenDay) -> None:
        """Stores a date, if it is new."""
        if day.date not in self._stored:
            self._store.add_day(day.date, self._newest)
            self._stored[day.date] = StoredDay(self._newest, is_archived=False)
            self._in_memory[day.date] = day

    def forget(self, day: date) -> None:
        """Drops a `day` from memory: after a failed write, only the store knows how it stands."""
        self._in_memory.pop(day, None)

    def archive_old(self, today: date) -> None:
        """Replaces the events of each date `KEPT_DAYS` or more before `today` by its summary."""
        for day, stored in self._stored.items():
            if day <= today - timedelta(KEPT_DAYS) and not stored.is_archived:
                terms = self._terms_numbered(stored.terms)
                past = OpenDay.replayed(day, terms, self._store, goes_on=False)
                self._store.archive(day, summary_of(past, self._store))
                self._stored[day] = stored._replace(is_archived=True)
                self.forget(day)

    def _terms_numbered(self, number: int) -> Terms:
        """The stored terms with this number, and the user's function if they name it."""
        if number not in self._terms:
            terms = self._store.terms(number)
            if self._own_function and self._own_function.name == terms.settled.function:
                terms = replace(terms, own_function=self._own_function)
            self._terms[number] = terms
        return self._terms[number]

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
#: Any other date is read from the store again when it is asked for.
DATES_IN_MEMORY = 16


class Dates:
    """A date stays under the terms with which it opened, whatever the service is started with."""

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
        self._own = POLICIES[scenario.policy].own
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
        """Those under which new dates open."""
        return self._terms_numbered(self._newest)

    def locker_names(self) -> set[str]:
        """Those of the lockers that any date can still offer."""
        numbers = {each.terms for each in self._stored.values() if not each.is_archived}
        terms = [self._terms_numbered(number) for number in {self._newest, *numbers}]
        return {name for each in terms for name in each.locker_names}

    def is_archived(self, day: date) -> bool:
        """Whether its events have been deleted."""
        return day in self._stored and self._stored[day].is_archived

    def get(self, day: date) -> OpenDay:
        """A date that is not archived. Until it is `opened`, it is not in the store."""
        if found := self._in_memory.get(day):
            return found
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
        """After a failed write, only the store knows how the date stands."""
        self._in_memory.pop(day, None)

    def archive_old(self, today: date) -> None:
        """Replaces the events of each date that is long past by its summary."""
        for day, stored in self._stored.items():
            if day <= today - timedelta(KEPT_DAYS) and not stored.is_archived:
                terms = self._terms_numbered(stored.terms)
                past = OpenDay.replayed(day, terms, self._store, goes_on=False)
                self._store.archive(day, summary_of(past, self._store))
                self._stored[day] = stored._replace(is_archived=True)
                self.forget(day)

    def _terms_numbered(self, number: int) -> Terms:
        if number not in self._terms:
            terms = self._store.terms(number)
            has_its_function = self._own and self._own.name == terms.settled.function
            self._terms[number] = replace(terms, own=self._own) if has_its_function else terms
        return self._terms[number]

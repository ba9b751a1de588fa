"""Did it work? A store's days beside the forecast, and the lift of a trial."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.basics.intervals import Interval
from engine.basics.words import count
from engine.carrier.trial import ADVISED, FEWEST_PAIRS, paired_days, trial_lift
from engine.errors import InputError
from engine.policies import TODAY
from engine.scenario import Scenario
from engine.service.day import OpenDay
from engine.service.store import Store
from engine.service.summary import Logged, summary_of
from engine.service.terms import PRICE_TEST, Terms, Trial

#: The figures that a review sets beside their forecast, with their labels.
FIGURES = {
    "customers": "Customers a day",
    "home_pct": "Home (%)",
    "locker_pct": "Locker (%)",
    "optout_pct": "Opt-out (%)",
    "home_price": "Home price",
    "locker_price": "Locker price",
    "stops": "Stops a day",
    "revenue": "Revenue a day",
    "fulfillment": "Fulfillment a day",
    "profit": "Profit a day",
}
LEFT_OUT = (
    "The interval covers chance between days. It leaves out errors in the costs, what the service "
    "itself costs, and anything that one day's rule does to later days."
)
#: A carrier's own costs are questioned if they differ from the simulator's by this factor.
_SUSPICIOUS_FACTOR = 3


@dataclass(frozen=True, eq=False)
class Review:
    """Some real days under one set of terms."""

    terms: Terms
    #: A row for each `date`, with its `rule` and its `day_totals`.
    days: pd.DataFrame
    notes: tuple[str, ...] = ()
    #: The name of the file of the carrier's own costs, if those are used.
    own_costs: str = ""

    @cached_property
    def paired(self) -> pd.DataFrame:
        """The days that a trial can compare."""
        is_a_trial = self.terms.settled.trial is Trial.DAYS
        days_of_the_trial = self.days if is_a_trial else self.days[:0]
        return paired_days(days_of_the_trial, self.terms.settled.started)

    @property
    def lift(self) -> Interval:
        """The advised rule's extra profit a day. It is NaN without enough days of a trial."""
        return trial_lift(self.paired)

    @property
    def has_a_lift(self) -> bool:
        """Whether a trial of days has run long enough to give a lift."""
        return not math.isnan(self.lift.mean)

    @property
    def forecast_lift(self) -> float:
        """The lift that the simulator forecast. It is NaN without a trial of days."""
        forecast = self.terms.settled.forecast
        if TODAY not in forecast:
            return math.nan
        return forecast[ADVISED]["profit"] - forecast[TODAY]["profit"]

    def table(self) -> pd.DataFrame:
        """A row for each `rule` and `figure`, with its `actual` and its `forecast`."""
        rows = []
        for rule, forecast in self.terms.settled.forecast.items():
            real = _figures(self.days.loc[self.days["rule"] == rule, list(forecast)].mean())
            expected = _figures(pd.Series(forecast))
            rows += [(rule, figure, real[figure], expected[figure]) for figure in FIGURES]
        if self.terms.settled.trial is Trial.DAYS:
            lift = self.lift
            rows.append((ADVISED, "lift", lift.mean, self.forecast_lift))
            rows.append((ADVISED, "lift_low", lift.low, math.nan))
            rows.append((ADVISED, "lift_high", lift.high, math.nan))
        return pd.DataFrame(rows, columns=["rule", "figure", "actual", "forecast"])

    def verdict(self) -> str:
        """A sentence or two on what the days earned, against the forecast."""
        if self.terms.settled.trial is Trial.DAYS:
            return self._verdict_of_the_trial()
        write = self.terms.scenario.money.total
        ((rule, forecast),) = self.terms.settled.forecast.items()
        earned = (
            f"earned {write(self.days['profit'].mean())} a day, against a forecast of "
            f"{write(forecast['profit'])}"
        )
        if rule == PRICE_TEST:
            checkouts = count(self.days["customers"].sum(), "checkout")
            return f"The price test has had {checkouts}, and {earned}."
        return f"The service {earned}. Only a trial of whole days can tell its lift."

    def basis(self) -> str:
        """Says which days the review covers, and whose costs it uses."""
        first, last = self.days["date"].iloc[[0, -1]]
        costs = "the simulator's, for the real orders"
        if self.own_costs:
            costs = f"your own, from {self.own_costs}"
        return f"{count(len(self.days), 'day')}, from {first} to {last}. Costs are {costs}."

    def with_costs(self, costs: pd.Series, name: str) -> "Review":
        """The review under the carrier's own fulfillment costs. Dates without one are left out.

        Args:
            costs: Each day's total cost of fulfillment, indexed by date.
            name: The name of the file that the costs came from, for messages.

        Raises:
            InputError: None of the review's dates has a cost.
        """
        own_costs = self.days["date"].map(costs)
        has_a_cost = own_costs.notna()
        if not has_a_cost.any():
            raise InputError(f"{name} has none of the dates of the review. {self.basis()}")
        profit = self.days["profit"] + self.days["fulfillment"] - own_costs
        days = self.days.assign(fulfillment=own_costs, profit=profit)[has_a_cost]
        notes = list(self.notes)
        if missing := own_costs.isna().sum():
            notes.append(f"{name} has no cost for {count(missing, 'date')}, left out here.")
        simulated_total = self.days.loc[has_a_cost, "fulfillment"].sum()
        ratio = own_costs.sum() / max(simulated_total, 1e-9)
        if not 1 / _SUSPICIOUS_FACTOR < ratio < _SUSPICIOUS_FACTOR:
            notes.append(
                f"The costs in {name} are {ratio:.2g} times the simulator's. Are they each day's "
                "total for this depot, in the scenario's currency?"
            )
        return replace(self, days=days, notes=tuple(notes), own_costs=name)

    def _verdict_of_the_trial(self) -> str:
        """Says what the advised rule earned against today's, or that it is too early to tell."""
        write = self.terms.scenario.money.total
        lift = self.lift
        if not self.has_a_lift:
            return (
                f"It is too early to tell. A lift needs {FEWEST_PAIRS} pairs of like weekdays, one "
                f"under each rule, and the trial has {len(self.paired) // 2}."
            )
        direction = "more" if lift.mean >= 0 else "less"
        doubt = ", which may be chance" if lift.within_noise else ""
        low = write(lift.low, signed=True)
        high = write(lift.high, signed=True)
        forecast = write(self.forecast_lift, signed=True)
        return (
            f"The advised rule earned {write(abs(lift.mean))} {direction} a day than today's"
            f"{doubt} (95% interval {low} to {high}). The forecast was {forecast}."
        )


def review_store(store: Store, today: date) -> tuple[Review, pd.DataFrame]:
    """The review of the newest terms that have had a checkout, and their booking log.

    Dates from `today` on can still get orders. The review leaves them out, unless no date is over.

    Raises:
        InputError: The store is damaged, or has had no checkout.
    """
    stored_days = store.days()
    for number in sorted({stored.terms for stored in stored_days.values()}, reverse=True):
        terms = store.terms(number)
        with store.reading():
            summaries = _summaries(store, number, terms)
            if summaries:
                other_dates = len(stored_days) - len(summaries)
                return _reviewed(terms, summaries, other_dates, today)
    raise InputError(f"The store {store.name} has had no checkout yet.")


def _summaries(store: Store, number: int, terms: Terms) -> dict[date, dict[str, Any]]:
    """The summary of each date that has had a quote under the terms with this number."""
    summaries = {}
    for day, stored in store.days().items():
        if stored.terms != number:
            continue
        if stored.is_archived:
            summary = store.summary(day)
        else:
            summary = summary_of(OpenDay.replayed(day, terms, store, goes_on=False), store)
        if summary:
            summaries[day] = summary
    return summaries


def _reviewed(
    terms: Terms, summaries: dict[date, dict[str, Any]], other_dates: int, today: date
) -> tuple[Review, pd.DataFrame]:
    """The review of some dates' summaries, and their booking log.

    `other_dates` is how many dates were left out for running under another scenario or trial.
    """
    rows = []
    logs = []
    for day, summary in summaries.items():
        rows.append({"date": day, "rule": terms.rule_name_on(day), **summary["totals"]})
        logs.append(pd.DataFrame(summary["log"], columns=Logged._fields).assign(date=day))
    log = _booking_log(pd.concat(logs, ignore_index=True), terms.scenario)
    notes = []
    if other_dates:
        notes.append(f"Left out: {count(other_dates, 'date')} under another scenario or trial.")
    days = _finished(pd.DataFrame(rows), today, notes)
    return Review(terms, days, (*notes, *_fallbacks(log, terms))), log


def _finished(days: pd.DataFrame, today: date, notes: list[str]) -> pd.DataFrame:
    """The days that are over, or all if none is. Adds to `notes` what the reader should know."""
    is_over = days["date"] < today
    if not is_over.any():
        notes.append("No date is over yet, so all figures may still change.")
        return days
    if not is_over.all():
        notes.append(f"Left out: {count((~is_over).sum(), 'date')} that can still get orders.")
    return days[is_over]


def _fallbacks(log: pd.DataFrame, terms: Terms) -> list[str]:
    """A note on the checkouts that got today's prices in place of the policy's, if any did."""
    fell_back = log.loc[log["arm"] != "", "booking"].nunique()
    if terms.settled.trial is Trial.PRICES or not fell_back:
        return []
    return [
        f"Today's prices went to {count(fell_back, 'checkout')} in place of the policy's, since it "
        "failed or a day was crowded. They count for the advised rule."
    ]


def _booking_log(logged: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Turns `Logged` rows with their dates into a booking log that `lockerlab fit` reads."""
    is_home = logged["slot"].notna()
    names = [slot.name if scenario.has_slots else "" for slot in scenario.time_slots]
    return pd.DataFrame(
        {
            "booking": logged.groupby(["date", "customer"]).ngroup() + 1,
            "kind": np.where(is_home, "home", "locker"),
            "slot": logged["slot"].map(dict(enumerate(names))).where(is_home, ""),
            f"distance_{scenario.choice.distance_unit}": logged["distance"].mask(is_home),
            "price": logged["price"],
            "chosen": logged["chosen"].astype(int),
            "date": logged["date"],
            "arm": logged["price_list"],
        }
    )


def _figures(means: pd.Series) -> dict[str, float]:
    """Each of `FIGURES`, from the means of `day_totals`. An average over nobody is NaN."""
    figures = means.to_dict()
    # A customer who cancels no longer counts, so a day with a checkout can have no customers.
    customers = means["customers"] or math.nan
    figures["optout_pct"] = 100 * means["optouts"] / customers
    for kind in ("home", "locker"):
        orders = means[f"{kind}_orders"]
        figures[f"{kind}_pct"] = 100 * orders / customers
        figures[f"{kind}_price"] = means[f"{kind}_paid"] / orders if orders else math.nan
    return figures

"""The advice as pieces of HTML, for its page and for the briefing."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.basics.money import Money
from engine.carrier import sentences
from engine.carrier.advice import Advice
from engine.carrier.options import OPTIONS
from engine.carrier.orders import what_to_do
from engine.carrier.pilot import Pilot
from engine.carrier.steps import Step
from engine.outcomes import outcomes_in
from lockerlab.drawing import parts


def advice_headline(advice: Advice, level: int = 1) -> str:
    """The verdict, or while options are still being worked out, how far that has come."""
    if advice.is_complete:
        return parts.headline(
            sentences.recommendation(advice),
            sentences.advice_basis(advice),
            level,
            sentences.beside_the_recommendation(advice),
        )
    last = advice.steps[-1]
    money = advice.today.money
    lift = money.total(last.lift.mean, signed=True)
    so_far = f"So far: “{OPTIONS[last.option]}” earns {lift} a day, if the guesses are right."
    return parts.headline(
        so_far, "Provisional. The advice follows once all options are known.", level
    )


def advice_cards(advice: Advice) -> str:
    """The recommended option against today."""
    step = advice.recommended if advice.is_complete else advice.steps[0]
    return parts.cards(step.figures, advice.steps[0].figures, "Today", advice.today.money)


def options_table(advice: Advice) -> str:
    """A row for each option that is known."""
    table = advice.table()
    money = advice.today.money

    def amounts(heading: str, values: Iterable[float], meaning: str = "") -> parts.Column:
        cells = [money.total(amount, signed=True) if amount else "–" for amount in values]
        return parts.Column(heading, cells, True, meaning)

    labels = [OPTIONS[option] for option in table["option"]]
    for row in np.flatnonzero(table["recommended"]):
        labels[row] += ": recommended"
    columns = [
        parts.Column("Option", labels),
        parts.Column("What you do", [_doing(step) for step in advice.steps]),
        parts.outcome_column(table, "lift", outcomes_in(money)["lift"]),
        amounts("At worst", table["lift_worst"]),
        amounts("At best", table["lift_best"]),
    ]
    if any(step.costs for step in advice.steps):
        meaning = "A live service, and a day's part of any outlay."
        columns.append(amounts("Its costs", [-step.costs for step in advice.steps], meaning))
    shares = [f"{share:.0f}%" if share > 0 else "–" for share in table["worse_off_pct"]]
    columns += [
        amounts("Customers' gain", table["customer_gain"]),
        parts.Column("Worse off", shares, True, "Customers whose menu is worth less than today's."),
    ]
    return parts.table(columns, table["recommended"].tolist())


def _doing(step: Step) -> str:
    if step.option == "current":
        return "Nothing"
    if step.option == "fixed" and not step.scenario.carrier.may_change_prices:
        return "The shops set the prices"
    if step.option == "network" and not step.scenario.lockers.changes:
        return "No change to the lockers was found that pays"
    return "Nothing better than today was found" if step.changes_nothing else what_to_do(step)


def sources_table(step: Step) -> str:
    """Where a step's lift comes from, with the lift as its last row."""
    sources = step.sources()
    money = step.scenario.money

    def amounts(heading: str, key: str) -> parts.Column:
        cells = [
            f"{amount:,.{int(amount < 100 and unit != 'lockers')}f}\N{NO-BREAK SPACE}{unit}"
            for amount, unit in zip(sources[key], sources["unit"], strict=True)
        ]
        return parts.Column(heading, [*cells, ""], True)

    rounded = np.round([*sources["gain"], step.lift.mean], money.total_decimals)
    gains = [money.total(gain, signed=True) if gain else "–" for gain in rounded]
    columns = [
        parts.Column("Source", [*sources["source"], "Lift"]),
        amounts("Today", "today"),
        amounts("Then", "then"),
        parts.Column("A day", gains, True),
    ]
    return parts.table(columns, [False] * len(sources) + [True])


def changed_lockers_table(step: Step) -> str:
    """The lockers that a step closes, resizes or adds."""
    lockers = step.changed_lockers
    columns = [
        parts.Column("Locker", lockers["name"].tolist()),
        parts.Column("Change", lockers["change"].str.capitalize().tolist()),
    ]
    for heading, key in (("Compartments today", "capacity_today"), ("Then", "capacity")):
        if lockers[key].notna().any():
            sizes = ["" if np.isnan(size) else f"{size:,.0f}" for size in lockers[key]]
            columns.append(parts.Column(heading, sizes, True))
    return parts.table(columns)


def changes_prices(prices: pd.DataFrame) -> bool:
    """Whether any row of `prices_by_class` differs from today's."""
    return bool(prices[["lowest", "highest"]].ne(prices["today"], axis=0).any(axis=None))


def prices_table(prices: pd.DataFrame, money: Money) -> str:
    """The rows of `prices_by_class` as HTML. If all lockers cost the same, they share a row."""
    is_locker = prices["kind"] == "locker"
    prices = prices.assign(
        name=prices["name"].mask(is_locker, "Lockers: " + prices["name"].str.lower())
    )
    if not _has_tiers(prices):
        prices = pd.concat([prices[~is_locker], prices[is_locker][:1].assign(name="Any locker")])
    headings = {"today": "Today", "price": "Advised"}
    if (prices["highest"] > prices["lowest"]).any():
        headings |= {"price": "Mean offer", "lowest": "Lowest", "highest": "Highest"}
    columns = [
        parts.Column(heading, prices[key].map(money.brief).tolist(), True)
        for key, heading in headings.items()
    ]
    return parts.table([parts.Column("Delivery to", prices["name"].tolist()), *columns])


def prices_note(prices: pd.DataFrame) -> str:
    """Explains what `prices_table` shows of tiers and of dynamic prices."""
    notes = []
    if _has_tiers(prices):
        notes.append("The more customers live nearest to a locker, the higher its tier.")
    if (prices["highest"] > prices["lowest"]).any():
        notes.append(
            "The mean offer differs from the mean price paid, since some offers are declined."
        )
    return " ".join(notes)


def _has_tiers(prices: pd.DataFrame) -> bool:
    lockers = prices[prices["kind"] == "locker"]
    return len(lockers.drop_duplicates(["price", "lowest", "highest"])) > 1


def arms_table(pilot: Pilot) -> str:
    """A row for each arm of the price test."""
    arms = pilot.table()
    write = pilot.scenario.money.brief
    return parts.table(
        [
            parts.Column("Price list", arms["arm"].tolist()),
            parts.Column("Customers", [f"{share:.0f}%" for share in arms["share_pct"]], True),
            parts.Column("Home", arms["home_price"].map(write).tolist(), True),
            parts.Column("Locker", arms["locker_price"].map(write).tolist(), True),
        ]
    )

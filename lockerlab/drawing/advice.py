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
    """The recommendation as a heading of this `level`.

    While options are still being worked out, it gives the lift of the newest one instead.
    """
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
    """Cards of the recommended option against today. Until that is known, they show today."""
    current = advice.steps[0]
    step = advice.recommended if advice.is_complete else current
    return parts.cards(step.figures, current.figures, "Today", advice.today.money)


def options_table(advice: Advice) -> str:
    """A table with a row for each option that has been worked out."""
    table = advice.table()
    money = advice.today.money

    def amounts(heading: str, values: Iterable[float], meaning: str = "") -> parts.Column:
        cells = [money.total(amount, signed=True) if amount else "–" for amount in values]
        return parts.Column(heading, cells, is_number=True, meaning=meaning)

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
        parts.Column(
            "Worse off",
            shares,
            is_number=True,
            meaning="Customers whose menu is worth less than today's.",
        ),
    ]
    return parts.table(columns, table["recommended"].tolist())


def _doing(step: Step) -> str:
    """What the carrier would do under an option, or why it would do nothing."""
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
        """The column `key` of the sources, with units, and a blank in the row of the lift."""
        cells = [
            _with_unit(amount, unit)
            for amount, unit in zip(sources[key], sources["unit"], strict=True)
        ]
        return parts.Column(heading, [*cells, ""], is_number=True)

    rounded = np.round([*sources["gain"], step.lift.mean], money.total_decimals)
    gains = [money.total(gain, signed=True) if gain else "–" for gain in rounded]
    columns = [
        parts.Column("Source", [*sources["source"], "Lift"]),
        amounts("Today", "today"),
        amounts("Then", "then"),
        parts.Column("A day", gains, is_number=True),
    ]
    return parts.table(columns, [False] * len(sources) + [True])


def _with_unit(amount: float, unit: str) -> str:
    """An amount and its unit. Amounts below 100 get one decimal, unless they count lockers."""
    decimals = 1 if amount < 100 and unit != "lockers" else 0
    return f"{amount:,.{decimals}f}\N{NO-BREAK SPACE}{unit}"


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
            columns.append(parts.Column(heading, sizes, is_number=True))
    return parts.table(columns)


def changes_prices(prices: pd.DataFrame) -> bool:
    """Whether any row of `prices`, which come from `prices_by_class`, differs from today's."""
    differs = prices[["lowest", "highest"]].ne(prices["today"], axis=0)
    return bool(differs.any(axis=None))


def prices_table(prices: pd.DataFrame, money: Money) -> str:
    """The `prices` of `prices_by_class` as HTML. Lockers that all cost the same share a row."""
    is_locker = prices["kind"] == "locker"
    prices = prices.assign(
        name=prices["name"].mask(is_locker, "Lockers: " + prices["name"].str.lower())
    )
    if not _has_tiers(prices):
        any_locker = prices[is_locker][:1].assign(name="Any locker")
        prices = pd.concat([prices[~is_locker], any_locker])
    headings = {"today": "Today", "price": "Advised"}
    if _are_dynamic(prices):
        headings |= {"price": "Mean offer", "lowest": "Lowest", "highest": "Highest"}
    columns = [
        parts.Column(heading, prices[key].map(money.brief).tolist(), is_number=True)
        for key, heading in headings.items()
    ]
    return parts.table([parts.Column("Delivery to", prices["name"].tolist()), *columns])


def prices_note(prices: pd.DataFrame) -> str:
    """Explains the tiers and the mean offers, if `prices_table` shows any for these `prices`."""
    notes = []
    if _has_tiers(prices):
        notes.append("The more customers live nearest to a locker, the higher its tier.")
    if _are_dynamic(prices):
        notes.append(
            "The mean offer differs from the mean price paid, since some offers are declined."
        )
    return " ".join(notes)


def _are_dynamic(prices: pd.DataFrame) -> bool:
    """Whether any slot or tier is offered at more than one price."""
    return bool((prices["highest"] > prices["lowest"]).any())


def _has_tiers(prices: pd.DataFrame) -> bool:
    """Whether the tiers of lockers differ in their prices."""
    lockers = prices[prices["kind"] == "locker"]
    return len(lockers.drop_duplicates(["price", "lowest", "highest"])) > 1


def arms_table(pilot: Pilot) -> str:
    """A table with a row for each arm, or price list, of the price test."""
    arms = pilot.table()
    write = pilot.scenario.money.brief
    return parts.table(
        [
            parts.Column("Price list", arms["arm"].tolist()),
            parts.Column(
                "Customers", [f"{share:.0f}%" for share in arms["share_pct"]], is_number=True
            ),
            parts.Column("Home", arms["home_price"].map(write).tolist(), is_number=True),
            parts.Column("Locker", arms["locker_price"].map(write).tolist(), is_number=True),
        ]
    )

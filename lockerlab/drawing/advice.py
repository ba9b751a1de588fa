"""The advice as pieces of HTML, for its page and for the briefing."""

import pandas as pd

from engine.basics.money import Money
from engine.carrier import sentences
from engine.carrier.advice import Advice
from engine.carrier.options import OPTIONS
from engine.carrier.pilot import Pilot
from engine.outcomes import outcomes_in
from lockerlab.drawing import parts


def advice_headline(advice: Advice, level: int = 1) -> str:
    """The verdict, or while options are still being worked out, how far that has come."""
    if advice.is_complete:
        return parts.headline(
            sentences.advice_verdict(advice), sentences.advice_basis(advice), level
        )
    last, money = advice.steps[-1], advice.today.money
    lift = money.total(last.lift.mean, signed=True)
    so_far = f"So far: “{OPTIONS[last.option].label}” earns {lift} a day, if the guesses are right."
    return parts.headline(
        so_far, "Provisional. The advice follows once all options are known.", level
    )


def advice_cards(advice: Advice) -> str:
    """The recommended option against today."""
    step = advice.recommended if advice.is_complete else advice.steps[0]
    return parts.cards(step.figures, advice.steps[0].figures, "Today", advice.today.money)


def options_table(advice: Advice) -> str:
    """A row for each option that is known."""
    table, money = advice.table(), advice.today.money
    outcomes, options = outcomes_in(money), [OPTIONS[option] for option in table["option"]]

    def amounts(heading: str, key: str) -> parts.Column:
        cells = [money.total(amount, signed=True) if amount else "–" for amount in table[key]]
        return parts.Column(heading, cells, True)

    labels = [
        f"{option.label}: recommended" if is_recommended else option.label
        for option, is_recommended in zip(options, table["recommended"], strict=True)
    ]
    columns = [
        parts.Column("Option", labels),
        parts.Column("What it takes", [option.effort for option in options]),
        parts.outcome_column(table, "lift", outcomes["lift"]),
        amounts("At worst", "lift_worst"),
        amounts("At best", "lift_best"),
        amounts("Customers' gain", "customer_gain"),
        amounts("Theirs at worst", "customer_gain_worst"),
        *(
            parts.outcome_column(table, key, outcomes[key])
            for key in ("home_price", "locker_price")
        ),
    ]
    return parts.table(columns, table["recommended"].tolist())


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
    arms, write = pilot.table(), pilot.scenario.money.brief
    return parts.table(
        [
            parts.Column("Price list", arms["arm"].tolist()),
            parts.Column("Customers", [f"{share:.0f}%" for share in arms["share_pct"]], True),
            parts.Column("Home", arms["home_price"].map(write).tolist(), True),
            parts.Column("Locker", arms["locker_price"].map(write).tolist(), True),
        ]
    )

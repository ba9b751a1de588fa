"""Asking a policy of one's own for its prices, and checking what it answers."""

import math
import traceback
from collections.abc import Mapping
from numbers import Real
from pathlib import Path

from engine.basics.grid import Grid
from engine.errors import InputError, shorten
from engine.messages import Key, Message
from engine.model.price_table import PriceTable
from engine.model.rule import Rule
from engine.model.stepping import HIDDEN
from engine.policies import OwnFunction
from engine.scenario.sections.pricing import MODES
from engine.stepping.checkout import Checkout, Offer


class PolicyError(InputError):
    """A user's function has failed, or has answered what cannot be posted."""


class _BadAnswerError(InputError):
    """A function's answer cannot be posted. The text is a clause, to follow the policy's name."""


class PriceRows:
    """Finds the rows of the price table for the prices that a user's code may post."""

    def __init__(self, rule: Rule, table: PriceTable) -> None:
        firsts = table.bands["first"].tolist()
        self._grids = dict(zip(MODES, rule.grids, strict=True))
        self._firsts = dict(zip(MODES, firsts[len(rule.bands) :], strict=True))
        last_tier = len(rule.bands) - 1
        #: For each kind of option, the row of each price met so far. Today's prices are entered
        #: first, since they may be posted even if they lie off the grids.
        self._known = {
            "home": {rule.bands[0].lowest: firsts[0]},
            "locker": {rule.bands[last_tier].lowest: firsts[last_tier]},
        }

    def rows_for(self, options: tuple[Offer, ...], prices: object) -> list[int]:
        """For each option, the row of its price in the table, or `HIDDEN` if it has no price.

        Args:
            options: The options of a checkout.
            prices: What a user's code has answered, which should map options' ids to prices.

        Raises:
            InputError: The answer is no mapping, names an unknown option, or has a price that is
                neither today's nor on the grid.
        """
        if not isinstance(prices, Mapping):
            raise _BadAnswerError(
                f"it returned {shorten(prices)}, and not a dict from options' ids to prices"
            )
        rows = [
            self._row(option, prices[option.id]) if option.id in prices else HIDDEN
            for option in options
        ]
        priced = len(rows) - rows.count(HIDDEN)
        if priced < len(prices):
            ids = [option.id for option in options]
            unknown = next(priced_id for priced_id in prices if priced_id not in ids)
            raise _BadAnswerError(
                f"it priced {shorten(unknown)}, which is not among the options: {shorten(ids, 300)}"
            )
        return rows

    def _row(self, option: Offer, price: object) -> int:
        """The price table's row for an option's price, which must be today's or lie on the grid."""
        known = self._known[option.kind]
        if isinstance(price, float) and price in known:
            return known[price]
        grid = self._grids[option.kind]
        number = _as_number(price)
        if number not in known:
            is_in_range = grid.lowest - grid.step < number < grid.highest + grid.step
            if not (is_in_range and grid.holds(number)):
                raise _BadAnswerError(_off_the_grid(option, price, grid))
            known[number] = self._firsts[option.kind] + grid.level(number)
        return known[number]


def ask(own: OwnFunction, checkout: Checkout, prices: PriceRows, day: str = "") -> list[int]:
    """Calls the function, and gives the row of each option's price, or `HIDDEN`.

    Args:
        own: The user's function.
        checkout: What the function is given.
        prices: The prices that it may post.
        day: How a message names the day, such as " of day 3".

    Raises:
        PolicyError: The function has failed, or its answer cannot be posted. The message names the
            function and the customer.
    """
    try:
        return prices.rows_for(checkout.options, own.function(checkout))
    except _BadAnswerError as fault:
        raise PolicyError(f"{_failed(own, checkout, day)}: ", fault.message, ".") from None
    except (Exception, SystemExit) as error:
        raise PolicyError(f"{_failed(own, checkout, day)}: {in_brief(error)}.") from error


def in_brief(error: BaseException) -> str:
    """Describes an `error` from a user's code in one line, with where it arose in their file.

    Their file is the first in the traceback that lies outside the engine.
    """
    text = f"{type(error).__name__}: {error}"[:300].rstrip(": .")
    engine = Path(__file__).parents[1]
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not Path(frame.filename).is_relative_to(engine)]
    if not theirs:
        return text
    in_their_file = [frame for frame in theirs if frame.filename == theirs[0].filename]
    last = in_their_file[-1]
    return f"{text} ({Path(last.filename).name}, line {last.lineno})"


def _failed(own: OwnFunction, checkout: Checkout, day: str) -> str:
    return f"The policy {own.name} failed for customer {checkout.customer:,}{day}"


def _as_number(price: object) -> float:
    """A price as a float, or NaN if it is no number that a float can hold."""
    if isinstance(price, bool) or not isinstance(price, int | float | Real):
        return math.nan
    try:
        return float(price)
    except OverflowError:
        return math.nan


def _off_the_grid(option: Offer, price: object, grid: Grid) -> str:
    """The clause that says why a price cannot be posted."""
    kind = option.kind
    asked = f"it asked {shorten(price)} for {option.id}"
    if not grid.top:
        return f"{asked}, and the {kind} price must stay at {grid.lowest:g}"
    return Message(
        f"{asked}, which is off the {kind} price grid. That runs from {grid.lowest:g} to "
        f"{grid.highest:g} in steps of {grid.step:g}: see ",
        Key(f"pricing.{kind}_min"),
        ", ",
        Key(f"pricing.{kind}_max"),
        " and ",
        Key("pricing.step"),
    )

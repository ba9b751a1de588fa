"""Which rows of a booking log were really on offer, and checks for repeated options."""

import pandas as pd

from engine.basics.words import count
from engine.errors import InputError, shorten
from engine.messages import Control
from engine.readers.bookings.cells import decode_each, flag, require, texts
from engine.readers.bookings.columns import says_available
from engine.readers.bookings.options import HOME, LOCKER, OPT_OUT
from engine.readers.formats.table import Table
from engine.runtime.jit import Array

#: Rows that are never chosen are suspect if, at the usual rates, they would have been chosen at
#: least this often.
_EXPECTED_CHOICES = 12
#: If a column without a role has at most this many different values, each is tested for meaning
#: "not on offer". If it has more, only "0" is tested.
_FEW_VALUES = 4


def on_offer(table: Table, column: str, log: pd.DataFrame) -> Array:
    """Which rows were on offer. Opting out always is.

    Args:
        table: The log as it was read.
        column: A column such as `available` or `sold_out`.
        log: The `option` of each of the table's rows, and whether it was `chosen`.

    Raises:
        InputError: A cell is neither yes nor no, or a chosen option was not on offer.
    """
    cells = texts(table, column)
    means_available = says_available(column) is not False
    is_option = (log["option"] != OPT_OUT).to_numpy()

    def decode(cell: str) -> bool | None:
        """Whether a cell means "on offer", or None if it is unclear.

        Yes and no are read by the header: 1 under `sold_out` means "not on offer". A word such as
        "available" means the same under any header.
        """
        is_set = flag(cell)
        return says_available(cell) if is_set is None else is_set == means_available

    offered = decode_each(cells, decode)
    # A blank cell counts as "no". But if other cells spell out "no", as 0 or false, a blank may be
    # a missing value, and is refused.
    writes_no = any(flag(cell) is False for cell in set(cells) - {""})
    is_clear = pd.notna(offered) & ~(writes_no & (cells == ""))
    require(table, column, is_clear | ~is_option, "1 or 0")
    offered = offered.astype(bool) | ~is_option
    impossible = log["chosen"] & ~offered
    if impossible.any():
        raise InputError(
            f"{table.source.name}, row {table.rows[impossible.argmax()].number}: the option was "
            f"chosen, but {shorten(column)} says that it was not on offer."
        )
    return offered


def refuse_unread_availability(table: Table, column: str, log: pd.DataFrame) -> None:
    """Refuses a log with an unknown column that seems to mark what was on offer.

    Args:
        table: The log as it was read.
        column: A column that has no role.
        log: The `booking`, `option` and `chosen` of the rows on offer, by position in the table.

    Raises:
        InputError: The options with one value in the column are never chosen, though they stand
            beside others in their bookings.
    """
    offers = log[log["option"] != OPT_OUT]
    cells = pd.Series(texts(table, column))[offers.index]
    has_few_values = cells.nunique() <= _FEW_VALUES
    suspects = cells.unique() if has_few_values else ["0"]
    for value in suspects:
        marked = cells == value
        # If all the other rows were chosen, the column is only a copy of the choice.
        repeats_the_choice = offers.loc[~marked, "chosen"].all()
        if repeats_the_choice or not _is_shunned(offers, marked):
            continue
        varies_within_a_booking = (marked.groupby(offers["booking"]).nunique() > 1).any()
        if varies_within_a_booking:
            raise InputError(
                f"In {table.source.name}, no option with {shorten(value)} in {shorten(column)} is "
                "ever chosen. If that column says what was on offer, with 1 and 0, choose it "
                "under ",
                Control("On offer", "available"),
                ". If not, remove it.",
            )


def doubts_about_codes(log: pd.DataFrame) -> list[str]:
    """A warning if prices in the `log` may be codes for "not offered", or else an empty list.

    A log may use a price such as 0 or −1 as that code. So warn if nobody takes the cheapest
    options, or those with no price and no distance.
    """
    offers = log[log["option"] != OPT_OUT]
    lowest = offers["price"].min()
    zeros = (offers["price"] == 0) & (offers["distance"] == 0)
    cheapest = offers["price"] == lowest
    if _is_shunned(offers, zeros):
        shunned = f"{count(zeros.sum(), 'option')} with no price and no distance"
    elif _is_shunned(offers, cheapest):
        shunned = f"The cheapest options, {cheapest.sum():,} at a price of {lowest:g},"
    else:
        return []
    return [
        f"{shunned} are never chosen. If they were not on offer, the fit is wrong: remove them, "
        "or add a column named available."
    ]


def refuse_repeated_options(table: Table, log: pd.DataFrame) -> None:
    """Refuses a `log` in which a booking shows the same slot or locker twice.

    Raises:
        InputError: It has such a booking. The message names the row of the table.
    """
    names = log["option"].mask(log["option"] == LOCKER, "locker " + log["locker"])
    has_name = ~names.isin([HOME, OPT_OUT, "locker "])
    repeated = has_name & log.assign(option=names).duplicated(["booking", "option"])
    if repeated.any():
        position = repeated.idxmax()
        raise InputError(
            f"{table.source.name}, row {table.rows[position].number}: booking "
            f"{shorten(log.at[position, 'booking'])} shows {shorten(names[position])} twice. "
            "Remove repeated rows, and give each booking its own id."
        )


def doubts_about_twins(table: Table, log: pd.DataFrame) -> list[str]:
    """A warning if a booking of the `log` has identical rows, or else an empty list.

    Raises:
        InputError: Most bookings have identical rows.
    """
    offers = log[log["option"] != OPT_OUT]
    at_locker = offers["option"] == LOCKER
    # If all lockers are equally far, their rows are bound to look alike. Say nothing here, since
    # the fit reports the equal distances, which are the real fault.
    if offers.loc[at_locker, "distance"].nunique() == 1:
        return []
    alike = offers.duplicated(["booking", "option", "locker", "distance", "price"])
    twins = offers.loc[alike, "booking"]
    if twins.empty:
        return []
    where = f"{count(twins.nunique(), 'booking')}, first in booking {shorten(twins.iloc[0])}"
    if 2 * twins.nunique() > offers["booking"].nunique():
        raise InputError(
            f"{table.source.name} shows the same option twice in {where}. Remove repeated rows. "
            "If the options differ, tell them apart by a column slot or locker_id."
        )
    return [f"Two rows are alike in {where}. They count as two options."]


def _is_shunned(offers: pd.DataFrame, marked: pd.Series) -> bool:
    """Whether the marked rows are never chosen, though they are too many for that to be chance."""
    if offers.loc[marked, "chosen"].any():
        return False
    usual_rates = offers.groupby("option")["chosen"].transform("mean")
    return bool(usual_rates[marked].sum() >= _EXPECTED_CHOICES)

"""A booking log: one row for each option that was shown."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_LOG_ROWS
from engine.basics.words import count, listed
from engine.errors import InputError, shorten
from engine.messages import Message
from engine.readers.bookings import offers
from engine.readers.bookings.cells import decode_each, decoded, flag, numbers, require, texts
from engine.readers.bookings.columns import (
    ROLES,
    cents_in,
    distance_unit_in,
    is_log_header,
    says_available,
    settle_roles,
)
from engine.readers.bookings.options import (
    HOME,
    LOCKER,
    OPT_OUT,
    is_opt_out,
    opt_out_column,
    read_options,
)
from engine.readers.formats.detect import read_table
from engine.readers.formats.source import Source
from engine.readers.formats.table import Table
from engine.readers.roles import Choices, RoleMap, ask
from engine.readers.vocabulary import is_blank, words
from engine.runtime.jit import Array


@dataclass(frozen=True)
class BookingLog:
    """A checked log, and how it was read."""

    #: The options on offer: booking, customer, option, distance, price, chosen and weight.
    rows: pd.DataFrame
    #: The options at home: the paper's slots by name, windows by their hours, or just `HOME`.
    homes: list[str]
    #: The unit that the distances' header names, if any.
    distance_unit: str | None
    #: Whether the prices' header speaks of hundredths. None if it names no money.
    in_cents: bool | None
    #: Whether the weights say how typical a booking is, and not how often it was seen.
    has_sampling_weights: bool
    roles: RoleMap
    notes: list[str]

    def one_booking(self) -> str:
        """The first booking as it was understood, for the user to compare with the file."""
        first = self.rows[self.rows["booking"] == self.rows["booking"].iloc[0]]
        shown = [f"{row.option} at {row.price:g}" for row in first.itertuples()]
        taken = next(compress(shown, first["chosen"]), "nothing")
        return (
            f"For example, booking {shorten(first['booking'].iloc[0])} was shown "
            f"{listed(shown, 4)}, and took {taken}."
        )


def read_log(source: Source, choices: Choices | None = None) -> BookingLog:
    """Reads a booking log.

    A log is refused whole for a bad row, since leaving out one option would bias the fit.

    Args:
        source: The file.
        choices: The user's columns, by the keys of `ROLES`.

    Raises:
        RolesError: A role is in doubt, or a row is bad under the roles as they stand.
        InputError: The file is no table, or has a row that does not fit its header.
    """
    table = read_table(source, MAX_LOG_ROWS, is_log_header)
    table.require_whole_rows()
    roles = RoleMap.of("bookings", table, choices or {})
    with roles.behind_any_error():
        settle_roles(table, roles)
        roles.require_settled()
        return _log(table, roles)


def _log(table: Table, roles: RoleMap) -> BookingLog:
    """Reads and checks the rows of a log whose roles are settled."""
    columns = roles.taken()
    bookings = _bookings(table, columns)
    if marks := opt_out_column(table, bookings):
        columns[OPT_OUT] = marks
    options, homes = read_options(table, columns)
    log = pd.DataFrame({"booking": bookings, "option": options})
    log["chosen"] = _chosen(table, columns, log["booking"])
    log["locker"] = texts(table, columns.get("locker"))
    offered = _offered(table, columns, log)
    log["price"] = numbers(table, columns["price"], offered & (options != OPT_OUT), signed=True)
    log["distance"] = _distances(table, columns, offered & (options == LOCKER))
    log["customer"] = _customers(table, columns, log)
    log["weight"] = _weights(table, columns, log)
    log = log[offered & (log["weight"] > 0)]
    offers.refuse_repeated_options(table, log)
    doubts = offers.doubts_about_twins(table, log) + offers.doubts_about_codes(log)
    choices = log.groupby("booking")["chosen"].sum()
    if choices.max() > 1:
        booking = shorten((choices > 1).idxmax())
        raise InputError(f"{table.source.name}: booking {booking} has more than one chosen row.")
    shown = set(log["option"])
    return BookingLog(
        rows=log.drop(columns="locker"),
        homes=[home for home in homes if home in shown],
        distance_unit=distance_unit_in(columns.get("distance", "")),
        in_cents=cents_in(columns["price"]),
        has_sampling_weights="weight" in columns,
        roles=roles,
        notes=roles.notes() + _notes(table, columns, log, offered) + doubts,
    )


def _id(cell: str) -> str:
    """A cell as an id. An export may write the same id as 7 and as 7.0."""
    return cell.removesuffix(".0")


def _bookings(table: Table, columns: dict[str, str]) -> Array:
    """Each row's booking id.

    Some logs number each customer's bookings from 1. An id is then made unique by adding the
    customer's, as in "2 of C17".

    Here and below, `columns` gives the name of each role's column.
    """
    ids = decoded(table, columns["booking"], lambda cell: _id(cell) or None, "a booking's id")
    if "customer" not in columns:
        return ids
    people = decode_each(texts(table, columns["customer"]), _id)
    pairs = pd.DataFrame({"customer": people, "booking": ids}).drop_duplicates()
    # The numbers restart if, on average, each is used by two or more customers, and each pair of
    # customer and number has two or more rows.
    have_several_rows = len(ids) >= 2 * len(pairs)
    restart = len(pairs) >= 2 * pairs["booking"].nunique() and have_several_rows
    if restart and not any(map(is_blank, pairs["customer"].unique())):
        return ids + " of " + people
    return ids


def _chosen(table: Table, columns: dict[str, str], bookings: pd.Series) -> Array:
    """Whether each row was chosen.

    The column holds 1 or 0, or else the name of the chosen alternative in each row of its booking.
    """
    column = columns["chosen"]
    cells = texts(table, column)
    kinds = texts(table, columns["kind"])
    if set(cells).isdisjoint(kinds):
        return decoded(table, column, flag, "1 or 0").astype(bool)
    is_shown = pd.Series(cells == kinds).groupby(bookings).transform("any").to_numpy()
    opted_out = decode_each(cells, lambda cell: is_blank(cell) or is_opt_out(cell)).astype(bool)
    require(table, column, is_shown | opted_out, "an option of its booking")
    return cells == kinds


def _offered(table: Table, columns: dict[str, str], log: pd.DataFrame) -> Array:
    """Whether each row was on offer, by all the columns that say so."""
    offered = np.ones(len(log), bool)
    for column in table.columns:
        if says_available(column) is not None or column == columns.get("available"):
            offered &= offers.on_offer(table, column, log)
    for column in _unused(table, columns):
        offers.refuse_unread_availability(table, column, log[offered])
    return offered


def _distances(table: Table, columns: dict[str, str], needed: Array) -> Array:
    """The distance in each row that is marked in `needed`, and 0 in the other rows.

    The log must have a column of distances only if some row is marked.
    """
    if not needed.any():
        return np.zeros(len(needed))
    if "distance" not in columns:
        candidates = _unused(table, columns) or table.columns
        raise InputError(ask(ROLES["distance"], candidates).question or "")
    return numbers(table, columns["distance"], needed)


def _customers(table: Table, columns: dict[str, str], log: pd.DataFrame) -> Array:
    """A number for each row's customer.

    A booking without a customer, such as a guest's, gets a negative number of its own.
    """
    cells = decode_each(texts(table, columns.get("customer")), _id)
    named = pd.Series(cells).mask(decode_each(cells, is_blank).astype(bool))
    person = named.groupby(log["booking"]).transform("first")
    agrees = (named.isna() | (named == person)).to_numpy()
    require(table, columns.get("customer", ""), agrees, "the same in all rows of a booking")
    people = pd.factorize(person)[0]
    return np.where(people >= 0, people, -1 - pd.factorize(log["booking"])[0])


def _weights(table: Table, columns: dict[str, str], log: pd.DataFrame) -> Array:
    """The weight or frequency of each row's booking, or 1 if the log has neither."""
    if "weight" in columns and "frequency" in columns:
        raise InputError(
            f"In {table.source.name}, both {shorten(columns['weight'])} and "
            f"{shorten(columns['frequency'])} could weigh the bookings. Choose none for ",
            ROLES["weight"].how_to_choose,
            " or ",
            ROLES["frequency"].how_to_choose,
            ".",
        )
    column = columns.get("weight") or columns.get("frequency")
    if not column:
        return np.ones(len(log))
    given = texts(table, column) != ""
    stated = pd.Series(numbers(table, column, given)).where(given)
    weights = stated.groupby(log["booking"]).transform("first").to_numpy()
    require(table, column, pd.notna(weights), "a number of 0 or more")
    agrees = ~given | (stated.to_numpy() == weights)
    require(table, column, agrees, "the same in all rows of a booking")
    return weights


def _unused(table: Table, columns: dict[str, str]) -> list[str]:
    """The columns that hold something, but have no role and do not say what was on offer."""
    return [
        column
        for column in table.columns
        if column not in columns.values()
        and says_available(column) is None
        and any(table.cells(column))
    ]


def _notes(table: Table, columns: dict[str, str], log: pd.DataFrame, offered: Array) -> list[str]:
    """Notes on whatever was read in a way that the user might not expect.

    `offered` says, for each row of the table, whether its option was on offer.
    """
    notes = list(table.notes)
    renamed = [
        f"{shorten(name, 30)} as {role}"
        for role, name in columns.items()
        if role not in words(name) and role != "available"
    ]
    if renamed:
        notes.append(f"Columns read by another name: {', '.join(renamed)}.")
    if unused := _unused(table, columns):
        notes.append(f"Columns not used: {', '.join(shorten(name, 30) for name in unused[:25])}.")
    if not offered.all():
        notes.append(f"Left out as not on offer: {count((~offered).sum(), 'row')}.")
    if "weight" in columns:
        notes.append(
            Message(
                f"Bookings are weighted by {shorten(columns['weight'])}, scaled to a mean of 1. "
                "If that is the parcel's weight, choose none for ",
                ROLES["weight"].how_to_choose,
                ".",
            )
        )
    if "frequency" in columns:
        notes.append(f"Each booking counts as often as {shorten(columns['frequency'])} says.")
    if log.loc[log["option"] == HOME, "booking"].duplicated().any():
        notes.append(
            "The log has no slots, yet some bookings show several home options. Each has the same "
            "appeal. A scenario with one window shows only one, so fewer will choose home there."
        )
    return notes

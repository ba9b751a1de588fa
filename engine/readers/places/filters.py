"""Which rows of a table pass the user's filter, and notes on places that seem out of service."""

import operator
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.errors import InputError, shorten
from engine.messages import Message, Option
from engine.readers.formats.numbers import parse_degrees
from engine.readers.formats.table import Table
from engine.readers.vocabulary import vocabulary, words
from engine.runtime.jit import Array

_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", re.S)
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

_STATUS_HEADERS = vocabulary("status state statut état estado stato zustand betriebsstatus статус")
#: Headers under which "yes" means that a place is in service.
_ON_HEADERS = vocabulary(
    "active enabled operating operational open inservice available aktiv actif"
)
#: Words for a place that is out of service.
_OFF = vocabulary(
    "disabled inactive closed offline nonoperating notoperating notactive outofservice outoforder "
    "unavailable deactivated decommissioned removed deleted retired suspended broken maintenance "
    "undermaintenance planned underconstruction temporarilyclosed permanentlyclosed cancelled "
    "canceled inaktiv geschlossen außerbetrieb deaktiviert defekt storniert fermé inactif "
    "horsservice cerrado inactivo nieaktywny nieczynny закрыт"
)
_YES = vocabulary("yes y true t 1 ja oui")
_NO = vocabulary("no n false f 0 nein non")


class Condition(NamedTuple):
    """One test that rows must pass, such as status=Operating."""

    column: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """Reads a condition from the `text` that the user typed.

        Raises:
            InputError: The text is not a column, a sign and a value.
        """
        if not (parts := _CONDITION.fullmatch(text)):
            raise InputError(
                "A filter",
                Option("where"),
                " is a column, a sign and a value, such as status=Operating or capacity>20, not "
                f"{shorten(text)}.",
            )
        column, sign, value = parts.groups()
        return cls(column.strip(), sign, value.strip())

    def __str__(self) -> str:
        return "".join(self)

    def holds_in(self, table: Table) -> Array:
        """Which rows of a table pass. After = or !=, the value may be a list with commas.

        Raises:
            InputError: The table lacks the column, or a sign such as < has no number after it.
        """
        column = table.find(self.column)
        if self.sign in _COMPARISONS:
            if (bound := parse_degrees(self.value)) is None:
                raise InputError(f"The filter {shorten(str(self))} needs a number after its sign.")
            return _COMPARISONS[self.sign](np.array(table.numbers(column), float), bound)
        wanted = {value.strip().casefold() for value in (self.value, *self.value.split(","))}
        is_among = np.array([cell.casefold() in wanted for cell in table.cells(column)])
        return ~is_among if self.sign == "!=" else is_among


def parse_filter(text: str) -> list[Condition]:
    """Reads the conditions in a `text` that joins them with semicolons."""
    return [Condition.parse(part) for part in text.split(";") if part.strip()]


def wanted_rows(table: Table, conditions: Sequence[Condition]) -> Array:
    """Which rows of a table pass all the `conditions`.

    Raises:
        InputError: A condition cannot be applied, or leaves no row.
    """
    wanted = np.ones(len(table.rows), bool)
    for condition in conditions:
        wanted &= condition.holds_in(table)
        if not wanted.any():
            column = table.find(condition.column)
            usual = [shorten(cell, 30) for cell, _ in Counter(table.cells(column)).most_common(6)]
            raise InputError(
                f"The filter {shorten(str(condition))} leaves no row of {table.source.name}. "
                f"Column {shorten(column)} holds {', '.join(usual)}."
            )
    return wanted


def out_of_service(table: Table, kept: Sequence[int]) -> Iterator[str]:
    """A note for each column which says that some places are out of service.

    Only the rows at the positions `kept` are looked at.
    """
    for column in table.columns:
        signs = _signs_of_closure(column)
        if not signs:
            continue
        cells = table.cells(column)
        counts = Counter(cells[at] for at in kept)
        if off := [cell for cell in counts if "".join(words(cell)) in signs]:
            yield Message(
                f"{sum(counts[cell] for cell in off):,} of the rows have "
                f"{' or '.join(map(shorten, off[:5]))} under {shorten(column)}, but count "
                "all the same. To leave them out, filter the rows",
                Option("where", shorten(column + "!=" + ",".join(off), 200)),
                ".",
            )


def _signs_of_closure(header: str) -> list[str]:
    """The values that mean "out of service" under a header. For most headers the list is empty."""
    parts = words(header)
    flag = "".join(part for part in parts if part not in ("is", "locker", "flag"))
    if flag in _OFF:
        return _YES
    if flag in _ON_HEADERS:
        return _NO + _OFF
    return _OFF if set(parts) & set(_STATUS_HEADERS) else []

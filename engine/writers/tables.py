"""Tables as files."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def to_csv(table: pd.DataFrame) -> str:
    """Every digit is kept. Text that a spreadsheet would run as a formula gets an apostrophe."""
    return table.map(as_text).rename(columns=as_text).to_csv(index=False, lineterminator="\n")


def as_text(cell: object) -> object:
    """A cell that a spreadsheet will not run as a formula."""
    is_formula = isinstance(cell, str) and (
        cell.startswith(_FORMULA_STARTS) or cell.lstrip()[:1] == "="
    )
    return f"'{cell}" if is_formula else cell

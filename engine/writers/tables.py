"""Tables as files."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def to_csv(table: pd.DataFrame) -> str:
    """The text of `table` as CSV, with every digit kept.

    Text that a spreadsheet would run as a formula gets an apostrophe.
    """
    return table.map(as_text).rename(columns=as_text).to_csv(index=False, lineterminator="\n")


def as_text(cell: object) -> object:
    """`cell`, with an apostrophe before it if a spreadsheet would run it as a formula."""
    if not isinstance(cell, str):
        return cell
    is_formula = cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("=")
    return f"'{cell}" if is_formula else cell

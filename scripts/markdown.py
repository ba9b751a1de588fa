"""Puts generated tables into hand-written Markdown."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd


def markdown_table(table: pd.DataFrame) -> str:
    """A DataFrame as a Markdown table."""
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


def fill_tables(page: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """Replaces what lies between <!-- table: NAME --> and <!-- end -->."""
    text = page.read_text("utf-8")
    for name, table in tables.items():
        start = text.index(marker := f"<!-- table: {name} -->\n") + len(marker)
        text = text[:start] + markdown_table(table) + text[text.index("<!-- end -->", start) :]
    page.write_text(text, "utf-8")

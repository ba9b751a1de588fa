"""Puts generated tables into hand-written Markdown."""

from collections.abc import Mapping

import pandas as pd

from engine.runtime.paths import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def markdown_table(table: pd.DataFrame) -> str:
    """A DataFrame as a Markdown table."""
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


def fill_tables(tables: Mapping[str, pd.DataFrame]) -> None:
    """Replaces what lies between <!-- table: NAME --> and <!-- end -->, on whichever page it is."""
    for name, table in tables.items():
        marker = f"<!-- table: {name} -->\n"
        (page,) = (page for page in PAGES if marker in page.read_text("utf-8"))
        before, after = page.read_text("utf-8").split(marker)
        rest = after[after.index("<!-- end -->") :]
        page.write_text(before + marker + markdown_table(table) + rest, "utf-8")

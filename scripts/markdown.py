"""Puts generated tables into hand-written Markdown."""

from collections.abc import Mapping

import pandas as pd

from engine.runtime.paths import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def markdown_table(table: pd.DataFrame) -> str:
    """The `table` as Markdown, without its index."""
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


def fill_tables(tables: Mapping[str, pd.DataFrame]) -> None:
    """Replaces what lies between <!-- table: NAME --> and <!-- end -->, on each page that has it.

    Args:
        tables: Each table under its name.

    Raises:
        LookupError: No page has a place for one of them.
    """
    for name, table in tables.items():
        marker = f"<!-- table: {name} -->\n"
        pages = [page for page in PAGES if marker in page.read_text("utf-8")]
        if not pages:
            raise LookupError(f"No page has the line {marker}")
        for page in pages:
            before, after = page.read_text("utf-8").split(marker)
            rest = after[after.index("<!-- end -->") :]
            page.write_text(before + marker + markdown_table(table) + rest, "utf-8")

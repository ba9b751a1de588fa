"""Draws a sweep while its cells finish."""

import time
from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from engine.compute.runner import if_known
from engine.experiment.sweep import Cell, growing_tables, sweep_table
from lockerlab.shell import show
from lockerlab.shell.frame import Page

#: The first pause between drawings. It doubles, since a drawing takes time from the sweep.
REDRAW_SECONDS = 0.5


class GrowingCharts:
    """Charts in two columns, or one across the page, that are redrawn in place."""

    def __init__(self, count: int) -> None:
        rows = [st.columns(min(2, count), gap="medium") for _ in range(0, count, 2)]
        self.slots = [column.empty() for row in rows for column in row][:count]
        self._drawings = 0

    def draw(self, figures: Sequence[Figure]) -> None:
        for slot, figure in zip(self.slots, figures, strict=False):
            self._drawings += 1
            with slot:
                show.chart(figure, key=f"growing-{self._drawings}")

    def follow(
        self, page: Page, cells: Sequence[Cell], figures: Callable[[pd.DataFrame], Sequence[Figure]]
    ) -> pd.DataFrame:
        """Runs the cells, and returns the whole table. The caller draws that one."""
        table = if_known(partial(sweep_table, cells, page.network))
        if table is None:
            due, pause = time.monotonic(), REDRAW_SECONDS
            for table in growing_tables(cells, page.network, page.runner):
                if time.monotonic() > due:
                    self.draw(figures(table))
                    due, pause = time.monotonic() + pause, 2 * pause
        assert table is not None
        show.cautions(page.cautions(cells))
        return table

"""Draws a sweep while its cells finish."""

import time
from collections.abc import Callable, Sequence

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from engine.experiment.sweep import Cell, growing_tables
from lockerlab.shell import show
from lockerlab.shell.frame import Page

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
        drawn_at = time.monotonic()
        for table in growing_tables(cells, page.network, page.runner):
            if time.monotonic() - drawn_at > REDRAW_SECONDS:
                self.draw(figures(table))
                drawn_at = time.monotonic()
        show.cautions(page.cautions(cells))
        return table

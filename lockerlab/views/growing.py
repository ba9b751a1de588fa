"""Draws a sweep while its cells finish."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from plotly.graph_objects import Figure

from lockerlab.shell import show
from lockerlab.shell.waiting import Stage

Result = TypeVar("Result")


class GrowingCharts:
    """Charts in two columns, or one across the page, that are redrawn in place."""

    def __init__(self, count: int) -> None:
        self._slots = show.grid(count)

    def draw(self, figures: Sequence[Figure], key: str) -> None:
        """Draws `figures` in their places. `key` names their stage, to keep keys unique."""
        for number, (slot, figure) in enumerate(zip(self._slots, figures, strict=False)):
            with slot:
                show.chart(figure, key=f"growing-{number}-{key}")

    def follow(
        self, stages: Iterable[Stage[Result]], figures: Callable[[Result], Sequence[Figure]]
    ) -> Result:
        """Draws the `figures` of each of the `stages`, and returns the last stage's result."""
        for stage in stages:
            self.draw(figures(stage.result), stage.key)
        return stage.result

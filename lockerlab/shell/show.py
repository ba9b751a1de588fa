"""Charts, tables and downloads on a page."""

import json
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure
from streamlit.components.v1 import declare_component
from streamlit.delta_generator import DeltaGenerator

from engine.basics.money import Money
from engine.runtime.memo import Memo
from engine.runtime.paths import asset_text
from engine.writers.tables import to_csv
from lockerlab.drawing import parts
from lockerlab.drawing.charts.style import PLOTLY_CONFIG
from lockerlab.drawing.deck import BUNDLE_FOLDER, decks
from lockerlab.drawing.scripts import bundle
from lockerlab.drawing.wording import plain, with_labels

_BACKDROPS: Memo[str] = Memo(20, len)
_MEDIA_TYPES = {
    "csv": "text/csv",
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "html": "text/html",
    "toml": "application/toml",
    "zip": "application/zip",
}


def headline(sentence: str, context: str = "", level: int = 1) -> DeltaGenerator:
    """Shows a view's leading sentence, with a line of context. A later one can take its place."""
    return st.html(parts.headline(sentence, context, level))


def headline_row(sentence: str = "", context: str = "") -> tuple[DeltaGenerator, DeltaGenerator]:
    """The place of a headline, which may be drawn later, and one for a button beside it."""
    with st.container(horizontal=True, wrap=False):
        place = headline(sentence, context) if sentence else st.empty()
        return place, st.container(width="content")


def grid(count: int) -> list[DeltaGenerator]:
    """Places for some charts in two columns, or for one across the page."""
    rows = [st.columns(min(2, count), gap="medium") for _ in range(0, count, 2)]
    return [column.empty() for row in rows for column in row][:count]


def cautions(texts: Iterable[str]) -> None:
    """Shows warnings, with settings and options named by their labels."""
    for caution in texts:
        st.warning(plain(with_labels(caution)), icon=":material/warning:")


def notes(texts: Sequence[str]) -> None:
    """Shows the notes on how a file was read, if there are any, in one box."""
    if texts:
        st.info("\n\n".join(plain(with_labels(note)) for note in texts), icon=":material/info:")


def chart(figure: Figure, **options: Any) -> None:
    """Shows a Plotly figure."""
    st.plotly_chart(figure, config=PLOTLY_CONFIG, **options)


def atlas(maps: dict[str, Any], key: str, on_pick: Callable[[int], None] | None = None) -> None:
    """Maps side by side, from `lockerlab.drawing.maps.atlas`. They pan and zoom together."""
    component = st.components.v2.component(
        "lockerlab_atlas",
        html='<div class="atlas"></div>',
        css=asset_text("maps/maps.css"),
        js=bundle("maps/component.js"),
    )

    def tell() -> None:
        if on_pick and isinstance(pick := st.session_state[key].get("pick"), int):
            on_pick(pick)

    styles = {"decks": decks(maps["geography"]["extent"]), "script": _deck_script()}
    # As text, the parts cost Streamlit little to pass on, and the browser sees which have changed.
    texts = {"geography": _as_text(maps["geography"]), "maps": list(map(json.dumps, maps["maps"]))}
    component(data=texts | styles, key=key, on_pick_change=tell)


def _as_text(geography: dict[str, Any]) -> str:
    """The shoreline is long, and the same from run to run."""
    return _BACKDROPS.get_or_build(geography["id"], lambda: json.dumps(geography))


def _deck_script() -> str:
    """The address of deck.gl on this server. Streamlit serves the folder of any component."""
    served = declare_component("deck", path=BUNDLE_FOLDER)
    return f"component/{served.name}/index.js"


def download(
    label: str, content: Callable[[], str | bytes], file_name: str, **options: Any
) -> None:
    """The file is made only on a click, and the click does not rerun the page."""
    st.download_button(
        label,
        content,
        file_name,
        _MEDIA_TYPES[file_name.rpartition(".")[2]],
        on_click="ignore",
        icon=":material/download:",
        **options,
    )


def download_csv(label: str, table: Callable[[], pd.DataFrame], name: str, **options: Any) -> None:
    """The mark at the start makes Excel read the file as UTF-8."""
    download(label, lambda: "\ufeff" + to_csv(table()), f"lockerlab-{name}.csv", **options)


def download_shapes(content: Callable[[str], bytes], name: str, **options: Any) -> None:
    """A button for each format that GIS programs read. `content` is given the file's suffix."""
    for label, suffix in {"GeoPackage": ".gpkg", "GeoJSON": ".geojson"}.items():
        download(label, partial(content, suffix), f"lockerlab-{name}{suffix}", **options)


def table(title: str, html: str, full: pd.DataFrame, name: str, key: str = "") -> None:
    """A titled table, whose download has every row, column and digit of `full`."""
    with st.container(
        horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"
    ):
        st.header(title, width="content")
        download_csv("CSV", lambda: full, name, type="tertiary", key=f"download-{name}{key}")
    st.html(html)


def results(
    title: str,
    rows: pd.DataFrame,
    outcomes: Sequence[str],
    name: str,
    money: Money,
    chosen: str | None = None,
) -> None:
    """Shows a table of outcomes, with its download."""
    table(title, parts.results_table(rows, outcomes, money, chosen), rows, name)

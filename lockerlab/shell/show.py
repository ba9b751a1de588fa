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
#: At the start of a CSV file, it makes Excel read the file as UTF-8.
_BYTE_ORDER_MARK = "\ufeff"
_MEDIA_TYPES = {
    "csv": "text/csv",
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "html": "text/html",
    "toml": "application/toml",
    "zip": "application/zip",
}


def headline(sentence: str, context: str = "", level: int = 1) -> DeltaGenerator:
    """Shows a view's leading `sentence`, as a heading of some `level`, above a line of `context`.

    Returns:
        Its place on the page, where a later headline can be drawn instead.
    """
    return st.html(parts.headline(sentence, context, level))


def headline_row(sentence: str = "", context: str = "") -> tuple[DeltaGenerator, DeltaGenerator]:
    """Lays out a headline with room for a button beside it.

    The `sentence` and its `context` are shown at once. Without a sentence, the place stays empty.

    Returns:
        The place of the headline, and the place beside it.
    """
    with st.container(horizontal=True, wrap=False):
        place = headline(sentence, context) if sentence else st.empty()
        return place, st.container(width="content")


def grid(count: int) -> list[DeltaGenerator]:
    """Places for `count` charts in two columns, or for a single one across the page."""
    rows = [st.columns(min(2, count), gap="medium") for _ in range(0, count, 2)]
    places = [column.empty() for row in rows for column in row]
    return places[:count]


def cautions(texts: Iterable[str]) -> None:
    """Shows each of the `texts` as a warning, with settings and options named by their labels."""
    for caution in texts:
        st.warning(plain(with_labels(caution)), icon=":material/warning:")


def notes(texts: Sequence[str]) -> None:
    """Shows `texts` on how a file was read, if there are any, in one box."""
    if texts:
        st.info("\n\n".join(plain(with_labels(note)) for note in texts), icon=":material/info:")


def chart(figure: Figure, **options: Any) -> None:
    """Shows a Plotly figure. `options` are further arguments of `st.plotly_chart`."""
    st.plotly_chart(figure, config=PLOTLY_CONFIG, **options)


def atlas(maps: dict[str, Any], key: str, on_pick: Callable[[int], None] | None = None) -> None:
    """Shows maps side by side, which pan and zoom together.

    Args:
        maps: Their description, from `lockerlab.drawing.maps.atlas`.
        key: The component's key.
        on_pick: Called with the number of the place that the user clicks.
    """
    component = st.components.v2.component(
        "lockerlab_atlas",
        html='<div class="atlas"></div>',
        css=asset_text("maps/maps.css"),
        js=bundle("maps/component.js"),
    )

    def pass_on_pick() -> None:
        if not on_pick:
            return
        pick = st.session_state[key].get("pick")
        if isinstance(pick, int):
            on_pick(pick)

    styles = {"decks": decks(maps["geography"]["extent"]), "script": _deck_script()}
    # Send the backdrop and each map as JSON text. Streamlit passes text on cheaply, and the browser
    # can compare it to see which parts have changed.
    texts = {"geography": _as_text(maps["geography"]), "maps": list(map(json.dumps, maps["maps"]))}
    component(data=texts | styles, key=key, on_pick_change=pass_on_pick)


def _as_text(geography: dict[str, Any]) -> str:
    """A geography as JSON. It is kept, since the shoreline is long and the same in every run."""
    return _BACKDROPS.get_or_build(geography["id"], lambda: json.dumps(geography))


def _deck_script() -> str:
    """The address of deck.gl on this server. Streamlit serves the folder of any component."""
    served = declare_component("deck", path=BUNDLE_FOLDER)
    return f"component/{served.name}/index.js"


def download(
    label: str, content: Callable[[], str | bytes], file_name: str, **options: Any
) -> None:
    """Draws a button that downloads a file. A click does not rerun the page.

    Args:
        label: The words on the button.
        content: Makes the file. It is called only on a click.
        file_name: The name to save it under, whose suffix gives the media type.
        options: Further arguments of `st.download_button`.
    """
    suffix = file_name.rpartition(".")[2]
    st.download_button(
        label,
        content,
        file_name,
        _MEDIA_TYPES[suffix],
        on_click="ignore",
        icon=":material/download:",
        **options,
    )


def download_csv(label: str, table: Callable[[], pd.DataFrame], name: str, **options: Any) -> None:
    """Draws a button that downloads a table as CSV.

    Args:
        label: The words on the button.
        table: Makes the table. It is called only on a click.
        name: The file is saved as lockerlab-NAME.csv.
        options: Further arguments of `st.download_button`.
    """
    download(label, lambda: _BYTE_ORDER_MARK + to_csv(table()), f"lockerlab-{name}.csv", **options)


def download_shapes(content: Callable[[str], bytes], name: str, **options: Any) -> None:
    """Draws a download button for each format that GIS programs read.

    Args:
        content: Makes the file, given its suffix, such as ".gpkg".
        name: The file is saved as lockerlab-NAME, with that suffix.
        options: Further arguments of `st.download_button`.
    """
    for label, suffix in {"GeoPackage": ".gpkg", "GeoJSON": ".geojson"}.items():
        download(label, partial(content, suffix), f"lockerlab-{name}{suffix}", **options)


def table(title: str, html: str, full: pd.DataFrame, name: str, key: str = "") -> None:
    """Shows a table under a title, with a button that downloads it.

    Args:
        title: The heading above the table.
        html: The table as it is shown, from `lockerlab.drawing.parts`.
        full: The table as it is downloaded, with every row, column and digit.
        name: The download is saved as lockerlab-NAME.csv.
        key: Tells the drawings apart, if one run draws the table several times.
    """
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
    """Shows a table of outcomes, with its download.

    Args:
        title: The heading above the table.
        rows: The results. The download has all their columns.
        outcomes: The keys of the outcomes to show.
        name: The download is saved as lockerlab-NAME.csv.
        money: How amounts are written.
        chosen: The id of a policy whose row is to stand out.
    """
    table(title, parts.results_table(rows, outcomes, money, chosen), rows, name)

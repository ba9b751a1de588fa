"""How deck.gl draws a map, said in pydeck: a deck for the flat view and one for the tilted view.

A deck has a layer for each shape of `lockerlab.drawing.maps.Layer`, and no data. The browser fills
these layers with rows from the map's one description, so nothing is sent twice. Each row has `at`,
`colour`, `size` and, in a column, `height` from 0 to 1.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pydeck
from pydeck.types import String

from engine.basics.geometry import great_circle_km

#: The folder in which pydeck ships deck.gl, as index.js.
BUNDLE_FOLDER = Path(pydeck.__file__).parent / "nbextension" / "static"
PITCH_DEGREES = 52
#: The radius of a column and the height of the tallest, as shares of the network's diagonal.
COLUMN_RADIUS = 0.004
COLUMN_HEIGHT = 0.16
_PIXELS = String("pixels")


def decks(extent: list[list[float]]) -> dict[str, Any]:
    """The "flat" and the "tilted" deck, each as deck.gl reads it from JSON.

    `extent` is two corners of the network, each as [longitude, latitude].
    """
    corner, opposite_corner = np.fliplr(extent)
    metres_across = 1000 * float(great_circle_km(corner, opposite_corner))
    shared = [_circles("dot", get_fill_color="colour"), _rings(), _lines(), _areas()]
    return {
        # Seen from above, an arc looks straight unless it leans to one side.
        "flat": _deck([*shared, _arcs(lean_degrees=70)], pitch=0),
        "tilted": _deck([*shared, _arcs(lean_degrees=0), _columns(metres_across)], PITCH_DEGREES),
    }


def _deck(layers: list[pydeck.Layer], pitch: float) -> dict[str, Any]:
    """A deck of these layers. It has no map provider, so deck.gl fetches nothing.

    `pitch` tilts the view, in degrees from straight down.
    """
    view = pydeck.ViewState(pitch=pitch)
    return json.loads(pydeck.Deck(layers, initial_view_state=view, map_provider=None).to_json())


def _layer(kind: str, shape: str, **style: Any) -> pydeck.Layer:
    """A layer on the ground, whose marks cover each other in their order and never by depth.

    `kind` is deck.gl's class, such as "PathLayer". `shape`, such as "line", becomes the layer's id.
    """
    return pydeck.Layer(kind, id=shape, parameters={"depthWriteEnabled": False}, **style)


def _circles(shape: str, **style: Any) -> pydeck.Layer:
    where = {"get_position": "at", "get_radius": "size", "radius_units": _PIXELS}
    return _layer("ScatterplotLayer", shape, **where, **style)


def _rings() -> pydeck.Layer:
    """The layer of rings. Their fill is transparent, so a pointer inside still finds them."""
    outline = {"stroked": True, "get_line_color": "colour", "line_width_units": _PIXELS}
    return _circles("ring", get_fill_color=[0, 0, 0, 0], **outline)


def _lines() -> pydeck.Layer:
    return _layer(
        "PathLayer",
        "line",
        get_path="at",
        get_color="colour",
        get_width="size",
        width_units=_PIXELS,
    )


def _areas() -> pydeck.Layer:
    return _layer("SolidPolygonLayer", "area", get_polygon="at", get_fill_color="colour")


def _arcs(lean_degrees: float) -> pydeck.Layer:
    """The layer of arcs, each of which leans sideways by `lean_degrees` from the vertical."""
    return _layer(
        "ArcLayer",
        "arc",
        get_source_position="at[0]",
        get_target_position="at[1]",
        get_source_color="colour",
        get_target_color="colour",
        get_width="size",
        get_height=0.35,
        get_tilt=lean_degrees,
        num_segments=16,
    )


def _columns(metres_across: float) -> pydeck.Layer:
    """The layer of upright columns, scaled to `metres_across`, which is the network's diagonal."""
    return pydeck.Layer(
        "ColumnLayer",
        id="column",
        get_position="at",
        get_fill_color="colour",
        get_elevation="height",
        elevation_scale=COLUMN_HEIGHT * metres_across,
        radius=COLUMN_RADIUS * metres_across,
        disk_resolution=12,
        material={"ambient": 0.6, "diffuse": 0.5},
    )

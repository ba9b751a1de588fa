"""The pydeck maps. They draw on the page's own background, so they suit both themes."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pydeck as pdk
from pydeck.bindings.json_tools import default_serialize
from pydeck.types import String

from engine.jit import Array
from engine.model.world import LOCKERS
from engine.network.network import DEPOT, Network
from engine.replay.exports import route_path
from engine.replay.recording import GROUP_NAMES, Recording, Route
from ui import geography
from ui.palette import MAP_COLOURS, TOWN_COLOURS, rgba
from ui.wording import count

HEIGHT = 500
_NARROWEST = 480
# One field, which starts with our own words: deck.gl gives a meaning to text that starts with @@.
_TOOLTIP = {
    "html": "{tip}",
    "style": {"whiteSpace": "pre-line", "fontSize": "13px", "borderRadius": "6px"},
}


class Backdrop(NamedTuple):
    theme: str = "light"  # or dark
    street_tiles: bool = False


class CompactDeck(pdk.Deck):
    def to_json(self) -> str:
        """pydeck indents its JSON, which takes ten times as long and as much room."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def day_map(recording: Recording, routes: Sequence[Route], backdrop: Backdrop) -> pdk.Deck:
    """Where the parcels of one day went."""
    network, lockers = recording.network, recording.lockers
    delivered = [
        place for route in recording.routes if route.group != LOCKERS for place in route.places
    ]
    layers = [
        _routes(network, routes),
        _dots(network, "homes", range(1, network.first_locker), "Home", "unused", 1, opacity=0.45),
        _dots(network, "deliveries", delivered, "Home delivery", "home", 2.4),
    ]
    for status in ("unused", "active", "singleton"):
        parcels = lockers.loc[lockers["status"] == status, "parcels"]
        radii = {"unused": 2.2, "singleton": 4.5}.get(status) or 1.5 + 13 * np.sqrt(
            parcels / max(60, lockers["parcels"].max())
        )
        titles = [f"{status.capitalize()} locker, {count(load, 'parcel')}" for load in parcels]
        layers.append(
            _dots(network, status, parcels.index + network.first_locker, titles, status, radii)
        )
    return _deck(network, layers, backdrop)


def network_map(network: Network, backdrop: Backdrop) -> pdk.Deck:
    homes, lockers = (
        range(1, network.first_locker),
        range(network.first_locker, len(network.points)),
    )
    radii = 1.2 + 1.3 * np.sqrt(network.weights / network.weights.mean()).clip(max=4)
    layers = [
        _dots(network, "homes", homes, "Home", "home", radii, opacity=0.6),
        _dots(network, "lockers", lockers, "Locker", "active", 3.2),
    ]
    return _deck(network, layers, backdrop)


def _deck(network: Network, layers: list[pdk.Layer], backdrop: Backdrop) -> pdk.Deck:
    layers = [layer for layer in layers if layer.data]  # each kind of layer takes time to set up
    depot = _dots(network, "depot", [DEPOT], "Depot", "depot", 7, opacity=1)
    common: dict[str, Any] = {"initial_view_state": _view(network.points), "tooltip": _TOOLTIP}
    if backdrop.street_tiles:
        return CompactDeck(
            [*layers, depot], map_provider="carto", map_style=backdrop.theme, **common
        )
    # Leave map_style unset: even None makes the browser ask Carto for a style.
    layers = [_water(network), *layers, depot, _towns(network, backdrop.theme)]
    return CompactDeck(layers, map_provider=None, **common)


def _dots(
    network: Network,
    name: str,
    places: Any,
    titles: str | list[str],
    colour: str,
    radii: Any,
    opacity: float = 0.85,
) -> pdk.Layer:
    places = np.asarray(places, int)
    columns = (
        places.tolist(),
        np.broadcast_to(titles, len(places)).tolist(),
        np.broadcast_to(radii, len(places)).tolist(),
    )
    data = [
        {
            "at": network.points[place, ::-1].tolist(),
            "tip": f"{title}\n{network.labels[place]}",
            "radius": round(radius, 1),
        }
        for place, title, radius in zip(*columns, strict=True)
    ]
    is_ring = name == "unused"
    return pdk.Layer(
        "ScatterplotLayer",
        data,
        id=name,
        pickable=True,
        get_position="at",
        get_radius="radius",
        radius_units=String("pixels"),
        line_width_units=String("pixels"),
        get_line_width=0.8,
        get_fill_color=rgba(MAP_COLOURS[colour], 0.01 if is_ring else opacity),
        get_line_color=rgba(MAP_COLOURS[colour] if is_ring else "#ffffff", 0.8),
        stroked=colour != "home" and name != "homes",
    )


def _routes(network: Network, routes: Sequence[Route]) -> pdk.Layer:
    data = [
        {
            "path": route_path(network, route),
            "colour": rgba(MAP_COLOURS["active" if route.group == LOCKERS else "home"], 0.55),
            "tip": f"Route: {GROUP_NAMES[route.group]}\n{count(len(route.places), 'stop')}, "
            f"{count(sum(route.parcels), 'parcel')}",
        }
        for route in routes
    ]
    return pdk.Layer(
        "PathLayer",
        data,
        id="routes",
        pickable=True,
        get_path="path",
        get_color="colour",
        get_width=1.3,
        width_units=String("pixels"),
    )


def _water(network: Network) -> pdk.Layer:
    data = [{"rings": rings} for rings in geography.water(network)]
    return pdk.Layer(
        "SolidPolygonLayer",
        data,
        id="water",
        get_polygon="rings",
        get_fill_color=rgba(MAP_COLOURS["water"], 0.22),
    )


def _towns(network: Network, theme: str) -> pdk.Layer:
    ink, paper = TOWN_COLOURS[theme]
    data = [
        town | {"anchor": "start" if town["side"] > 0 else "end", "offset": [14 * town["side"], 0]}
        for town in geography.towns(network)
    ]
    return pdk.Layer(
        "TextLayer",
        data,
        id="towns",
        get_position=["lon", "lat"],
        get_text="name",
        get_size=12,
        get_color=rgba(ink),
        background=True,
        get_background_color=rgba(paper, 0.6),
        font_family=String("sans-serif"),
        font_weight=600,
        character_set=String("auto"),
        get_text_anchor="anchor",
        get_pixel_offset="offset",
    )


def _view(points: Array) -> pdk.ViewState:
    (south, west), (north, east) = geography.extent(points).tolist()
    latitude = (south + north) / 2
    degrees_high = (north - south) / math.cos(math.radians(latitude))
    pixels_per_degree = min(HEIGHT / max(degrees_high, 1e-3), _NARROWEST / max(east - west, 1e-3))
    return pdk.ViewState(
        latitude=latitude,
        longitude=(west + east) / 2,
        zoom=math.log2(pixels_per_degree * 360 / 512),
    )

"""Still maps as layers of marks. deck.gl draws this description, and so can a plain canvas."""

from collections.abc import Sequence
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from engine.basics.words import count
from engine.model.world import LOCKERS
from engine.network.network import DEPOT, Network
from engine.replay.exports import route_path
from engine.replay.optimise import Optimised
from engine.replay.recording import Recording, Route
from lockerlab.drawing import geography
from lockerlab.drawing.palette import MAP_COLOURS

Shape = Literal["dot", "ring", "line", "arc", "area"]


class Layer(TypedDict):
    """Marks of one shape, with their colours, sizes and tooltips."""

    shape: Shape
    #: [longitude, latitude] for each dot or ring. A line or an arc is a list of them, and an area
    #: a list of closed lines: its outline, and then its holes.
    at: list[Any]
    colours: str | list[str]
    #: Radii or widths, in pixels.
    sizes: float | list[float]
    opacity: float
    tips: list[str]
    #: What a click on each mark tells the page.
    picks: NotRequired[list[int]]
    #: From 0 to 1. On a tilted map, dots that have heights become columns.
    heights: NotRequired[list[float]]


class Map(TypedDict):
    """A title, a note and some layers."""

    title: str
    note: str
    layers: list[Layer]


def atlas(network: Network, maps: Sequence[Map], street_map: bool = False) -> dict[str, Any]:
    """Maps that share a backdrop and a camera."""
    return {"geography": geography.backdrop(network, street_map), "maps": list(maps)}


def day_map(
    day: Recording,
    with_routes: bool = False,
    optimised: Optimised | None = None,
    with_trips: bool = False,
    heaviest: float = 0,
) -> Map:
    """Where the parcels of one day went. Maps with the same `heaviest` load share a scale."""
    network = day.network
    parcels = day.lockers["parcels"].to_numpy()
    stops = (place for route in day.routes for place in route.places)
    delivered = [place for place in stops if place < network.first_locker]
    layers = [
        _routes(day, (optimised or day).routes if with_routes else []),
        faint_homes(network),
        dots(network, delivered, "Home delivery", MAP_COLOURS["home"], 2.4),
    ]
    if with_trips:
        layers.append(_trips(day))
    if day.can_fill:
        layers += _filling(day)
    heaviest = max(heaviest, parcels.max())
    radii = {"unused": 2.2, "active": load_radii(parcels, heaviest), "singleton": 4.2}
    for status, radius in radii.items():
        lockers = np.flatnonzero(day.lockers["status"] == status)
        tips = [f"{status.capitalize()} locker, {count(n, 'parcel')}" for n in parcels[lockers]]
        sizes = np.broadcast_to(radius, len(parcels))[lockers]
        shape: Shape = "ring" if status == "unused" else "dot"
        places = network.first_locker + lockers
        layer = dots(network, places, tips, MAP_COLOURS[status], sizes, shape=shape)
        layers.append(layer if shape == "ring" else raised(layer, parcels[lockers], heaviest))
    note = (
        f"{count(day.totals['active_lockers'], 'active locker')}, "
        f"{count(day.totals['singleton_lockers'], 'singleton')} · "
        f"profit {day.money.total(day.totals['profit'])}"
    )
    if optimised:
        vans = f", {count(optimised.vans_saved, 'van')}" if optimised.vans_saved > 0 else ""
        note += (
            f"\nPyVRP saves {day.money.total(optimised.saving)} in cost{vans} and "
            f"{optimised.hours_saved:.1f} h of driving over Clarke–Wright."
        )
    return Map(title=day.policy.label, note=note, layers=[*layers, depot(network)])


def network_map(network: Network) -> Map:
    """The depot, the homes and the lockers."""
    places = np.arange(len(network.points))
    radii = 1.2 + 1.3 * np.sqrt(network.weights / network.weights.mean()).clip(max=4)
    layers = [
        dots(network, places[1 : network.first_locker], "Home", MAP_COLOURS["home"], radii, 0.6),
        dots(network, places[network.first_locker :], "Locker", MAP_COLOURS["active"], 3.2),
        depot(network),
    ]
    return Map(title="", note="", layers=layers)


def dots(
    network: Network,
    places: ArrayLike,
    tips: str | list[str],
    colours: str | list[str],
    radii: ArrayLike,
    opacity: float = 0.82,
    shape: Shape = "dot",
) -> Layer:
    """Each tip is followed by its place's name."""
    places = np.asarray(places, int)
    tips = [tips] * len(places) if isinstance(tips, str) else tips
    return Layer(
        shape=shape,
        at=network.points[places, ::-1].round(5).tolist(),
        colours=colours,
        sizes=np.asarray(radii).round(1).tolist(),
        opacity=opacity,
        tips=[f"{tip}\n{network.labels[at]}" for tip, at in zip(tips, places, strict=True)],
    )


def lines(
    paths: list[Any], colours: str | list[str], widths: float | list[float], opacity: float
) -> Layer:
    """Lines without tooltips."""
    return Layer(shape="line", at=paths, colours=colours, sizes=widths, opacity=opacity, tips=[])


def raised(layer: Layer, amounts: ArrayLike, highest: float) -> Layer:
    """Dots that stand as columns on a tilted map, as tall as their amounts."""
    return layer | {"heights": (np.asarray(amounts) / (highest or 1)).round(3).tolist()}


def depot(network: Network) -> Layer:
    """The depot's mark."""
    return dots(network, [DEPOT], "Depot", MAP_COLOURS["depot"], 6.5, opacity=1)


def faint_homes(network: Network) -> Layer:
    """All homes as pale dots."""
    return dots(network, range(1, network.first_locker), "Home", MAP_COLOURS["unused"], 1, 0.45)


def load_radii(parcels: ArrayLike, heaviest: float) -> Any:
    """The radii of lockers' marks, whose areas follow their parcels."""
    return 1.5 + 13 * np.sqrt(np.asarray(parcels) / max(60, heaviest))


def _filling(day: Recording) -> list[Layer]:
    """Beneath today's parcels: those of earlier days, and a ring where the two fill a locker."""
    lockers = day.lockers
    first = day.network.first_locker
    radii = load_radii(lockers["parcels"] + lockers["left_over"], lockers["parcels"].max())
    waiting = np.flatnonzero(lockers["left_over"])
    full = np.flatnonzero(lockers["is_full"])
    tips = [f"{count(n, 'parcel')} from earlier days" for n in lockers["left_over"][waiting]]
    return [
        dots(day.network, first + waiting, tips, MAP_COLOURS["unused"], radii[waiting], 0.45),
        dots(day.network, first + full, "Full", MAP_COLOURS["full"], radii[full] + 1.5, 1, "ring"),
    ]


def _trips(day: Recording) -> Layer:
    """An arc from each home to each locker that its customers chose."""
    steps = day.played.steps[0]
    chosen = steps[steps["outcome"] == LOCKERS]
    pairs, parcels = np.unique(
        np.column_stack([1 + chosen["home"], chosen["place"]]), axis=0, return_counts=True
    )
    ends = day.network.points[pairs][..., ::-1].round(5).tolist()
    widths = np.sqrt(parcels).round(1).tolist()
    return lines(ends, MAP_COLOURS["added"], widths, 0.6) | {"shape": "arc"}


def _routes(day: Recording, routes: Sequence[Route]) -> Layer:
    paths = [route_path(day.network, route) for route in routes]
    colours = [MAP_COLOURS["active" if route.group == LOCKERS else "home"] for route in routes]
    tips = [
        f"Route: {day.group_name(route.group)}\n{count(len(route.places), 'stop')}, "
        f"{count(sum(route.parcels), 'parcel')}"
        for route in routes
    ]
    return lines(paths, colours, 1.3, 0.55) | {"tips": tips}

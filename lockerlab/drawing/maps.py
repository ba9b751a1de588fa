"""Still maps as layers of marks. deck.gl draws this description, and so can a plain canvas."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from engine.basics.words import count
from engine.model.world import LOCKERS
from engine.network.network import DEPOT, FIRST_HOME, Network
from engine.replay.exports import route_path
from engine.replay.optimise import Optimised
from engine.replay.recording import Recording, Route
from lockerlab.drawing import geography
from lockerlab.drawing.palette import MAP_COLOURS

Shape = Literal["dot", "ring", "line", "arc", "area"]
#: The largest mark stands for at least this many parcels, so that marks stay small on a quiet day.
_LEAST_FULL_LOAD = 60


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
    """Some `maps` that share a backdrop and a camera. `street_map` lays tiles under them."""
    return {"geography": geography.backdrop(network, street_map), "maps": list(maps)}


def day_map(
    day: Recording,
    with_routes: bool = False,
    optimised: Optimised | None = None,
    with_trips: bool = False,
    heaviest: float = 0,
) -> Map:
    """A map of where the parcels of one day went.

    Args:
        day: The recorded day.
        with_routes: Whether to draw the vans' routes.
        optimised: PyVRP's routes, to draw in place of the day's own. The note gives their saving.
        with_trips: Whether to draw an arc from each home to the lockers that were chosen there.
        heaviest: The parcels that the largest mark stands for, unless a locker has more. Give
            several maps the same value, so that they share one scale.
    """
    network = day.network
    heaviest = max(heaviest, day.lockers["parcels"].max())
    routes = optimised.routes if optimised else day.routes
    stops = chain.from_iterable(route.places for route in day.routes)
    delivered = [place for place in stops if place < network.first_locker]
    layers = [
        _routes(day, routes if with_routes else []),
        faint_homes(network),
        dots(network, delivered, "Home delivery", MAP_COLOURS["home"], radii=2.4),
    ]
    if with_trips:
        layers.append(_trips(day))
    if day.can_fill:
        layers += _filling(day, heaviest)
    layers += _lockers_by_status(day, heaviest)
    layers.append(depot(network))
    return Map(title=day.policy.label, note=_day_note(day, optimised), layers=layers)


def _lockers_by_status(day: Recording, heaviest: float) -> list[Layer]:
    """Rings for a day's unused lockers, and dots for its active ones and its singletons.

    A singleton has exactly one parcel. Here, unlike in the model, "active" means two or more.

    `heaviest` is the largest load, in parcels, that the scale of the marks must hold.
    """
    network = day.network
    parcels = day.lockers["parcels"].to_numpy()
    radii = {"unused": 2.2, "active": load_radii(parcels, heaviest), "singleton": 4.2}
    layers = []
    for status, radius in radii.items():
        lockers = np.flatnonzero(day.lockers["status"] == status)
        places = network.first_locker + lockers
        loads = parcels[lockers]
        tips = [f"{status.capitalize()} locker, {count(load, 'parcel')}" for load in loads]
        sizes = np.broadcast_to(radius, len(parcels))[lockers]
        colour = MAP_COLOURS[status]
        if status == "unused":
            layers.append(dots(network, places, tips, colour, sizes, shape="ring"))
        else:
            layers.append(raised(dots(network, places, tips, colour, sizes), loads, heaviest))
    return layers


def _day_note(day: Recording, optimised: Optimised | None) -> str:
    """The note of a day's map: its lockers, its profit, and what better routes would save."""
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
    return note


def network_map(network: Network) -> Map:
    """A map of the depot, the lockers, and the homes sized by their demand."""
    homes = range(FIRST_HOME, network.first_locker)
    lockers = range(network.first_locker, len(network.points))
    radii = 1.2 + 1.3 * np.sqrt(network.weights / network.weights.mean()).clip(max=4)
    layers = [
        dots(network, homes, "Home", MAP_COLOURS["home"], radii, opacity=0.6),
        dots(network, lockers, "Locker", MAP_COLOURS["active"], radii=3.2),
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
    """A layer with a mark at each of some places.

    Args:
        network: Gives the places' positions and names.
        places: Rows of the network's points: 0 is the depot, then come the homes and the lockers.
        tips: One tooltip for all marks, or one for each. The place's name is added below it.
        colours: One colour for all marks, or one for each.
        radii: One radius in pixels for all marks, or one for each.
        opacity: From 0 to 1.
        shape: "dot" or "ring".
    """
    places = np.asarray(places, int)
    if isinstance(tips, str):
        tips = [tips] * len(places)
    return Layer(
        shape=shape,
        at=network.points[places, ::-1].round(5).tolist(),
        colours=colours,
        sizes=np.asarray(radii).round(1).tolist(),
        opacity=opacity,
        tips=[f"{tip}\n{network.labels[place]}" for tip, place in zip(tips, places, strict=True)],
    )


def lines(
    paths: list[Any], colours: str | list[str], widths: float | list[float], opacity: float
) -> Layer:
    """A layer of lines without tooltips.

    Args:
        paths: For each line, its points as [longitude, latitude].
        colours: One colour for all lines, or one for each.
        widths: One width in pixels for all lines, or one for each.
        opacity: From 0 to 1.
    """
    return Layer(shape="line", at=paths, colours=colours, sizes=widths, opacity=opacity, tips=[])


def raised(layer: Layer, amounts: ArrayLike, highest: float) -> Layer:
    """A copy of a layer whose dots stand as columns on a tilted map.

    The columns' heights follow their `amounts`, and an amount of `highest` gets the full height.
    """
    heights = np.asarray(amounts) / (highest or 1)
    return layer | {"heights": heights.round(3).tolist()}


def depot(network: Network) -> Layer:
    """The depot's mark."""
    return dots(network, [DEPOT], "Depot", MAP_COLOURS["depot"], radii=6.5, opacity=1)


def faint_homes(network: Network) -> Layer:
    """All homes as pale dots."""
    homes = range(FIRST_HOME, network.first_locker)
    return dots(network, homes, "Home", MAP_COLOURS["unused"], radii=1, opacity=0.45)


def load_radii(parcels: ArrayLike, heaviest: float) -> Any:
    """The radii of lockers' marks in pixels, whose areas follow their `parcels`.

    `heaviest` is the largest load that the scale must hold.
    """
    return 1.5 + 13 * np.sqrt(np.asarray(parcels) / max(_LEAST_FULL_LOAD, heaviest))


def _filling(day: Recording, heaviest: float) -> list[Layer]:
    """The layers for lockers that can fill: grey dots for earlier parcels, and rings if full.

    A grey dot is sized for the earlier and the new parcels together, so it shows as a rim around
    the dot of the day's own parcels.

    `heaviest` is as for `_lockers_by_status`.
    """
    lockers = day.lockers
    first = day.network.first_locker
    radii = load_radii(lockers["parcels"] + lockers["left_over"], heaviest)
    waiting = np.flatnonzero(lockers["left_over"])
    full = np.flatnonzero(lockers["is_full"])
    tips = [f"{count(left, 'parcel')} from earlier days" for left in lockers["left_over"][waiting]]
    grey = MAP_COLOURS["unused"]
    red = MAP_COLOURS["full"]
    return [
        dots(day.network, first + waiting, tips, grey, radii[waiting], opacity=0.45),
        dots(day.network, first + full, "Full", red, radii[full] + 1.5, opacity=1, shape="ring"),
    ]


def _trips(day: Recording) -> Layer:
    """An arc from each home to each locker that its customers chose."""
    steps = day.played.steps[0]
    chosen = steps[steps["outcome"] == LOCKERS]
    trips = np.column_stack([FIRST_HOME + chosen["home"], chosen["place"]])
    pairs, parcels = np.unique(trips, axis=0, return_counts=True)
    ends = day.network.points[pairs][..., ::-1].round(5).tolist()
    widths = np.sqrt(parcels).round(1).tolist()
    return lines(ends, MAP_COLOURS["added"], widths, opacity=0.6) | {"shape": "arc"}


def _routes(day: Recording, routes: Sequence[Route]) -> Layer:
    """A line for each route, in the colour of homes or of lockers."""
    paths = [route_path(day.network, route) for route in routes]
    colours = [MAP_COLOURS["active" if route.group == LOCKERS else "home"] for route in routes]
    tips = [
        f"Route: {day.group_name(route.group)}\n{count(len(route.places), 'stop')}, "
        f"{count(sum(route.parcels), 'parcel')}"
        for route in routes
    ]
    return lines(paths, colours, widths=1.3, opacity=0.55) | {"tips": tips}

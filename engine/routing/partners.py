"""Finding a stop's *partner*: the stop that it would save most driving by going on to.

In a join, the *tail* is the stop that ends the first route, and the *head* starts the second. On a
large day a stop looks in its neighbourhood, and further only if it can join nothing there.
"""

import numpy as np

from engine.routing.stops import NO_STOP, Merging, Stop, can_end, can_join
from engine.runtime.jit import Array, as_int, kernel, separate_kernel
from engine.runtime.records import Records

#: A search nearby ends after comparing this many route ends, counted from the first that can be
#: joined.
NEAR_PARTNERS = 4
#: The saving of a stop without a partner. Any saving of 0 or more beats it.
_BELOW_ZERO = -1e-300


@kernel
def note_places(stops: Records[Stop], stop_at: Array) -> None:
    """Prepares a large day's `stops` for `find_partner`.

    `stop_at` receives the number of the first stop at each place, or `NO_STOP`.
    """
    stop_at.fill(NO_STOP)
    for number in range(len(stops) - 1, -1, -1):
        stop = stops[number]
        stop.loose = number
        stop.twin = stop_at[stop.place]
        stop_at[stop.place] = number


@kernel
def find_partner(merging: Merging, tail: int) -> None:
    """Sets the `partner` of stop number `tail`, with the `drive` there and the `saving`."""
    stop = merging.stops[tail]
    _choose(stop, NO_STOP, 0.0, _BELOW_ZERO)
    if not can_end(stop, merging.roads):
        return
    if not len(merging.stop_at):
        _look_at_all(merging, tail)
    elif stop.route_load < merging.limits.capacity:
        _look_nearby(merging, tail)
        if stop.partner == NO_STOP:
            _look_at_loose_ends(merging, tail)


@kernel
def _choose(stop: Stop, partner: int, drive: float, saving: float) -> None:
    stop.partner = partner
    stop.drive = drive
    stop.saving = saving


@kernel
def _look_at_all(merging: Merging, tail: int) -> None:
    """Chooses a stop's best partner among all stops.

    With symmetric times, only the later stops are tried. A pair saves the same either way round, so
    each earlier stop has already tried this one.

    `tail` is that stop's number.
    """
    stops = merging.stops
    leaving = merging.roads.leaving[stops[tail].place]
    to_depot = stops[tail].to_depot
    highest = _BELOW_ZERO
    first_head = tail + 1 if merging.roads.symmetric else 0
    for head in range(first_head, len(stops)):
        other = stops[np.uint64(head)]
        drive = leaving[other.place]
        saving = other.as_head + to_depot - drive
        if saving > highest and can_join(merging, tail, head, drive):
            _choose(stops[tail], head, drive, saving)
            highest = saving


@separate_kernel
def _look_nearby(merging: Merging, tail: int) -> None:
    """Chooses a stop's best partner among the nearest few that it can join."""
    stop = merging.stops[tail]
    drives = merging.neighbourhoods.seconds[stop.place]
    compared = 0
    for rank, place in enumerate(merging.neighbourhoods.places[stop.place]):
        head = as_int(merging.stop_at[place])
        while head != NO_STOP:
            other = merging.stops[head]
            saving = other.as_head + stop.to_depot - drives[rank]
            if saving > stop.saving and can_join(merging, tail, head, drives[rank]):
                _choose(stop, head, drives[rank], saving)
            compared += (saving >= 0) & (stop.partner != NO_STOP)  # a branch would be mispredicted
            head = as_int(other.twin)
        if compared >= NEAR_PARTNERS:
            return


@separate_kernel
def _look_at_loose_ends(merging: Merging, tail: int) -> None:
    """Chooses a stop's best partner among all stops that may still start a route.

    These *loose ends* are listed in the `loose` fields of the first stops, up to a `NO_STOP`. Each
    search drops from the list the stops that can no longer start a route.

    The neighbourhood has been searched already, so any partner is at least `beyond` seconds away.
    Trying that bound first rules out most stops without reading their driving time.
    """
    stops = merging.stops
    stop = stops[tail]
    beyond = merging.neighbourhoods.seconds[stop.place, -1]
    kept = 0
    for entry in stops:
        head = as_int(entry.loose)
        if head == NO_STOP:
            break
        other = stops[head]
        if other.as_head > -np.inf and other.route_load < merging.limits.capacity:
            stops[kept].loose = head
            kept += 1
            if _is_better(merging, tail, head, beyond):
                drive = merging.roads.leaving[stop.place, other.place]
                if _is_better(merging, tail, head, drive):
                    _choose(stop, head, drive, other.as_head + stop.to_depot - drive)
    if kept < len(stops):
        stops[kept].loose = NO_STOP


@kernel
def _is_better(merging: Merging, tail: int, head: int, drive: float) -> bool:
    """Whether `tail` can join `head` with this drive, and would save more than with its partner."""
    stop = merging.stops[tail]
    saving = merging.stops[head].as_head + stop.to_depot - drive
    return saving > stop.saving and can_join(merging, tail, head, drive)

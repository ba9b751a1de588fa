"""Routes as lists of (place, parcels) stops. The depot is place 0."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise


@dataclass
class Rules:
    times: list
    capacity: int
    #: The seconds of a stop, from its place and its parcels.
    service: Callable = lambda place, parcels: 0
    window: float = math.inf
    shift: float = math.inf

    def driving(self, route):
        return sum(self.times[a][b] for a, b in pairwise([0, *(place for place, _ in route), 0]))

    def between_stops(self, route):
        return sum(self.times[a][b] for (a, _), (b, _) in pairwise(route))

    def at_stops(self, route):
        return sum(self.service(place, parcels) for place, parcels in route)

    def used(self, route):
        """The shares of the capacity, the window and the shift that a route takes."""
        return (
            sum(parcels for _, parcels in route) / self.capacity,
            (self.between_stops(route) + self.at_stops(route)) / self.window,
            (self.driving(route) + self.at_stops(route)) / self.shift,
        )

    def allow(self, route):
        return max(self.used(route)) <= 1


def with_new_stop(routes, place, rules):
    """The plan after the cheapest feasible insertion, and the driving that it adds."""
    insertions = []
    for number, route in enumerate([*routes, []]):
        for position, (a, b) in enumerate(pairwise([0, *(stop for stop, _ in route), 0])):
            added = rules.times[a][place] + rules.times[place][b] - rules.times[a][b]
            insertions.append((added, number, a, b, position, route))
    for added, number, _, _, position, route in sorted(insertions):
        longer = [*route[:position], (place, 1), *route[position:]]
        if rules.allow(longer):
            return [*routes[:number], longer, *routes[number + 1 :]], added
    raise AssertionError("a new route is always feasible")


def with_shared_stop(routes, place, rules):
    """The plan with one more parcel at an existing stop, or None if no such route has room."""
    for number, route in enumerate(routes):
        heavier = [(stop, parcels + (stop == place)) for stop, parcels in route]
        if heavier != route and rules.allow(heavier):
            return [*routes[:number], heavier, *routes[number + 1 :]]
    return None


def clarke_wright(stops, rules, symmetric):
    """The textbook method: sort all savings, and merge wherever that is allowed."""
    times, numbers = rules.times, range(len(stops))
    savings = [
        (-(times[stops[i][0]][0] + times[0][stops[j][0]] - times[stops[i][0]][stops[j][0]]), i, j)
        for i in numbers
        for j in numbers
        if (i < j if symmetric else i != j)
    ]
    route_of = {number: [number] for number in numbers}
    for loss, i, j in sorted(savings):
        first, second = route_of[i], route_of[j]
        if loss > 0 or first is second:
            continue
        if symmetric:
            first = first if first[-1] == i else first[::-1]
            second = second if second[0] == j else second[::-1]
        merged = first + second
        if first[-1] == i and second[0] == j and rules.allow([stops[at] for at in merged]):
            route_of.update(dict.fromkeys(merged, merged))
    return [[stops[at] for at in route] for start, route in route_of.items() if route[0] == start]

"""The booking state B = (k, orders, plan), its successors, and the basis of the value model."""

from collections import Counter
from dataclasses import dataclass, field, replace

from tests.reference.routes import with_new_stop, with_shared_stop


@dataclass(frozen=True)
class Booking:
    epoch: int = 0
    #: (home, option) pairs. An option is a slot's name or a locker's place.
    orders: tuple = ()
    plan: dict = field(default_factory=dict)
    driving: float = 0.0
    #: (locker, age) of each parcel from an earlier day.
    left_over: tuple = ()

    def loads(self):
        return Counter(option for _, option in self.orders if isinstance(option, int))

    def ages(self, locker):
        return [age for place, age in self.left_over if place == locker]

    def room(self, city, locker):
        return city.compartments[locker] - len(self.ages(locker)) - self.loads()[locker]

    def after_opt_out(self):
        return replace(self, epoch=self.epoch + 1)

    def after_order(self, city, home, option):
        if option in city.slots:
            group = option
            routes, added = with_new_stop(self.plan.get(group, []), home, city.rules[group])
        else:
            group, routes, added = self._with_parcel_for(city, option)
        return Booking(
            self.epoch + 1,
            (*self.orders, (home, option)),
            self.plan | {group: routes},
            self.driving + added,
            self.left_over,
        )

    def _with_parcel_for(self, city, locker):
        """The group of routes that takes it, that group's routes then, and the added driving."""
        plans = {group: self.plan.get(group, []) for group in city.locker_groups}
        for group, routes in plans.items():
            if shared := with_shared_stop(routes, locker, city.rules[group]):
                return group, shared, 0
        quotes = [
            (group, *with_new_stop(routes, locker, city.rules[group]))
            for group, routes in plans.items()
        ]
        return min(quotes, key=lambda quote: quote[2])

    def basis(self, city):
        k, horizon, loads = self.epoch, city.scenario.arrivals, self.loads()
        at_home = [(home, slot) for home, slot in self.orders if slot in city.slots]
        n, n_home, n_locker = len(self.orders), len(at_home), loads.total()
        routes = [route for slot in city.slots for route in self.plan.get(slot, [])]
        doors = [sum(place in city.homes for place, _ in route) for route in routes]
        route_loads = [count for count in doors if count]
        return {
            "arrivals so far": k,
            "share of horizon gone": k / horizon,
            "arrivals left": horizon - k,
            "share of horizon left": (horizon - k) / horizon,
            "share of horizon left, squared": ((horizon - k) / horizon) ** 2,
            "home orders": n_home,
            "locker orders": n_locker,
            "orders": n,
            "home share": n_home / max(1, n),
            "locker share": n_locker / max(1, n),
            "active lockers": len(loads),
            "orders per active locker": n_locker / max(1, len(loads)),
            "singleton share": list(loads.values()).count(1) / max(1, len(loads)),
            "active home cells": len({city.cell[home] for home, _ in at_home}),
            "mean home route load": sum(route_loads) / max(1, len(route_loads)),
            "largest home route load": max(route_loads, default=0),
            "driving per order": self.driving / max(1, n),
            "active cell-slot pairs": len({(city.cell[home], slot) for home, slot in at_home}),
            "driving": self.driving,
        }

"""The booking state B = (k, orders, plan), its successors, and the basis of the value model."""

from collections import Counter
from dataclasses import dataclass, field, replace

from tests.reference.routes import clarke_wright, with_new_stop, with_shared_stop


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
        group, place = (option, home) if option in city.slots else ("lockers", option)
        shared = group == "lockers" and with_shared_stop(
            self.plan.get(group, []), place, city.rules[group]
        )
        routes, added = (
            (shared, 0)
            if shared
            else with_new_stop(self.plan.get(group, []), place, city.rules[group])
        )
        return Booking(
            self.epoch + 1,
            (*self.orders, (home, option)),
            self.plan | {group: routes},
            self.driving + added,
            self.left_over,
        )

    def basis(self, city):
        k, horizon, loads = self.epoch, city.scenario.arrivals, self.loads()
        at_home = [(home, slot) for home, slot in self.orders if slot in city.slots]
        n, n_home, n_locker = len(self.orders), len(at_home), loads.total()
        route_loads = [len(route) for slot in city.slots for route in self.plan.get(slot, [])]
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

    def settle(self, city):
        """The fulfillment cost, and the kilometres driven."""
        costs, capacity = city.scenario.costs, city.scenario.fleet.capacity
        stops = {
            slot: [(home, 1) for home, option in self.orders if option == slot]
            for slot in city.slots
        }
        stops["lockers"] = [
            (locker, min(capacity, load - delivered))
            for locker, load in sorted(self.loads().items())
            for delivered in range(0, load, capacity)
        ]
        total, km = costs.locker_parcel * self.loads().total(), 0
        for group, listed in stops.items():
            service = costs.home_service if group in city.slots else costs.locker_service
            attempts = city.attempts(group)
            total += attempts * len(listed) * (service + costs.per_stop)
            rules = city.rules[group]
            charged = rules.driving if costs.depot_legs == "yes" else rules.between_stops
            for route in clarke_wright(listed, rules, city.symmetric):
                driving = costs.per_second * charged(route)
                total += attempts * (costs.per_route + driving)
                places = [0, *(place for place, _ in route), 0]
                km += attempts * sum(map(city.road_km, places, places[1:]))
        return costs.gamma * total, km

"""What does not change during a day: times, reach, catchments, tiers and cells."""

import math
import struct
from types import SimpleNamespace

from tests.reference.routes import Rules

ALIKE = SimpleNamespace(home_shift=0, locker_shift=0, price_factor=1, distance_factor=1)


def hours_of(scenario):
    """Each slot's name, and its start and end in seconds after midnight."""
    if not scenario.slots.hours:
        length = 3600 * scenario.fleet.slot_hours
        starts = {"morning": 0, "afternoon": length, "evening": 2 * length}
        return {name: (start, start + length) for name, start in starts.items()}

    def seconds(clock):
        hours, _, minutes = clock.partition(":")
        return 3600 * int(hours) + 60 * int(minutes or 0)

    return {name: tuple(map(seconds, name.split("-"))) for name in scenario.slots.hours.split(",")}


def slots_of(scenario):
    """Each slot's name, and its length in seconds and appeal."""
    appeals = scenario.slots.appeal.split(",")
    slots = {}
    for number, (name, (start, end)) in enumerate(hours_of(scenario).items()):
        own = scenario.slots.hours and appeals[number % len(appeals)]
        slots[name] = (end - start, float(own) if own else getattr(scenario.choice, name))
    return slots


def haversine_km(start, end):
    (lat_1, lon_1), (lat_2, lon_2) = map(math.radians, start), map(math.radians, end)
    across = math.cos(lat_1) * math.cos(lat_2) * math.sin((lon_2 - lon_1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(math.sin((lat_2 - lat_1) / 2) ** 2 + across))


def single_precision(value):
    return struct.unpack("f", struct.pack("f", value))[0]


class City:
    """Homes and lockers go by their place numbers."""

    def __init__(self, scenario, network):
        self.scenario, self.points = scenario, network.points.tolist()
        self.homes = range(1, 1 + network.homes)
        self.lockers = range(1 + network.homes, len(self.points))
        self.weight = dict(zip(self.homes, network.weights.tolist(), strict=True))
        self.compartments = {
            locker: size if size < 2**31 - 1 else scenario.lockers.compartments or math.inf
            for locker, size in zip(self.lockers, network.compartments.tolist(), strict=True)
        }
        self.mix = {
            locker: mix if any(mix) else [0, 0, self.compartments[locker]]
            for locker, mix in zip(self.lockers, network.own_mixes.tolist(), strict=True)
        }
        self.appeal = dict(zip(self.lockers, network.own_appeals.tolist(), strict=True))
        #: The customers that today's calendar expects.
        self.expected = scenario.arrivals
        self.pickup = [float(share) for share in scenario.lockers.pickup_days.split(",")]
        self.by_road = network.km
        self.km = [[haversine_km(start, end) for end in self.points] for start in self.points]
        self.times = self._times(network)
        self.symmetric = self.times == [list(column) for column in zip(*self.times, strict=True)]
        fleet = scenario.fleet
        self.slots = slots_of(scenario)
        shift = 3600 * (fleet.shift_hours or math.inf)
        windows = {name: seconds for name, (seconds, _) in self.slots.items()}
        self.rules = {
            group: Rules(self.times, fleet.capacity, self.service, window, shift)
            for group, window in (windows | {"lockers": 3600 * fleet.day_hours}).items()
        }
        #: The groups of routes in which a locker's stop may ride.
        self.locker_groups = list(self.slots) if fleet.shared == "yes" else ["lockers"]
        self._find_reach()
        self._find_tiers()
        self.cell = {home: (self._band(home, 0), self._band(home, 1)) for home in self.homes}

    def distance(self, home, locker):
        in_km = self.scenario.choice.distance_unit == "km"
        return self.km[home][locker] if in_km else self.times[home][locker] / 1000

    def utility(self, home, option, price, segment=ALIKE):
        choice = self.scenario.choice
        paying = choice.price * segment.price_factor * price
        if option in self.slots:
            return self.slots[option][1] + segment.home_shift + paying
        travelling = choice.distance * segment.distance_factor * self.distance(home, option)
        return choice.locker + self.appeal[option] + segment.locker_shift - travelling + paying

    def service(self, place, parcels):
        fleet = self.scenario.fleet
        if place in self.homes:
            return 60 * fleet.home_minutes
        return 60 * fleet.locker_minutes + 60 * fleet.parcel_minutes * parcels

    def stop_load(self, locker):
        """The most parcels that a stop can bring, in whichever group it rides."""
        return max(
            parcels
            for parcels in range(1, self.scenario.fleet.capacity + 1)
            if all(self.rules[group].allow([(locker, parcels)]) for group in self.locker_groups)
        )

    def second_of_a_van(self):
        """What policies take a second of a van's day to cost, before γ."""
        hours = hours_of(self.scenario).values()
        delivering = max(end for _, end in hours) - min(start for start, _ in hours)
        shift = self.scenario.fleet.shift_hours
        return self.scenario.costs.van_day / (3600 * shift if shift else delivering)

    def revenue(self, option):
        costs = self.scenario.costs
        if option in self.slots or costs.locker_revenue is None:
            return costs.revenue
        return costs.locker_revenue

    def attempts(self, option):
        """How often an order is driven, on average."""
        return 1 + self.scenario.costs.failed_pct / 100 if option in self.slots else 1

    def chance_of_staying(self, age):
        return sum(self.pickup[age + 1 :]) / sum(self.pickup[age:])

    def road_km(self, start, end):
        if self.by_road is not None:
            return float(self.by_road[start, end])
        return 1.38 * self.km[start][end]

    def _times(self, network):
        if network.seconds is not None:
            return network.seconds.tolist()
        travel = self.scenario.travel
        return [
            [single_precision(travel.first_km * km**travel.exponent) for km in row]
            for row in self.km
        ]

    def _find_reach(self):
        self.reach = {
            home: sorted(self.lockers, key=lambda locker: self.distance(home, locker))[
                : self.scenario.pool.reach
            ]
            for home in self.homes
        }
        self.served = {
            locker: [home for home in self.homes if locker in self.reach[home]]
            for locker in self.lockers
        }
        self.catchment = {
            locker: sum(self.weight[home] for home in homes)
            for locker, homes in self.served.items()
        }
        for home, lockers in self.reach.items():
            lockers.sort(key=lambda locker: (self.distance(home, locker), -self.catchment[locker]))
        self.next_door = {
            locker: sum(self.weight[home] for home in homes if self.reach[home][0] == locker)
            for locker, homes in self.served.items()
        }

    def _find_tiers(self):
        total, before, self.tier = sum(self.catchment.values()), 0, {}
        for locker in sorted(
            self.lockers, key=lambda each: (-self.catchment[each], -self.next_door[each])
        ):
            self.tier[locker] = min(2, int(3 * before // total))
            before += self.catchment[locker]

    def _band(self, home, axis):
        low, high = (pick(point[axis] for point in self.points) for pick in (min, max))
        side = self.scenario.training.grid
        return min(side - 1, int((self.points[home][axis] - low) / (high - low) * side))

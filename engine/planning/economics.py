"""From a scenario to the tables of the fast estimate."""

from typing import NamedTuple

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.model.conditions.shift import Shift, shifted
from engine.model.tariff import full_tariff
from engine.network.network import DEPOT, FIRST_HOME, Network
from engine.network.travel import row_blocks, seconds_between
from engine.planning.estimate import CUSTOMER, DemandTables, ProfitEstimate, SupplyTables
from engine.runtime.jit import Array
from engine.scenario import Scenario
from engine.training.guard import prices_keep_the_guard

#: How many homes are sampled to estimate the drive from one order to the next.
SAMPLED_HOMES = 500
#: The most utility that `shift_to_keener` adds to lockers, to offset a stronger dislike of
#: distance.
MOST_APPEAL = 100.0
#: A difference in utility is cut off here, so that its exponential neither overflows nor is 0.
_MOST_EXPONENT = 600


class Practice(NamedTuple):
    """What a policy does on average, which is all that the estimate knows of it."""

    home_price: float
    locker_price: float
    #: The share of customers who order to their home, from 0 to 1.
    home_share: float = 0.25

    @classmethod
    def of_today(cls, scenario: Scenario) -> "Practice":
        """What current practice does, as far as that is known before simulating."""
        return cls(scenario.pricing.uniform_home, scenario.pricing.uniform_locker)


def build_estimate(scenario: Scenario, network: Network, practice: Practice) -> ProfitEstimate:
    """Builds the estimate's tables. `network` has every site as a locker."""
    order, pulls = _nearest_sites(scenario, network)
    shown = min(scenario.pool.offer, scenario.pool.reach or scenario.pool.offer)
    customers = _customers(scenario, network, practice)
    demand = DemandTables.of(order, pulls, customers, 1.0 - scenario.choice.similarity, shown)
    return ProfitEstimate(demand, _supply(scenario, network, practice))


def repriced(
    estimate: ProfitEstimate, scenario: Scenario, network: Network, practice: Practice
) -> ProfitEstimate:
    """The same estimate at other mean prices. The large tables are shared."""
    demand = estimate.demand._replace(customers=_customers(scenario, network, practice))
    return ProfitEstimate(demand, estimate.supply)


def after_shift(
    estimate: ProfitEstimate, scenario: Scenario, shift: Shift, network: Network, practice: Practice
) -> ProfitEstimate:
    """The estimate for customers who differ from the scenario's by a shift.

    The new pulls are powers of the old ones, so nothing has to be sorted again.
    """
    real = shifted(scenario, shift)
    demand = estimate.demand
    nesting = 1.0 - real.choice.similarity
    pulls = demand.pulls ** np.float32(shift.distance * demand.nesting / nesting)
    # The power also scaled each site's own appeal by `shift.distance`. Undo that part.
    if network.own_appeals.any():
        pulls *= np.exp((1 - shift.distance) / nesting * network.own_appeals[demand.order])
    customers = _customers(real, network, practice)
    demand = demand._replace(pulls=pulls, customers=customers, nesting=nesting)
    return ProfitEstimate(demand, estimate.supply)


def shift_to_keener(
    estimate: ProfitEstimate, scenario: Scenario, network: Network, today: Array, factor: float
) -> Shift:
    """The shift to customers who mind distance more, yet use today's lockers as often.

    Args:
        estimate: The estimate for the scenario's own customers.
        scenario: The scenario that it was built from.
        network: The network with every site as a locker.
        today: Each site's compartments today: 0 if it is closed, and inf for no limit.
        factor: How many times as much the new customers mind distance.

    Returns:
        A shift of distance and of the lockers' appeal. If no appeal up to `MOST_APPEAL` restores
        today's parcels, it shifts distance alone.
    """
    from scipy.optimize import brentq

    shift = Shift(distance=factor)
    practice = Practice.of_today(scenario)
    keener = after_shift(estimate, scenario, shift, network, practice)
    parcels = _parcels_wanted(estimate, today)

    def excess(appeal: float) -> float:
        """The parcels beyond today's, if lockers appeal this much more."""
        customers = keener.demand.customers.copy()
        customers["rival"] *= np.exp(-appeal)
        tried = keener._replace(demand=keener.demand._replace(customers=customers))
        return _parcels_wanted(tried, today) - parcels

    if not excess(0) < 0 < excess(MOST_APPEAL):
        return shift
    return shift._replace(locker=brentq(excess, 0, MOST_APPEAL, xtol=0.01))


def _parcels_wanted(estimate: ProfitEstimate, sizes: Array) -> float:
    """The parcels a day that all open sites would get, were they always available.

    `sizes` holds each site's compartments: 0 if it is closed, and infinite if it has no limit.
    """
    _, appraisal = estimate.afresh(sizes)
    return appraisal.sites["wanted"].sum()


def _nearest_sites(scenario: Scenario, network: Network) -> tuple[Array, Array]:
    """Each home's sites, nearest first, and their pulls: see `DemandTables`."""
    segments = scenario.segments.listed
    choice = scenario.choice
    order = np.empty((network.homes, network.lockers), np.int16)
    pulls = np.empty((len(segments), *order.shape), np.float32)
    sites = network.first_locker + np.arange(network.lockers)
    for rows in row_blocks(*order.shape):
        homes = 1 + np.arange(rows.start, rows.stop)[:, None]
        if choice.distance_unit == "km":
            distance = great_circle_km(network.points[homes], network.points[sites])
        else:
            distance = seconds_between(network, scenario.travel, homes, sites) / 1000
        order[rows] = np.argsort(distance, axis=1, kind="stable")
        fall = choice.distance / (1 - choice.similarity) * np.sort(distance, axis=1)
        appeals = network.own_appeals[order[rows]] / (1 - choice.similarity)
        pulls[:, rows] = [np.exp(appeals - segment.distance_factor * fall) for segment in segments]
    return order, pulls


def _customers(scenario: Scenario, network: Network, practice: Practice) -> Array:
    """A `CUSTOMER` record for each segment and home."""
    choice = scenario.choice
    costs = scenario.costs
    nesting = 1 - scenario.choice.similarity
    home_cost, locker_cost = _order_costs(scenario, network, practice.home_share)
    appeals = np.array([slot.appeal for slot in scenario.time_slots])
    mean_slot_pull = np.mean(np.exp((appeals - appeals.max()) / nesting))
    # How much more a menu of home slots appeals than the best slot alone.
    menu_bonus = nesting * np.log(scenario.pool.home_slots * mean_slot_pull)
    demand = scenario.mean_arrivals * (1 - scenario.lockers.oversize_pct / 100)
    customers = np.zeros((len(scenario.segments.listed), network.homes), CUSTOMER)
    valued_at = practice if prices_keep_the_guard(scenario) else Practice.of_today(scenario)
    for rows, segment in zip(customers, scenario.segments.listed, strict=True):
        by_price = choice.price * segment.price_factor
        home = appeals.max() + menu_bonus + segment.home_shift
        locker = choice.locker + segment.locker_shift
        takes_home, rows["rival"] = _rivals(home, locker, by_price, practice)
        _, rows["rival_today"] = _rivals(home, locker, by_price, valued_at)
        rows["per_utility"] = -1 / by_price if scenario.is_guarded else 0.0
        rows["count"] = demand * segment.share * network.weights / network.weights.sum()
        rows["locker_margin"] = costs.revenue_at_locker + practice.locker_price - locker_cost
        rows["rival_margin"] = takes_home * (costs.revenue + practice.home_price - home_cost)
        rows["rival_margin"] -= (1 - takes_home) * costs.optout
    return customers


def _rivals(
    home_appeal: float, locker_appeal: float, sensitivity: float, practice: Practice
) -> tuple[float, float]:
    """Weighs up the rivals of lockers, which are home delivery and opting out.

    The appeals are utilities before any price. `sensitivity` is the utility of one unit of price,
    and so is negative.

    Returns:
        Home's share of the rivals, and their attraction against that of a locker next door.
    """
    at_home = home_appeal + sensitivity * practice.home_price
    next_door = locker_appeal + sensitivity * practice.locker_price
    rivals = np.logaddexp(0, at_home)
    return np.exp(at_home - rivals), np.exp(
        np.clip(rivals - next_door, -_MOST_EXPONENT, _MOST_EXPONENT)
    )


def _order_costs(scenario: Scenario, network: Network, home_share: float) -> tuple[Array, Array]:
    """For each home, the cost of one more order to its door, and to a locker that is served anyway.

    Either order pays its share of a van's route, with the drive out and back. A home order also
    pays for a stop, and for half the drive to the nearest order of its slot. It is half because a
    route's length grows with the square root of its stops, so one more adds half the mean drive.

    `home_share` is the share of customers who order to their door, from 0 to 1.
    """
    tariff = full_tariff(scenario)
    fleet = scenario.fleet
    homes = FIRST_HOME + np.arange(network.homes)
    way_out = seconds_between(network, scenario.travel, np.array(DEPOT), homes)
    depot_legs = 2 * way_out * scenario.costs.charges_depot_legs
    in_slot = round(home_share * scenario.mean_arrivals / scenario.slots.count)
    next_order = _to_the_next_order(scenario, network, homes, in_slot)
    window = np.mean([slot.seconds for slot in scenario.time_slots])
    at_work = np.minimum(window, fleet.shift_seconds - 2 * way_out)
    # The extra second keeps the divisor above 0.
    seconds_per_stop = 60 * fleet.home_minutes + next_order + 1
    stops = np.clip(at_work / seconds_per_stop, 1, fleet.capacity)
    home = tariff.home
    locker = tariff.locker
    van_share = (home.second * depot_legs + home.route) / stops
    at_home = home.stop + home.parcel + home.second * next_order / 2 + van_share
    at_locker = locker.parcel + (locker.second * depot_legs + locker.route) / fleet.capacity
    return at_home, at_locker


def _to_the_next_order(scenario: Scenario, network: Network, places: Array, orders: int) -> Array:
    """The usual seconds of driving from each place to the nearest of this many home orders."""
    homes = FIRST_HOME + np.arange(network.homes)
    shares = network.weights / network.weights.sum()
    others = np.random.default_rng(0).choice(homes, SAMPLED_HOMES, p=shares)
    apart = seconds_between(network, scenario.travel, places[:, None], others)
    # Count a drive of 0 as the longest, so that a place is not its own nearest order. The nearest
    # of n orders then lies near the quantile 1.5 / n of the drives.
    apart[apart == 0] = apart.max()
    return np.quantile(apart, min(1.0, 1.5 / max(1, orders)), axis=1)


def _charged_from_depot(scenario: Scenario, network: Network, places: Array) -> Array:
    """The seconds that are paid for, of the drive from the depot to each place."""
    if not scenario.costs.charges_depot_legs:
        return np.zeros(len(places))
    return seconds_between(network, scenario.travel, np.array(DEPOT), places)


def _supply(scenario: Scenario, network: Network, practice: Practice) -> SupplyTables:
    """The tables of what it costs to serve each site."""
    rates = full_tariff(scenario).locker
    sites = network.first_locker + np.arange(network.lockers)
    neighbours = np.empty((len(sites), len(sites) - 1), np.int16)
    drives = np.empty(neighbours.shape, np.float32)
    for rows in row_blocks(len(sites), len(sites)):
        seconds = seconds_between(network, scenario.travel, sites[rows, None], sites)
        seconds[sites[rows, None] == sites] = -1  # each site sorts first, and is dropped
        neighbours[rows] = np.argsort(seconds, axis=1, kind="stable")[:, 1:]
        drives[rows] = rates.second * np.sort(seconds, axis=1)[:, 1:]
    from_depot = rates.second * _charged_from_depot(scenario, network, sites)
    if scenario.fleet.is_shared:  # a van passes a home nearby, however far the next locker is
        orders = round(practice.home_share * scenario.mean_arrivals)
        to_a_home = rates.second * _to_the_next_order(scenario, network, sites, orders)
        np.minimum(drives, to_a_home[:, None], out=drives, casting="same_kind")
        from_depot = np.minimum(from_depot, to_a_home)
    chances = scenario.lockers.pickup_chances
    stay = 1 + float(np.dot(range(len(chances)), chances))
    return SupplyTables(neighbours, drives, from_depot, rates.stop, stay)

"""Each policy's estimate of what an option costs, from the states before and after it."""

import math
from statistics import fmean


def estimated_cost(city, estimate, weights, before, after):
    pricing, costs = city.scenario.pricing, city.scenario.costs
    _, option = after.orders[-1]
    insertion = costs.gamma * _per_second(city) * (after.driving - before.driving)
    insertion *= city.attempts(option)
    loading = 0 if option in city.slots else costs.gamma * _per_locker_parcel(city)
    if estimate == "NONE":
        return 0
    if estimate == "LOCAL":
        terms = _local_terms(city, before, after, insertion)
        return loading + sum(weights[name] * value for name, value in terms.items())
    if estimate == "INSERTION":
        cost = insertion
    elif estimate == "MARGINAL":
        cost = loading + insertion + _fixed_cost(city, before, after)
    else:
        assert estimate == "VALUE_MODEL", f"the reference does not know {estimate}"
        without, with_order = before.after_opt_out().basis(city), after.basis(city)
        opportunity = sum(
            weight * (without[name] - with_order[name]) for name, weight in weights.items()
        )
        cost = insertion + pricing.eta * (opportunity - insertion)
    return min(max(cost, pricing.clip_min), pricing.clip_max)


def _per_second(city):
    return city.scenario.costs.per_second + city.second_of_a_van()


def _per_home_stop(city):
    costs = city.scenario.costs
    time = city.second_of_a_van() * 60 * city.scenario.fleet.home_minutes
    return costs.per_stop + costs.home_service + time


def _per_locker_stop(city):
    costs = city.scenario.costs
    time = city.second_of_a_van() * 60 * city.scenario.fleet.locker_minutes
    return costs.per_stop + costs.locker_service + time


def _per_locker_parcel(city):
    time = city.second_of_a_van() * 60 * city.scenario.fleet.parcel_minutes
    return city.scenario.costs.locker_parcel + time


def _fixed_cost(city, before, after):
    costs, (_, option) = city.scenario.costs, after.orders[-1]
    routes = sum(map(len, after.plan.values())) - sum(map(len, before.plan.values()))
    if option in city.slots:
        once = costs.per_route * routes + _per_home_stop(city)
        return costs.gamma * once * city.attempts(option)
    stops = [math.ceil(state.loads()[option] / city.stop_load(option)) for state in (before, after)]
    return costs.gamma * (costs.per_route * routes + (stops[1] - stops[0]) * _per_locker_stop(city))


def _local_terms(city, before, after, driving):
    scenario, (home, option), fleet = city.scenario, after.orders[-1], city.scenario.fleet
    to_come, fixed = max(0, city.expected - after.epoch), _fixed_cost(city, before, after)
    money, left = 3 / -scenario.choice.price, to_come / city.expected
    room = fleet.vehicles * fleet.capacity - len(before.orders) if fleet.vehicles else math.inf
    groups = {
        "any": {"constant": money, "fleet shortage": money * max(0, 1 - room / (to_come + 1))}
    }
    own = {"fixed cost": fixed, "horizon left": money * left}
    driven = {"driving": driving, "driving × horizon left": driving * left}
    if option in city.slots:
        groups["home"] = own | driven | _company_terms(city, before, home, option, left)
    elif before.loads()[option]:
        groups["active locker"] = own | {"constant": money}
    else:
        groups["new locker"] = own | driven | _opening_terms(city, before, option, fixed, to_come)
    if city.compartments.get(option, math.inf) < math.inf:
        groups["compartment"] = _compartment_terms(city, before, option, fixed, to_come)
    return {f"{kind}: {name}": value for kind in groups for name, value in groups[kind].items()}


def _company_terms(city, before, home, slot, left):
    costs = city.scenario.costs
    company = sum(at == slot and city.cell[other] == city.cell[home] for other, at in before.orders)
    between_homes = fmean(city.times[start][end] for start in city.homes for end in city.homes)
    across_a_cell = 2 * between_homes / city.scenario.training.grid
    alone = costs.gamma * _per_second(city) * 2 * across_a_cell / (1 + company)
    alone *= city.attempts(slot)
    return {"alone in its district": alone, "alone in its district × horizon left": alone * left}


def _opening_terms(city, before, locker, fixed, to_come):
    scenario, costs = city.scenario, city.scenario.costs
    next_door = to_come * city.next_door[locker] / sum(city.weight.values())
    won = min(to_come * _share_won(city, before, locker), before.room(city, locker) - 1)
    stop = costs.gamma * _per_home_stop(city) * (1 + costs.failed_pct / 100)
    at_home, homes = costs.revenue + scenario.pricing.home_max - stop, _rivals(city) - 1
    instead = (homes * at_home - costs.optout) / (homes + 1)
    at_locker = (
        city.revenue(locker) + scenario.pricing.locker_min - costs.gamma * _per_locker_parcel(city)
    )
    gain = max(at_locker - instead, -1 / scenario.choice.price)
    anyway = next_door / (next_door + scenario.pool.offer)
    return {
        "fixed cost × chance of opening anyway": fixed * anyway,
        "uncovered demand": gain * won,
        "root of uncovered demand": gain * math.sqrt(won),
        "uncovered demand × horizon left": gain * won * to_come / city.expected,
    }


def _compartment_terms(city, before, locker, fixed, to_come):
    costs, size, ages = city.scenario.costs, city.compartments[locker], before.ages(locker)
    staying, stays = sum(map(city.chance_of_staying, ages)), city.chance_of_staying(0)
    worth = costs.gamma * _per_locker_stop(city) / math.sqrt(size)
    opening = 0 if before.loads()[locker] else fixed / size

    def wanted(customers, room):
        demand = customers * _pull(city, locker)
        return worth * demand**2 / (demand**2 + room**2)

    room_tomorrow = size - staying - stays * before.loads()[locker]
    return {
        "wanted later today": wanted(to_come, before.room(city, locker)),
        "wanted tomorrow": stays * wanted(city.scenario.arrivals, room_tomorrow),
        "new locker × share taken": opening * len(ages),
        "new locker × share freed by tomorrow": opening * (len(ages) - staying),
    }


def _pull(city, locker):
    """Its share of locker orders, on menus whose other lockers are average ones."""
    total = 0
    for home in city.served[locker]:
        pulls = {each: math.exp(city.utility(home, each, 0)) for each in city.reach[home]}
        menu = min(city.scenario.pool.offer, len(pulls)) * fmean(pulls.values())
        total += city.weight[home] * min(1, pulls[locker] / menu)
    return total / sum(city.weight.values())


def _rivals(city):
    dearest = city.scenario.pricing.home_max
    best = max(math.exp(city.utility(None, slot, dearest)) for slot in city.slots)
    return 1 + city.scenario.pool.home_slots * best


def _share_won(city, before, locker):
    """The rise in the locker share if `locker` were active, all at their lowest price."""
    scenario, pool = city.scenario, city.scenario.pool
    rival = _rivals(city)
    has_room = [each for each in before.loads() if before.room(city, each)]

    def locker_share(home, lockers):
        pulls = [
            math.exp(city.utility(home, each, scenario.pricing.locker_min)) for each in lockers
        ]
        best = sum(sorted(pulls, reverse=True)[: max(1, pool.offer - 1)])
        return best / (best + rival)

    homes, won, position = sorted(city.served[locker], key=lambda home: city.km[home][locker]), 0, 0
    while position < len(homes):
        home, stands_for = homes[position], min(1 + position // 8, len(homes) - position)
        active = [each for each in city.reach[home] if each in has_room]
        won += (
            stands_for
            * city.weight[home]
            * (locker_share(home, [*active, locker]) - locker_share(home, active))
        )
        position += stands_for
    return max(0, won) / sum(city.weight.values())

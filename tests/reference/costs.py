"""Each policy's estimate of what an option costs, from the states before and after it."""

import math


def estimated_cost(city, policy, weights, before, after):
    pricing, costs = city.scenario.pricing, city.scenario.costs
    insertion = costs.gamma * costs.per_second * (after.driving - before.driving)
    if policy.startswith("static"):
        return 0
    if policy == "svap-local":
        terms = _local_terms(city, before, after, insertion)
        return sum(weights[name] * value for name, value in terms.items())
    if policy == "myopic":
        cost = insertion
    elif policy == "myopic-full":
        cost = insertion + _fixed_cost(city, before, after)
    else:
        without, with_order = before.after_opt_out().basis(city), after.basis(city)
        opportunity = sum(
            weight * (without[name] - with_order[name]) for name, weight in weights.items()
        )
        cost = insertion + pricing.eta * (opportunity - insertion)
    return min(max(cost, pricing.clip_min), pricing.clip_max)


def _fixed_cost(city, before, after):
    costs, (_, option) = city.scenario.costs, after.orders[-1]
    routes = sum(map(len, after.plan.values())) - sum(map(len, before.plan.values()))
    if option in city.slots:
        return costs.gamma * (costs.per_route * routes + costs.per_stop + costs.home_service)
    stops = [
        math.ceil(state.loads()[option] / city.scenario.fleet.capacity) for state in (before, after)
    ]
    return costs.gamma * (
        costs.per_route * routes + (stops[1] - stops[0]) * (costs.per_stop + costs.locker_service)
    )


def _local_terms(city, before, after, driving):
    scenario, (home, option), fleet = city.scenario, after.orders[-1], city.scenario.fleet
    to_come, fixed, load = (
        scenario.arrivals - after.epoch,
        _fixed_cost(city, before, after),
        before.loads()[option],
    )
    money = 3 / -scenario.choice.price
    left = to_come / scenario.arrivals
    room = fleet.vehicles * fleet.capacity - len(before.orders) if fleet.vehicles else math.inf
    common = {
        "any: constant": money,
        "any: fleet shortage": money * max(0, 1 - room / (to_come + 1)),
    }
    own = {"fixed cost": fixed, "horizon left": money * left}
    driven = {"driving": driving, "driving × horizon left": driving * left}
    if option in city.slots:
        company = sum(
            slot == option and city.cell[other] == city.cell[home] for other, slot in before.orders
        )
        alone = scenario.costs.gamma * scenario.costs.per_second * 750 / (1 + company)
        kind, own = (
            "home",
            own
            | driven
            | {
                "alone in its district": alone,
                "alone in its district × horizon left": alone * left,
            },
        )
    elif load:
        kind, own = (
            "active locker",
            own
            | {"compartments used × horizon left": money * left * load / city.compartments[option]},
        )
    else:
        next_door = to_come * city.next_door[option] / sum(city.weight.values())
        won = min(to_come * _share_won(city, before.loads(), option), city.compartments[option] - 1)
        kind, own = (
            "new locker",
            own
            | driven
            | {
                "fixed cost × chance of opening anyway": fixed
                * next_door
                / (next_door + scenario.pool.offer),
                "uncovered demand": money * won,
                "root of uncovered demand": money * math.sqrt(won),
                "uncovered demand × horizon left": money * won * left,
            },
        )
    return common | {f"{kind}: {name}": value for name, value in own.items()}


def _share_won(city, loads, locker):
    """The rise in the locker share if `locker` were active, all at their lowest price."""
    scenario, pool = city.scenario, city.scenario.pool
    rival = 1 + pool.home_slots * max(
        math.exp(city.utility(None, slot, scenario.pricing.home_max)) for slot in city.slots
    )

    def locker_share(home, lockers):
        pulls = [
            math.exp(city.utility(home, each, scenario.pricing.locker_min)) for each in lockers
        ]
        best = sum(sorted(pulls, reverse=True)[: max(1, pool.offer - 1)])
        return best / (best + rival)

    homes, won, position = sorted(city.served[locker], key=lambda home: city.km[home][locker]), 0, 0
    while position < len(homes):
        home, stands_for = homes[position], min(1 + position // 8, len(homes) - position)
        active = [each for each in city.reach[home] if 0 < loads[each] < city.compartments[each]]
        won += (
            stands_for
            * city.weight[home]
            * (locker_share(home, [*active, locker]) - locker_share(home, active))
        )
        position += stands_for
    return max(0, won) / sum(city.weight.values())

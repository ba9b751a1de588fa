"""What must hold in any scenario. tests/system runs these again with bounds checks."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from engine.compute.runner import Runner
from engine.experiment.evaluation import evaluate
from engine.model.lockers.runs import compartments_of
from engine.model.world import LOCKERS
from engine.network.network import NO_LIMIT
from engine.network.travel import roads_of
from engine.policies import POLICIES, Prices
from engine.replay.recording import record
from tests.helpers import SMALL, make_town
from tests.strategies import NETWORKS, scenarios

#: Averages over the orders of one kind, which a day without such orders does not have.
_NEED_HOMES = {"home_price", "home_parcel_cost", "home_price_sd", "rarest_slot_pct"}
_NEED_LOCKERS = {
    "orders_per_active",
    "reuse",
    "locker_parcel_cost",
    "locker_price",
    "locker_price_sd",
    "locker_km",
    "locker_km_p90",
}


def assert_routes_are_sound(day, routes):
    """Every order is served once, within capacity, window and shift. Returns the driving times."""
    fleet, seconds = day.scenario.fleet, roads_of(day.network, day.scenario.travel).leaving
    ordered = Counter(
        (step["outcome"], step["place"]) for step in day.played.steps[0] if step["outcome"] >= 0
    )
    served = Counter()
    for route in routes:
        minutes = 0
        for place, parcels in zip(route.places, route.parcels, strict=True):
            if place < day.network.first_locker:
                minutes += fleet.home_minutes
                served[route.group, place] += parcels
            else:
                assert (route.group == LOCKERS) == (fleet.shared == "no")
                minutes += fleet.locker_minutes + fleet.parcel_minutes * parcels
                served[LOCKERS, place] += parcels
        window = 3600 * fleet.day_hours
        if route.group != LOCKERS:
            window = day.scenario.time_slots[route.group].seconds
        between = sum(float(seconds[leg]) for leg in pairwise(route.places))
        driven = sum(float(seconds[leg]) for leg in pairwise([0, *route.places, 0]))
        assert between + 60 * minutes <= window + 1e-6
        assert driven + 60 * minutes <= 3600 * (fleet.shift_hours or np.inf) + 1e-6
        assert sum(route.parcels) <= fleet.capacity
    assert served == ordered
    return seconds


def assert_promises_are_kept(day):
    scenario, shown = day.scenario, day.options[day.options["shown"]]
    assert (day.lockers["parcels"] <= day.network.compartments).all()
    assert (
        shown[shown["kind"] == "home"].groupby("booking").size() == scenario.pool.home_slots
    ).all()
    assert (shown[shown["kind"] == "locker"].groupby("booking").size() <= scenario.pool.offer).all()
    pooled = day.options[day.options["kind"] == "locker"].groupby("booking")["distance"].min()
    assert shown[shown["kind"] == "locker"].groupby("booking")["distance"].min().equals(pooled)
    for mode, rows in shown.groupby("kind"):
        radius = {Prices.TRUST_REGION: scenario[f"pricing.trust_{mode}"], Prices.FULL_GRID: np.inf}
        assert (
            (rows["price"] - rows["anchor"]).abs() <= radius.get(day.policy.prices, 0) + 1e-5
        ).all()
        if not scenario.carrier.may_change_prices:
            assert (rows["price"] == scenario[f"pricing.uniform_{mode}"]).all()
        elif day.policy.prices is not Prices.UNIFORM:
            assert (
                rows["price"]
                .between(scenario[f"pricing.{mode}_min"], scenario[f"pricing.{mode}_max"] + 1e-5)
                .all()
            )


def assert_accounts_add_up(day, seconds):
    costs, totals, outcomes = day.scenario.costs, day.totals, Counter(day.events["outcome"])
    orders = outcomes["home"] + outcomes["locker"]
    once = costs.van_day * totals["vans"] + costs.locker_parcel * outcomes["locker"]
    for route in day.routes:
        charged = [0, *route.places, 0] if costs.depot_legs == "yes" else route.places
        once += costs.per_second * sum(float(seconds[leg]) for leg in pairwise(charged))
        once += costs.per_route + costs.per_stop * len(route.places)
        for place in route.places:
            once += costs.home_service if place < day.network.first_locker else costs.locker_service
    at_homes = np.nan_to_num(totals["home_parcel_cost"]) * outcomes["home"]
    fulfillment = costs.gamma * once + at_homes * costs.failed_pct / (100 + costs.failed_pct)
    if outcomes["locker"]:
        by_parcel = at_homes + totals["locker_parcel_cost"] * outcomes["locker"]
        assert by_parcel == pytest.approx(fulfillment + totals["rent"], abs=1e-6)
    at_locker = costs.revenue if costs.locker_revenue is None else costs.locker_revenue
    revenue = costs.revenue * outcomes["home"] + at_locker * outcomes["locker"]
    revenue += day.events["price"].sum()
    assert totals["profit"] == pytest.approx(
        revenue - costs.optout * outcomes["opt-out"] - fulfillment - totals["rent"], abs=1e-6
    )
    assert sum(
        totals[f"{share}_pct"] for share in ("home", "locker", "optout", "turned_away")
    ) == pytest.approx(100)
    limit = (day.scenario.fleet.vehicles or np.inf) * day.scenario.fleet.capacity
    assert orders == limit if outcomes["turned away"] else orders <= limit
    undefined = (set() if outcomes["home"] else _NEED_HOMES) | (
        set() if outcomes["locker"] else _NEED_LOCKERS
    )
    undefined |= set() if day.scenario.has_slots else {"rarest_slot_pct"}
    can_fill = (compartments_of(day.scenario, day.network) < NO_LIMIT).any()
    undefined |= set() if can_fill else {"occupancy_pct"}
    assert {key for key, value in totals.items() if not np.isfinite(value)} == undefined


@given(scenarios(), NETWORKS)
def test_any_day_is_sound_and_equals_the_batch_run(scenario, network):
    day = record(scenario, network, scenario.policy, scenario.episodes - 1, Runner())
    assert_accounts_add_up(day, assert_routes_are_sound(day, day.routes))
    assert_promises_are_kept(day)
    batch = evaluate(scenario, network, [scenario.policy], Runner())
    in_batch = {key: batch.values(scenario.policy, key)[0, -1] for key in day.totals}
    if scenario.demand.varies:
        # A batch pads each day to its longest, so NumPy adds the same numbers in other groups.
        assert day.totals == pytest.approx(in_batch, rel=1e-12, abs=1e-6, nan_ok=True)
    else:
        np.testing.assert_equal(day.totals, in_batch)


@settings(max_examples=15)
@given(scenarios(), NETWORKS)
def test_without_the_learned_cost_svap_is_myopic(scenario, network):
    result = evaluate(
        scenario.replace({"pricing.eta": 0, "models": 1}),
        network,
        ["myopic", "svap", "svap-6f"],
        Runner(),
    )
    for policy in ("svap", "svap-6f"):
        np.testing.assert_equal(result.measured[policy], result.measured["myopic"])


@pytest.mark.parametrize(
    ("network", "changes"),
    [
        (make_town(), {"arrivals": 1}),
        (make_town(lockers=1), {}),
        (make_town(lockers=3), {"pool.offer": 6}),
        (make_town(), {"fleet.capacity": 1}),
        (make_town(), {"pricing.trust_home": 0, "pricing.trust_locker": 0}),
        (
            make_town(),
            {f"choice.{name}": -50 for name in ("morning", "afternoon", "evening", "locker")},
        ),
    ],
    ids=["one arrival", "one locker", "three lockers", "Q = 1", "radii of 0", "all opt out"],
)
def test_edge_scenarios_give_a_result(network, changes, runner):
    table = evaluate(
        SMALL.replace(changes | {"arrivals": changes.get("arrivals", 25)}), network, None, runner
    ).table()
    assert table["policy"].tolist() == list(POLICIES)
    assert np.isfinite(table.loc[:, "profit":"singleton_lockers"]).all(axis=None)
    if "choice.locker" in changes:
        assert (table["profit"] == -5 * 25).all()


def test_the_most_arrivals_fit_the_buffers(runner):
    scenario = SMALL.replace({"arrivals": 20_000, "fleet.capacity": 30})
    day = record(scenario, make_town(), "static-uniform", 0, runner)
    assert_routes_are_sound(day, day.routes)

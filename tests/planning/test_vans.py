"""The planner allows for shared vans, shifts, a day rate and what each kind of parcel earns."""

import numpy as np
import pytest

from engine.basics.limits import NO_LIMIT
from engine.experiment.evaluation import evaluate
from engine.network.changes import network_with
from engine.planning.economics import Practice, build_estimate
from engine.planning.limits import Limits
from engine.planning.plan import make_plan
from engine.planning.request import Request
from engine.planning.sites import Sites
from engine.policies import BASELINE
from engine.scenario import apply_preset
from tests.helpers import SMALL, make_town
from tests.model.test_vans import ONLY_A_DAY_RATE

TOWN = make_town(150, 20)
CARRIER = apply_preset("near-6", SMALL).replace(
    {
        "policy": BASELINE,
        "arrivals": 200,
        "slots.hours": "8-18",
        "choice.locker": 1.5,
        "costs.depot_legs": "yes",
        "costs.per_stop": 0,
    }
)


def estimate_of(scenario, home_share=0.6):
    practice = Practice.of_today(scenario)._replace(home_share=home_share)
    return build_estimate(scenario, TOWN, practice)


def test_a_day_rate_is_estimated_as_the_hours_that_it_buys():
    by_day = CARRIER.replace(ONLY_A_DAY_RATE | {"costs.van_day": 360})
    hourly = {"costs.per_second": 0.01, "costs.home_service": 3, "costs.locker_service": 0.6}
    by_hour = by_day.replace(hourly | {"costs.van_day": 0})
    day, hour = estimate_of(by_day), estimate_of(by_hour)
    assert day.supply.stop_cost == pytest.approx(hour.supply.stop_cost)
    np.testing.assert_allclose(day.supply.drives, hour.supply.drives, rtol=1e-6)
    margins = [each.demand.customers["rival_margin"] for each in (day, hour)]
    np.testing.assert_allclose(*margins)


def test_a_short_shift_makes_homes_dearer_and_the_shops_pay_moves_the_lockers_margin():
    usual = estimate_of(CARRIER).demand.customers
    changes = {"fleet.shift_hours": 2, "costs.locker_revenue": 17}
    other = estimate_of(CARRIER.replace(changes)).demand.customers
    assert (other["rival_margin"] < usual["rival_margin"]).all()
    np.testing.assert_allclose(other["locker_margin"], usual["locker_margin"] - 3)


def test_on_shared_vans_a_lone_locker_costs_less_in_the_estimate_as_in_the_simulator(runner):
    is_open = np.arange(TOWN.lockers) < 4
    estimated, simulated = [], []
    for shared in ("no", "yes"):
        scenario = CARRIER.replace({"fleet.shared": shared})
        estimated.append(estimate_of(scenario).supply.drives[is_open, -1].sum())
        result = evaluate(scenario, network_with(TOWN, is_open * NO_LIMIT), [BASELINE], runner)
        simulated.append(result.mean(BASELINE, "locker_cost"))
    assert estimated[1] < estimated[0]
    assert simulated[1] < simulated[0]


@pytest.mark.slow
def test_a_plan_under_all_of_them_is_judged_by_whole_vans(runner):
    vans = {"fleet.shared": "yes", "fleet.shift_hours": 4, "costs.locker_revenue": 18}
    scenario = CARRIER.replace(ONLY_A_DAY_RATE | vans | {"lockers.rent": 40})
    plan = make_plan(Request(scenario, Sites.of(TOWN), Limits()), runner)
    assert plan.choice.lockers < TOWN.lockers
    assert plan.planned.mean(BASELINE) > plan.current.mean(BASELINE)
    assert plan.planned.mean(BASELINE, "fulfillment") == pytest.approx(
        300 * plan.planned.mean(BASELINE, "vans")
    )

"""Plans for a carrier that will act on them."""

import numpy as np
import pytest

import engine
from engine.errors import InputError
from engine.experiment.evaluation import evaluate
from engine.experiment.guesses import worlds_with
from engine.planning.guarding import customer_losses
from engine.planning.limits import Limits
from engine.planning.plan import make_plan
from engine.planning.request import Effort, Request, Round
from engine.planning.risks import plan_risks
from engine.planning.sites import Sites
from engine.policies import BASELINE
from lockerlab.drawing.planning import plan_context, plan_verdict
from tests.carriers import TOWN

QUICK = Effort(2000, (Round(8, 14_000), Round(2, 28_000)))


@pytest.fixture
def plan(carrier, runner):
    def make(changes, sites=None, **limits):
        scenario = carrier.replace({"policy": BASELINE, "lockers.rent": 30} | changes)
        return make_plan(
            Request(scenario, sites or Sites.of(TOWN), Limits(**limits), QUICK), runner
        )

    return make


def test_only_an_allowed_loss_lets_a_plan_close_lockers(plan, carrier, runner):
    guarded, allowed, off = (plan({"pricing.customer_loss": loss}) for loss in (0, 0.2, None))
    assert guarded.choice.lockers == TOWN.lockers > allowed.choice.lockers > off.choice.lockers
    assert plan_verdict(guarded).startswith("Keep today's 6 lockers")
    assert -0.2 * carrier.arrivals <= allowed.customer_gain.mean < 0
    (keenest,) = worlds_with(carrier, TOWN, [{"distance_factor": 8}], runner)
    before, after = (
        evaluate(carrier, network, [BASELINE], runner, shift=keenest.shift).mean(
            BASELINE, "surplus"
        )
        for network in (TOWN, allowed.choice.network)
    )
    assert before - after <= 0.2


def test_the_guard_also_holds_for_customers_who_mind_distance_most(carrier, runner):
    def loss(guess):
        scenario = carrier.replace({"guess.distance_factor": guess})
        request = Request(scenario, Sites.of(TOWN), Limits())
        return customer_losses(request, [np.array([1, 1, 1, 0, 0, 0], np.int8)], runner)[0]

    assert loss("1,8") > 1.02 * loss("") > 0


def test_prices_get_only_what_the_sites_leave_of_the_allowed_loss(plan, carrier):
    made = plan({"pricing.customer_loss": 0.2, "policy": "myopic-full"}, keep=5)
    assert made.planned.scenario.pricing.customer_loss < 0.2
    assert made.customer_gain.high >= -0.2 * carrier.arrivals


def test_better_sites_can_replace_todays_under_the_guard(plan):
    made = plan({"lockers.rent": 3}, Sites.of(TOWN).with_areas(12))
    assert "area to search" in made.choice.changes
    assert made.gain.low > 0 <= made.customer_gain.mean


def test_limits_that_the_guard_forbids_name_the_loss_that_would_do(plan):
    with pytest.raises(
        InputError, match=r"costs the mean customer €(.*)\. Raise pricing.customer_loss"
    ):
        plan({}, keep=2)


def test_closing_is_paid_for_over_the_days(plan):
    off = {"pricing.customer_loss": None, "lockers.payback_days": 100}
    free, paid = (plan(off | {"lockers.closing_cost": cost}, keep=4) for cost in (0, 500))
    assert free.gain.mean - paid.gain.mean == pytest.approx(2 * 5)
    assert plan(off | {"lockers.closing_cost": 5000}).choice.lockers == TOWN.lockers


def test_opening_is_paid_for_too(plan):
    sites, changes = Sites.of(TOWN).with_areas(12), {"lockers.rent": 3, "lockers.payback_days": 100}
    assert (
        "area to search" not in plan(changes | {"lockers.opening_cost": 5000}, sites).choice.changes
    )


def test_a_closure_is_firm_only_if_it_pays_under_other_guesses_too(plan, runner):
    off = {"pricing.customer_loss": None}
    dear, cheap = (
        plan_risks(plan(off | {"lockers.rent": rent}, keep=3), runner) for rent in (200, 0)
    )
    assert dear.closures["is_firm"].tolist() == [True] * 3
    assert not cheap.closures["is_firm"].any()
    assert cheap.gain.worst < 0 < dear.gain.worst < dear.gain.best


def test_a_plan_whose_lockers_nobody_uses_has_no_nan(plan):
    made = plan({"pricing.customer_loss": None, "choice.locker": -40}, keep=1)
    assert np.isnan(made.planned.mean(BASELINE, "locker_km"))
    assert "nan" not in plan_context(made)


def test_python_gives_the_cautions_and_the_range_of_the_command(carrier, caplog):
    scenario = carrier.replace({"pricing.customer_loss": None, "lockers.rent": 30})
    places = engine.plan(scenario, BASELINE, keep=5)
    assert "Customers mind distance as little as the paper assumes" in caplog.text
    assert places.attrs["gain_worst"] < places.attrs["gain_best"]
    assert places.attrs["customer_gain"] < 0

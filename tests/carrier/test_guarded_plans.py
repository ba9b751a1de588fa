"""Plans for a carrier that will act on them."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.errors import InputError
from engine.experiment.evaluation import evaluate
from engine.experiment.guesses import worlds_with
from engine.planning.exports import write_plan
from engine.planning.guarding import customer_losses
from engine.planning.limits import Limits
from engine.planning.plan import make_plan
from engine.planning.request import Effort, Request, Round
from engine.planning.review import profit_by_count, split_gain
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
        scenario = carrier.replace({"guess.distance_factor": guess, "policy": BASELINE})
        request = Request(scenario, Sites.of(TOWN), Limits())
        return customer_losses(request, [np.array([1, 1, 1, 0, 0, 0], np.int8)], runner)[0]

    assert loss("1,8") > 1.02 * loss("") > 0


@pytest.mark.parametrize("policy", ["static-fine", "myopic-full"])
def test_prices_make_up_for_closures(plan, policy):
    made = plan({"policy": policy, "pricing.trust_locker": 2})
    assert made.choice.lockers < TOWN.lockers
    assert made.gain.low > 0 <= made.customer_gain.high


def test_a_plans_rows_and_curve_agree_with_its_gain(plan, runner):
    made = plan({"policy": "static-fine", "lockers.closing_cost": 1500})
    rows = split_gain(made, runner)
    costs = rows[["fulfillment", "penalties", "rent", "one_off_cost"]].sum(axis=1)
    assert rows["profit"].tolist() == pytest.approx(rows["revenue"] - costs)
    assert rows["one_off_cost"].iloc[-1] == 2 * (TOWN.lockers - made.choice.lockers) > 0
    assert rows["gain"].iloc[[0, -1]].tolist() == pytest.approx([0, made.gain.mean])
    curve = profit_by_count(made, runner).set_index("lockers")["profit"]
    assert curve[TOWN.lockers] == pytest.approx(made.current.mean(made.policy))
    gain = plan_risks(made, runner).gain
    assert gain.worst <= made.gain.mean <= gain.best


def test_a_plans_table_names_its_closures_and_still_reads_as_its_network(plan, carrier, tmp_path):
    made = plan({"policy": "static-fine"})
    (file,) = write_plan(made.choice, tmp_path / "plan.csv")
    assert (
        pd.read_csv(file).query("change == 'closed'")["name"].tolist() == made.choice.closed_names
    )
    on_the_plan = made.planned.scenario.replace({"network": str(file)})
    assert engine.run(on_the_plan, [made.policy])["lift"][0] == pytest.approx(made.gain.mean, abs=1)


def test_a_resized_locker_is_called_so_and_costs_something(plan):
    sizes = {"lockers.compartments": 90, "lockers.compartment_rent": 0.5, "lockers.rent": 0}
    made = plan(sizes | {"lockers.opening_cost": 75}, sizes=(30, 90), keep=TOWN.lockers)
    resized = (made.choice.changes == "resized").sum()
    assert resized == (made.choice.network.compartments == 30).sum() > 0
    assert made.choice.outlay == 75 * resized
    dear = plan(sizes | {"lockers.resizing_cost": 1e6}, sizes=(30, 90), keep=TOWN.lockers)
    assert set(dear.choice.changes) == {"kept"}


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

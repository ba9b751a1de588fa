"""Who pays for a lift, and the guard that keeps it from being the customers."""

from itertools import product

import numpy as np
import pytest

import engine
from engine.errors import InputError
from engine.experiment.best_settings import MixLimits, find_best
from engine.experiment.evaluation import evaluate
from engine.experiment.verdicts import reservations
from engine.policies import BASELINE, POLICIES
from engine.scenario import scenario_to_toml
from engine.training.fixed_prices import two_prices
from engine.training.guard import Guard
from engine.training.models import Models
from tests.carriers import TOWN, public_carrier
from tests.helpers import outside

OFF = {"pricing.customer_loss": None}
FREE = {"pricing.trust_home": 20, "pricing.trust_locker": 20}


def loss_of(evaluation, policy):
    """Of the mean customer, with its interval."""
    losses = -evaluation.values(policy, "customer_gain") / evaluation.scenario.arrivals
    return evaluation.interval(losses)


def test_customer_gain_is_the_change_in_surplus_for_all_customers(carrier):
    table = engine.run(carrier.replace(OFF), [BASELINE, "static-fine"])
    change = carrier.arrivals * (table["surplus"] - table["surplus"][0])
    assert table["customer_gain"].tolist() == pytest.approx(change.tolist())
    assert table["customer_gain"][1] < -table["lift"][1] < 0


def test_a_price_rise_is_named_in_python_and_on_the_command_line(
    carrier, caplog, lockerlab, tmp_path
):
    engine.run(carrier.replace(OFF), ["myopic"])
    (warning,) = [each.message for each in caplog.records if each.levelname == "WARNING"]
    assert "more than all of that gain: it is a price rise, from €3.95 to" in warning
    assert "Fixed prices earn as much" in warning
    (file := tmp_path / "off.toml").write_text(scenario_to_toml(carrier.replace(OFF)))
    _, out, err = lockerlab("run", file, "--policy", "svap")
    assert "customer_gain" in out
    assert "price rise" in err
    assert "luck of training" in err


@pytest.mark.parametrize("allowed", [0, 0.2])
def test_every_policy_uses_the_allowed_loss_and_no_more(carrier, runner, allowed):
    scenario = carrier.replace({"pricing.customer_loss": allowed, "pricing.optout_allowance": 100})
    result = evaluate(scenario, TOWN, None, runner)
    for policy in set(POLICIES) - {BASELINE}:
        loss = loss_of(result, policy)
        assert loss.low <= allowed, policy
        assert loss.mean > allowed - 0.03, policy
    assert not any("cannot keep the guard" in caution for caution in result.cautions())


def test_the_guard_counts_only_on_a_gain_that_is_beyond_noise(carrier, runner, monkeypatch):
    today, better_by_luck = np.zeros(6), np.array([0.3, -0.2, 0.25, -0.2, 0.1, -0.1])
    days = iter([[today], [better_by_luck]])
    monkeypatch.setattr(Guard, "_play", lambda *_: next(days))
    assert better_by_luck.mean() > 0 > Guard(carrier, TOWN, runner).gains(carrier, [None])[0]


def test_a_guard_that_does_not_bind_leaves_a_policy_as_it_is(carrier, runner):
    own = carrier.replace({"pricing.anchor_home": 4.95, "pricing.anchor_locker": 3.95})
    loose, off = (
        Models(own.replace({"pricing.customer_loss": loss}), TOWN, runner).rule(POLICIES["myopic"])
        for loss in (100, None)
    )
    assert loose == off


def test_the_two_prices_are_as_good_as_the_best_of_all_pairs(carrier, runner):
    scenario = carrier.replace({"pricing.step": 0.1, "episodes": 100, "costs.home_service": 3.5})
    scenario = scenario.replace({"pricing.home_min": 4.45, "pricing.locker_min": 1.45})

    def measured(home, locker):
        prices = {"pricing.anchor_home": home, "pricing.anchor_locker": locker}
        result = evaluate(scenario.replace(prices), TOWN, ["static-fine"], runner)
        return result.mean("static-fine", "lift"), result.mean("static-fine", "customer_gain")

    pairs = product(np.arange(4.95, 6.2, 0.2).round(2), np.arange(1.45, 4, 0.1).round(2))
    best = max(lift for lift, gain in (measured(*pair) for pair in pairs) if gain >= 0)
    lift, gain = measured(*two_prices(scenario, Guard(scenario, TOWN, runner), runner)[:2])
    assert gain > -0.2
    assert lift > 0.8 * best > 0


def test_a_policy_that_cannot_keep_the_guard_or_loses_by_it_says_so(carrier, runner):
    dear = carrier.replace({"pricing.home_min": 5.95, "pricing.locker_min": 4.95})
    assert (
        "Static-fine cannot keep the guard"
        in evaluate(dear, TOWN, ["static-fine"], runner).cautions()[0]
    )
    cheap = carrier.replace({"pricing.home_max": 3.95, "pricing.locker_max": 2.95})
    assert (
        "Myopic has failed under the guard"
        in evaluate(cheap, TOWN, ["myopic"], runner).cautions()[0]
    )


@pytest.mark.slow
def test_the_search_takes_no_pool_that_customers_lose_by(carrier, runner):
    start = carrier.replace({"policy": "static-fine", "pool.offer": 5, "episodes": 200})
    found = find_best(start, TOWN, MixLimits(), runner).confirmed
    before = evaluate(start, TOWN, [BASELINE], runner).values(BASELINE, "surplus")
    assert found.interval(found.values("static-fine", "surplus") - before).high >= 0


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("pricing.customer_loss", -1, "pricing.customer_loss must be a number from 0"),
        ("guess.optout_pct", "40,2", "guess.optout_pct is reversed: 40,2"),
        ("guess.similarity", "0,1", "guess.similarity must be two numbers from 0 to 0.9"),
        ("guess.price_factor", "2", "guess.price_factor must be two numbers"),
        ("guess.distance_factor", "near,far", "guess.distance_factor must be a range"),
    ],
)
def test_an_impossible_limit_or_range_is_named(key, value, message):
    with pytest.raises(InputError, match=message):
        engine.Scenario().replace({key: value})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linz", "seattle"])
def test_no_policy_harms_the_customers_of_the_public_carriers(name, runner):
    scenario, network = public_carrier(name, customer_loss=0, home_max=7.95, step=0.05)
    result = evaluate(scenario, network, None, runner, days=60)
    assert [policy for policy in POLICIES if loss_of(result, policy).low > 0] == []


@pytest.mark.slow
def test_without_the_guard_linz_is_told_that_its_gain_is_a_price_rise(runner):
    scenario, network = public_carrier("linz")
    result = evaluate(scenario, network, ["svap", "static-fine"], runner, days=60)
    who_pays, fixed = reservations(result, "svap")
    assert "it is a price rise, from €3.95 to €4.9" in who_pays
    assert fixed.startswith("Fixed prices earn as much")


@pytest.mark.slow
def test_in_the_papers_world_svap_local_keeps_its_lift_under_the_guard():
    network = str(outside("networks/Seattle_700_0_coords.txt"))
    scenario = engine.Scenario(network=network).replace(FREE | {"pricing.customer_loss": 0})
    (row,) = engine.run(scenario, ["svap-local"]).itertuples()
    assert row.lift >= 1200
    assert row.customer_gain > -20

import json
import shutil

import numpy as np
import pytest

from engine.basics.intervals import mean_interval
from engine.compute.jobs import Job, play_job
from engine.compute.runner import Runner
from engine.model.accounts import accounts
from engine.model.rule import fixed_rule
from engine.model.streams import Population, Purpose, Stream, draw_customers
from engine.model.tally import tally
from engine.model.value import TERMS
from engine.network.load import load_network
from engine.policies import POLICIES
from engine.runtime import paths
from engine.scenario import PRESETS, SETTINGS, Scenario
from engine.training import cache
from engine.training.anchor import Anchor, anchor_inputs, calibrate
from engine.training.control_variates import ControlVariates
from engine.training.local import LocalModel, local_inputs, train_local_model
from engine.training.models import Models
from engine.training.ridge import Labelled, fit_ridge
from engine.training.value import ValueModel, label_states, train_value_model, value_inputs
from scripts.build_models import TRAINED_BY, shipped_scenarios, training_code
from tests.helpers import ONE_SEGMENT, SMALL, make_town, with_another

ANCHOR = (16, 16, 16, -2, -1, 0)
_NO_MODEL_HEEDS = {
    "name",
    "network",
    "policy",
    "currency",
    "episodes",
    "models",
    "pricing.eta",
    "pricing.trust_home",
    "pricing.trust_locker",
    "pricing.radii_home",
    "pricing.radii_locker",
    "segments.names",
    "lockers.rent",
    "lockers.compartment_rent",
    "lockers.closing_cost",
    "lockers.opening_cost",
    "lockers.resizing_cost",
    "lockers.payback_days",
    "lockers.changes",  # the network that they lead to is heeded
    "today.network",
    "carrier.live_cost",
    *SMALL.settings("carrier.answers", "carrier.logged", "carrier.history", "carrier.fit"),
    *SMALL.settings("guess."),
    *SMALL.settings("emissions."),
}


def test_keys_hold_what_affects_a_model_and_nothing_else(town):
    def ignored_by(inputs):
        return {key for key in SETTINGS if inputs(with_another(key)) == inputs(ONE_SEGMENT)}

    local_only = {
        "pricing.uniform_home",
        "pricing.uniform_locker",
        "pricing.optout_allowance",
        "training.generations",
        "today.pool",
        "today.home_slots",
    }
    price_rights = {"carrier.sets_prices", "carrier.price_by_address"}
    value_only = {"training.episodes", "training.states", "training.validation_episodes"}
    value_only |= set(SMALL.settings("pricing.clip_", "pricing.anchor_"))
    assert ignored_by(lambda each: value_inputs(each, town, 0)) == _NO_MODEL_HEEDS | local_only
    assert ignored_by(
        lambda each: anchor_inputs(each, town)
    ) == _NO_MODEL_HEEDS | local_only | value_only | price_rights | {"training.grid", "pool.family"}
    assert ignored_by(lambda each: local_inputs(each, town, 0)) == _NO_MODEL_HEEDS | value_only | {
        "training.calibration_episodes",
        "pricing.tier_spread",
    }
    assert anchor_inputs(SMALL, make_town(name="renamed")) == anchor_inputs(SMALL, town)
    assert anchor_inputs(SMALL, make_town(compartments=9)) != anchor_inputs(SMALL, town)


def test_streams_are_disjoint_and_an_episode_is_the_same_in_any_batch():
    def draws(purpose, episodes, model=0):
        return draw_customers(Stream(0, purpose, model), episodes, Population(50, np.ones(9)))[
            "draw"
        ]

    every = np.concatenate(
        [draws(purpose, range(4), model) for purpose in Purpose for model in (0, 1)]
    )
    assert len(np.unique(every)) == every.size
    assert (
        draws(Purpose.EVALUATION, range(2, 3))[0] == draws(Purpose.EVALUATION, range(9))[2]
    ).all()


def test_homes_arrive_by_their_weight():
    homes = draw_customers(
        Stream(0, Purpose.EVALUATION), range(1), Population(20_000, np.array([0, 1, 0, 3.0]))
    )["home"]
    assert np.bincount(homes[0]) / 20_000 == pytest.approx([0, 0.25, 0, 0.75], abs=0.01)


def test_a_label_is_future_revenue_less_future_penalties_and_all_fulfillment(town):
    job = Job(SMALL, fixed_rule(ANCHOR), Stream(0, Purpose.TRAINING), range(1))
    played, (terms, labels, _) = play_job(town, job), label_states(town, job)
    fulfillment = accounts(tally(played, SMALL), SMALL)["fulfillment"][0]
    assert len(labels) == 10
    for arrived, label in zip(terms[:, 0].astype(int), labels, strict=True):
        later = [
            20 + step["price"] if step["outcome"] >= 0 else -5 for step in played.steps[0, arrived:]
        ]
        assert label == pytest.approx(sum(later) - fulfillment)


def test_ridge_recovers_a_linear_value_in_the_terms_own_units():
    terms = np.random.default_rng(0).normal(50, 20, (600, len(TERMS)))
    labels = 7 - 25 * terms[:, TERMS.index("active lockers")]
    fit = fit_ridge(
        "six", Labelled(terms[:500], labels[:500]), Labelled(terms[500:], labels[500:]), 1e-6
    )
    assert (fit.weights["active lockers"], fit.weights["orders"], fit.intercept) == pytest.approx(
        (-25, 0, 7), abs=0.05
    )


@pytest.mark.parametrize(
    ("changes", "weakest", "strongest"),
    [(PRESETS["balanced"].settings, 3, 10), ({"arrivals": 2000}, 0.1, 3)],
    ids=["a weak penalty loses with a tight fleet", "a strong one loses with long days"],
)
def test_the_ridge_penalty_follows_what_the_policy_earns(changes, weakest, strongest, runner):
    scenario = Scenario().replace(changes)
    model = train_value_model(scenario, load_network(scenario.network), runner, ANCHOR, 0)
    assert weakest <= round(model.full.penalty, 6) <= strongest
    assert model.six.penalty == model.full.penalty


def test_own_anchors_take_the_place_of_the_calibrated_ones(town, runner):
    calibrated = Models(SMALL, town, runner).anchor()
    partly = SMALL.replace({"pricing.anchor_locker": "auto, auto, 12"})
    assert Models(partly, town, runner).anchor() == (*calibrated[:5], 12)
    wholly = SMALL.replace(
        {"seed": 404, "pricing.anchor_home": 14, "pricing.anchor_locker": [0, 1, 2]}
    )
    assert Models(wholly, town, Runner(progress=pytest.fail)).anchor() == (14, 14, 14, 0, 1, 2)


def test_calibration_charges_more_for_lockers_when_homes_are_cheap_to_serve(town, runner):
    cheap, dear = (
        calibrate(
            SMALL.replace({"costs.home_service": cost, "costs.gamma": 1}), town, runner
        ).prices
        for cost in (0, 40)
    )
    assert np.mean(cheap[3:]) > np.mean(dear[3:]) + 3
    assert dear[:3] == (16, 16, 16)


@pytest.mark.parametrize("spread", [0, 1, 3])
def test_the_tiers_stay_within_their_spread(spread, runner):
    scenario = Scenario().replace({"pricing.tier_spread": spread})
    assert np.ptp(calibrate(scenario, load_network(scenario.network), runner).prices[3:]) <= spread


def test_with_a_free_spread_calibration_crosses_the_valley_to_a_tier_that_is_better_shut(runner):
    scenario = Scenario().replace({"pricing.tier_spread": 14})
    network = load_network(scenario.network)
    prices = calibrate(scenario, network, runner).prices
    stream, days = Stream(0, Purpose.EVALUATION), range(100)
    jobs = [Job(scenario, fixed_rule((*prices[:5], last)), stream, days) for last in (0, prices[5])]
    nearer_peak, found = (
        accounts(tallies, scenario)["profit"] for tallies in runner.tallies(network, jobs, "")
    )
    assert mean_interval((found - nearer_peak)[None]).low > 100


def test_control_variates_keep_the_mean_and_cut_the_noise(town, runner):
    job = Job(SMALL, fixed_rule(ANCHOR), Stream(0, Purpose.CALIBRATION), range(1060))
    (tallies,) = runner.tallies(town, [job], "")
    variates, profit = (
        ControlVariates.measure(SMALL, tallies[:60]),
        accounts(tallies[60:], SMALL)["profit"],
    )
    steadied = variates.adjusted_profit(tallies[60:])
    assert np.mean(steadied) == pytest.approx(profit.mean(), abs=3 * profit.std() / 1000**0.5)
    assert np.std(steadied) < 0.8 * profit.std()


@pytest.mark.parametrize(
    ("damage", "warning"),
    [
        (lambda text: text[:50], "is damaged"),
        (lambda text: text.replace('"prices": [', '"prices": [1'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer Lockerlab"),
        (lambda text: json.dumps([]), "is damaged"),
        (lambda text: next(paths.SHIPPED_MODELS.glob("anchor-*")).read_text(), "other settings"),
    ],
)
def test_a_bad_file_is_retrained_never_used(
    damage, warning, town, runner, empty_cache, monkeypatch, caplog
):
    prices = Models(SMALL, town, runner).anchor()
    (file,) = cache.own_folder().iterdir()
    intact = file.read_text()
    copy = shutil.copytree(empty_cache, empty_cache.with_name("restarted")) / "models" / file.name
    copy.write_text(damage(intact))
    monkeypatch.setenv("LOCKERLAB_CACHE", str(copy.parent.parent))
    assert Models(SMALL, town, runner).anchor() == prices
    assert warning in caplog.text
    assert copy.read_text() == intact


def test_no_preset_needs_training(empty_cache):
    def refuse(message, done):
        assert not message.startswith(("Training", "Calibrating")), "run scripts/build_models.py"

    for scenario in shipped_scenarios():
        models = Models(scenario, load_network(scenario.network), Runner(progress=refuse))
        assert all(models.rules(policy) for policy in POLICIES.values())


def test_no_shipped_model_is_stale():
    assert TRAINED_BY.read_text().strip() == training_code(), "run scripts.build_models"
    kinds = {kind.__name__.lower(): kind for kind in (Anchor, LocalModel, ValueModel)}
    for file in paths.SHIPPED_MODELS.glob("*.json"):
        kind = kinds[file.name.split("-")[0]]
        assert cache._files(kind, cache.read_model(file, kind)[1])[0] == file


def test_the_shipped_models_are_what_training_gives_today(runner):
    """If this fails, raise `cache.REVISION` and run scripts/build_models.py."""
    scenario = Scenario()
    shipped = Models(scenario, network := load_network(scenario.network), runner)
    assert calibrate(scenario, network, runner).prices == shipped.anchor()
    trained = train_value_model(scenario, network, runner, shipped.anchor(), 0)
    assert trained.full.weights == pytest.approx(shipped.value_model(0).full.weights, abs=1e-8)
    # Later generations depend on how the linear algebra library signs its eigenvectors.
    first = train_local_model(scenario.replace({"training.generations": 1}), network, runner, 0)
    assert first.learning_curve[0] == shipped.local_model(0).learning_curve[0]

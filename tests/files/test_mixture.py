import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

from engine import InputError
from engine.behaviour import logit, maximum_likelihood
from engine.behaviour.choices import Choices
from engine.behaviour.maximum_likelihood import fit_mixture
from engine.behaviour.mixture import Likelihood
from engine.scenario.lists import OptionalNumbers
from tests.bookings import ALIKE, TWO_KINDS, choices_of, fitted, log_likelihood, synthetic_log
from tests.helpers import outside


def errors_from(truth, behaviour):
    """In standard errors."""
    rows = behaviour.estimates
    entries = zip(rows["setting"], rows.groupby("setting").cumcount(), strict=True)
    true = [OptionalNumbers(truth[key]).values[entry] for key, entry in entries]
    return ((rows["estimate"] - true) / rows["standard_error"]).to_numpy()


@pytest.mark.parametrize(("segments", "nested"), [(1, True), (2, False), (3, True)])
def test_the_gradient_agrees_with_finite_differences(segments, nested):
    generator = np.random.default_rng(0)
    cases = generator.permutation(np.arange(40).repeat(generator.integers(2, 8, 40)))
    choices = Choices(
        pd.DataFrame(generator.normal(size=(len(cases), 3)), columns=list("abc")),
        ~pd.Series(cases).duplicated().to_numpy(),
        cases,
        cases % 11,
        generator.integers(0, 3, len(cases)),
        1.0 + cases % 11,
    )
    mixture = Likelihood(choices, segments, ["a", "c"], nested)
    at = generator.uniform(0.1, 0.8, mixture.size)
    expected = approx_fprime(at, lambda vector: mixture.log_likelihood(vector)[0])
    assert mixture.log_likelihood(at)[1] == pytest.approx(expected, rel=1e-4, abs=1e-4)
    assert np.bincount(cases, mixture.probabilities(at)) == pytest.approx(np.ones(40))


def test_the_published_swissmetro_fits():
    rows = pd.read_csv(outside("choice/swissmetro_long.csv"))
    rows = rows.assign(train=rows["option"] == "train", car=rows["option"] == "car")
    attributes, nests = rows[["train", "car", "time", "cost"]], rows["option"] == "swissmetro"
    choices = choices_of(attributes, rows["chosen"], rows["choice_id"], nests=nests)
    assert fit_mixture(choices).log_likelihood == pytest.approx(-5331.252, abs=5e-4)
    fit = fit_mixture(choices, nested=True)
    assert fit.log_likelihood == pytest.approx(-5236.900, abs=5e-4)
    published = [-0.5119, -0.1672, -0.8987, -0.8567, 1 - 1 / 2.054]
    assert fit.vector == pytest.approx(published, abs=2e-4)


@pytest.mark.parametrize("seed", range(2))
def test_the_electricity_segments_pass_the_local_optimum(seed):
    rows = pd.read_csv(outside("choice/electricity_long.csv"))
    attributes = rows[["pf", "cl", "loc", "wk", "tod", "seas"]]
    choices = choices_of(attributes, rows["choice"], rows["chid"], rows["id"])
    assert fit_mixture(choices, segments=2, seed=seed).log_likelihood >= -790.92


@pytest.mark.parametrize(
    ("truth", "nested", "segments"),
    [
        (ALIKE.replace({"choice.similarity": 0.5}), True, 1),
        (TWO_KINDS, False, 2),
        (TWO_KINDS.replace({"choice.similarity": 0.4}), True, 2),
    ],
)
def test_a_known_model_is_recovered_and_its_own_likelihood_reported(truth, nested, segments):
    log = synthetic_log(truth, customers=500, each=6)
    behaviour = fitted(log, nested=nested, segments=segments)
    errors = errors_from(truth, behaviour)
    assert np.abs(errors).max() < 3.5
    assert np.abs(errors).max() > 0.5
    assert " is warranted: " in behaviour.verdict
    applied = ALIKE.replace(behaviour.settings())
    assert behaviour.log_likelihood == pytest.approx(log_likelihood(applied, log), abs=1e-3)
    assert behaviour.log_likelihood > log_likelihood(truth, log)


@pytest.mark.parametrize(("nested", "segments", "parameters"), [(True, 1, 7), (False, 2, 11)])
def test_bic_prefers_the_plain_logit_on_its_own_data(nested, segments, parameters):
    log = synthetic_log(ALIKE, customers=150, each=4)
    behaviour = fitted(log, nested=nested, segments=segments)
    own = log_likelihood(ALIKE.replace(behaviour.settings()), log)
    assert behaviour.score.bic == pytest.approx(parameters * np.log(600) - 2 * own, abs=0.01)
    assert behaviour.plain.log_likelihood == fitted(log).log_likelihood
    assert "is not warranted" in behaviour.verdict


def test_a_plain_fit_switches_nests_and_segments_off():
    rich = TWO_KINDS.replace({"choice.similarity": 0.5, "segments.names": "drivers,walkers"})
    behaviour = fitted(synthetic_log(ALIKE, 300))
    assert rich.replace(behaviour.settings()) == ALIKE.replace(behaviour.settings())
    assert behaviour.verdict is None


def test_a_model_that_the_log_cannot_support_gets_its_cause():
    log = synthetic_log(ALIKE.replace({"slots.hours": "8-20"}), 300, lockers=1)
    with pytest.raises(InputError, match=r"choice\.similarity .* no booking shows two"):
        fitted(log, nested=True)
    with pytest.raises(InputError, match="must be 1 to 4, not 5"):
        fitted(log, segments=5)
    with pytest.raises(InputError, match="fewer customers"):
        fitted(log.assign(customer="same"), segments=2)
    with pytest.raises(InputError, match="one customer need the same weight"):
        fitted(log.assign(customer=log["booking"] // 2, weight=1 + log["booking"] % 2), segments=2)


def test_a_search_that_runs_out_of_steps_says_that_it_has_only_the_best_found(monkeypatch):
    log, caution = synthetic_log(ALIKE, 500), "only the best values found"
    assert caution not in " ".join(fitted(log, nested=True).notes)
    monkeypatch.setattr(maximum_likelihood, "_FIRST_STEPS", 1)
    monkeypatch.setattr(maximum_likelihood, "_MOST_STEPS", 1)
    assert caution in " ".join(fitted(log, nested=True).notes)


def test_a_plain_logit_that_still_moves_is_refused(monkeypatch):
    monkeypatch.setattr(logit, "MAX_STEPS", 1)
    with pytest.raises(InputError, match="its estimate still moves"):
        fitted(synthetic_log(ALIKE, 500))

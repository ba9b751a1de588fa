"""Algorithm 2: rollouts of Static-fine label sampled states, and ridge regression fits them."""

from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel, FiniteFloat

from engine.compute.runner import Job, Runner, play_job
from engine.jit import Array
from engine.model.accounts import accounts, tally
from engine.model.choice import OPT_OUT, TURNED_AWAY
from engine.model.rule import PriceList, fixed_rule
from engine.model.streams import Purpose, Stream
from engine.model.value import BASES, TERMS, Summary, basis_terms
from engine.network.network import Network
from engine.policies import Basis
from engine.scenario import Scenario
from engine.training.anchor import anchor_inputs

RIDGE_PENALTIES = (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)
#: Validation states that are kept with a model, for the Method page to draw.
KEPT_STATES = 120


class Fit(BaseModel):
    """V(B) = intercept + Σ weight × term, with the standardisation folded into the weights."""

    intercept: FiniteFloat
    weights: dict[str, FiniteFloat]
    penalty: float
    validation_r2: float
    validation_rmse: float
    predicted: list[int]

    def weights_by_term(self) -> tuple[float, ...]:
        return tuple(self.weights.get(term, 0.0) for term in TERMS)


class ValueModel(BaseModel):
    """Both bases are fitted to the same labels."""

    full: Fit
    six: Fit
    realised: list[int]


class Labelled(NamedTuple):
    terms: Array  # [state, term]
    labels: Array


def value_inputs(scenario: Scenario, network: Network, model: int) -> dict[str, Any]:
    own = ("episodes", "states", "validation_episodes", "grid")
    training = scenario.settings(*(f"training.{name}" for name in own))
    return anchor_inputs(scenario, network) | training | {"model": model}


def train_value_model(
    scenario: Scenario, network: Network, runner: Runner, anchor: PriceList, model: int
) -> ValueModel:
    def labelled(purpose: Purpose, episodes: int) -> Labelled:
        job = Job(
            scenario, fixed_rule(anchor), Stream(scenario.seed, purpose, model), range(episodes)
        )
        done = dict(runner.map(label_states, network, job.batches(), "Training the value model"))
        return Labelled(*map(np.concatenate, zip(*(done[at] for at in sorted(done)), strict=True)))

    training = labelled(Purpose.TRAINING, scenario.training.episodes)
    validation = labelled(Purpose.VALIDATION, scenario.training.validation_episodes)
    return ValueModel(
        full=fit_ridge("full", training, validation),
        six=fit_ridge("six", training, validation),
        realised=_kept(validation.labels),
    )


def label_states(network: Network, job: Job) -> Labelled:
    """A clone on its own streams repeats the rest of its episode, so one run labels every state."""
    scenario, played = job.scenario, play_job(network, job)
    outcome = played.steps["outcome"]
    earned = np.where(outcome >= 0, scenario.costs.revenue + played.steps["price"], 0)
    earned -= scenario.costs.optout * (outcome == OPT_OUT)
    still_to_earn = accounts(tally(played), scenario)["profit"][:, None] - earned.cumsum(axis=1)

    samples = [
        _sample_decisions(job.stream.generator(episode), outcomes, scenario.training.states)
        for episode, outcomes in zip(job.episodes, outcome, strict=True)
    ]
    rows, steps = np.arange(len(samples)).repeat(list(map(len, samples))), np.concatenate(samples)
    summary = Summary(*played.steps["summary"][rows, steps].T)
    terms = basis_terms(summary, steps + 1, scenario.arrivals)
    return Labelled(np.column_stack(terms), still_to_earn[rows, steps])


def _sample_decisions(generator: np.random.Generator, outcomes: Array, count: int) -> Array:
    """Once the fleet is full nothing is decided, and such states would only bend the fit."""
    decisions = int((outcomes != TURNED_AWAY).sum())
    return generator.spawn(1)[0].choice(decisions, min(count, decisions), replace=False)


def fit_ridge(basis: Basis, training: Labelled, validation: Labelled) -> Fit:
    """The fit whose penalty predicts the validation states best."""
    from sklearn.linear_model import Ridge  # a second to import, which a cached model saves
    from sklearn.preprocessing import StandardScaler

    columns = [TERMS.index(term) for term in BASES[basis]]
    scaler = StandardScaler().fit(training.terms[:, columns])
    known, held_out = (scaler.transform(part.terms[:, columns]) for part in (training, validation))
    fits = [Ridge(alpha=penalty).fit(known, training.labels) for penalty in RIDGE_PENALTIES]
    errors = [np.mean((fit.predict(held_out) - validation.labels) ** 2) for fit in fits]
    best, error, spread = fits[np.argmin(errors)], min(errors), validation.labels.var()
    weights = best.coef_ / scaler.scale_
    return Fit(
        intercept=best.intercept_ - weights @ scaler.mean_,
        weights=dict(zip(BASES[basis], weights, strict=True)),
        penalty=best.alpha,
        validation_r2=1 - error / spread if spread else 0.0,
        validation_rmse=np.sqrt(error),
        predicted=_kept(best.predict(held_out)),
    )


def _kept(values: Array) -> list[int]:
    return [round(value) for value in values[:KEPT_STATES]]

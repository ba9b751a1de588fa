"""Ridge regression of the profit still to come on the terms of a basis."""

from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, FiniteFloat

from engine.model.value import BASES, TERMS
from engine.policies import Basis
from engine.runtime.jit import Array

#: Validation states that are kept with a model, for the Method page to draw.
KEPT_STATES = 120


class Fit(BaseModel):
    """V(B) = intercept + Σ weight × term, with the standardisation folded into the weights."""

    intercept: FiniteFloat
    weights: dict[str, FiniteFloat]
    penalty: float
    validation_r2: float
    validation_rmse: float
    predicted: list[float]

    def weights_by_term(self) -> tuple[float, ...]:
        """The weights in the order in which the kernels read them."""
        return tuple(self.weights.get(term, 0.0) for term in TERMS)


class Labelled(NamedTuple):
    """Some states' terms, and what was still earned after each."""

    terms: Array  # [state, term]
    labels: Array


def fit_ridge(basis: Basis, training: Labelled, validation: Labelled, strength: float) -> Fit:
    """Fits the terms of a basis, and measures the fit on the validation states.

    Only the numbers of the fit are kept, so neither the simulator nor a stored model needs
    scikit-learn.

    Args:
        basis: The key in `BASES` of the terms to fit.
        training: The states that the weights are fitted to.
        validation: Other states, on which the fit is measured.
        strength: The penalty for each state, on standardised terms. It has no unit.
    """
    # Imported here, since it takes a second and shipped models never need it.
    from sklearn.linear_model import Ridge
    from sklearn.metrics import mean_squared_error
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    columns = [TERMS.index(term) for term in BASES[basis]]
    penalty = strength * len(training.labels)
    scaler = StandardScaler()
    ridge = Ridge(alpha=penalty)
    pipeline = make_pipeline(scaler, ridge).fit(training.terms[:, columns], training.labels)
    weights = ridge.coef_ / scaler.scale_
    predicted = pipeline.predict(validation.terms[:, columns])
    error = mean_squared_error(validation.labels, predicted)
    spread = validation.labels.var()
    return Fit(
        intercept=ridge.intercept_ - weights @ scaler.mean_,
        weights=dict(zip(BASES[basis], weights, strict=True)),
        penalty=penalty,
        validation_r2=1 - error / spread if spread else 0.0,
        validation_rmse=np.sqrt(error),
        predicted=kept(predicted),
    )


def kept(values: Array) -> list[float]:
    """The first `KEPT_STATES` of the `values`, rounded, for the chart of the fit."""
    return [float(f"{value:.4g}") for value in values[:KEPT_STATES]]

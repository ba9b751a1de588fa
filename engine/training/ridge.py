"""Ridge regression of the profit still to come on the terms of a basis."""

from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, FiniteFloat

from engine.jit import Array
from engine.model.value import BASES, TERMS
from engine.policies import Basis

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
        return tuple(self.weights.get(term, 0.0) for term in TERMS)


class Labelled(NamedTuple):
    terms: Array  # [state, term]
    labels: Array


def fit_ridge(basis: Basis, training: Labelled, validation: Labelled, strength: float) -> Fit:
    """`strength` is the penalty for each state, on standardised terms. It has no unit."""
    columns = [TERMS.index(term) for term in BASES[basis]]
    terms, labels = training.terms[:, columns], training.labels
    centre = terms.mean(axis=0)
    scale = np.where(np.ptp(terms, axis=0) > 0, terms.std(axis=0), 1)
    standard = (terms - centre) / scale
    penalty = strength * len(labels)
    moments = standard.T @ standard + penalty * np.eye(len(columns))
    weights = np.linalg.solve(moments, standard.T @ (labels - labels.mean())) / scale
    intercept = labels.mean() - weights @ centre
    predicted = intercept + validation.terms[:, columns] @ weights
    error = np.mean((predicted - validation.labels) ** 2)
    spread = validation.labels.var()
    return Fit(
        intercept=intercept,
        weights=dict(zip(BASES[basis], weights, strict=True)),
        penalty=penalty,
        validation_r2=1 - error / spread if spread else 0.0,
        validation_rmse=np.sqrt(error),
        predicted=kept(predicted),
    )


def kept(values: Array) -> list[float]:
    return [float(f"{value:.4g}") for value in values[:KEPT_STATES]]

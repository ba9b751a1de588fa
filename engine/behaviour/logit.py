"""Maximum likelihood for the conditional logit, by Newton's method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.runtime.jit import Array

CONSTANT = "it never varies apart from the other attributes"
#: A last step of this size, in standard deviations of an attribute, is no rounding error.
_UNSETTLED = 1e-4
#: Newton's method needs about ten steps, where there is a finite maximum.
MAX_STEPS = 60
#: A standard error, on standardised attributes, this large means that the maximum is at infinity.
_RUNAWAY = 1e3


class UnidentifiedError(InputError):
    """The log cannot tell the value of some coefficient."""

    def __init__(self, term: str, cause: str) -> None:
        super().__init__(f"The log cannot identify the coefficient {term}: {cause}.")
        self.term = term
        self.cause = cause


@dataclass(frozen=True)
class LogitFit:
    """The plain logit's coefficients, with their standard errors."""

    estimates: pd.Series
    standard_errors: pd.Series
    log_likelihood: float
    #: How much each attribute varies within a case: its standard deviation.
    spreads: Array


def fit_logit(
    attributes: pd.DataFrame, cases: Array, chosen: Array, weights: Array | None = None
) -> LogitFit:
    """One row for each alternative of each case, exactly one of which is chosen.

    Where attributes cannot be told apart, the error names the last of them.
    """
    _, cases = np.unique(cases, return_inverse=True)
    weights = np.ones(len(cases)) if weights is None else weights
    counts = weights * chosen
    values = attributes.to_numpy(float)
    centred = values - (_sum_by(cases, values) / np.bincount(cases)[:, None])[cases]
    _require_variation(centred, values, list(attributes))
    scale = centred.std(axis=0)  # so that cents and euros take the very same steps
    design = centred / scale
    point = np.zeros(len(scale))
    for _ in range(MAX_STEPS):
        likelihood, probabilities = _likelihood(design, cases, counts, point)
        deviations = design - _sum_by(cases, design * probabilities[:, None])[cases]
        information = (deviations.T * probabilities * weights) @ deviations
        covariance = np.linalg.inv(information + 1e-12 * np.eye(len(scale)))
        step = covariance @ (counts @ deviations)
        if np.abs(step).max() < 1e-9:
            break
        while _likelihood(design, cases, counts, point + step)[0] < likelihood - 1e-7:
            step /= 2
        point += step
    errors = np.sqrt(np.abs(covariance.diagonal()))
    if not errors.max() < _RUNAWAY:
        term = attributes.columns[np.argmax(errors / scale * (errors >= _RUNAWAY))]
        raise UnidentifiedError(
            term, "it predicts some choices perfectly, so has no finite estimate"
        )
    if np.abs(step).max() > _UNSETTLED:
        term = attributes.columns[np.argmax(np.abs(step))]
        raise UnidentifiedError(term, f"its estimate still moves after {MAX_STEPS} steps")
    estimates, errors = (pd.Series(each / scale, attributes.columns) for each in (point, errors))
    return LogitFit(estimates, errors, likelihood, scale)


def _likelihood(design: Array, cases: Array, counts: Array, point: Array) -> tuple[float, Array]:
    utility = design @ point
    highest = np.full(cases.max() + 1, -np.inf)
    np.maximum.at(highest, cases, utility)
    utility -= highest[cases]
    log_probabilities = utility - np.log(np.bincount(cases, np.exp(utility)))[cases]
    return float(np.sum(counts * log_probabilities)), np.exp(log_probabilities)


def _sum_by(cases: Array, values: Array) -> Array:
    return np.column_stack([np.bincount(cases, column) for column in values.T])


def _require_variation(centred: Array, values: Array, terms: list[str]) -> None:
    unexplained = np.zeros(len(terms))
    diagonal = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    unexplained[: len(diagonal)] = diagonal
    for term, own, size in zip(terms, unexplained, np.linalg.norm(values, axis=0), strict=True):
        if own <= 1e-8 * size:
            raise UnidentifiedError(term, CONSTANT)

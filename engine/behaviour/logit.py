"""Maximum likelihood for the conditional logit, by Newton's method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.runtime.jit import Array

#: The cause of an `UnidentifiedError` for an attribute that the others explain.
CONSTANT = "it never varies apart from the other attributes"
#: If Newton's last step is larger than this, on standardised attributes, the fit has not settled.
_UNSETTLED = 1e-4
#: Newton's method needs about ten steps, where there is a finite maximum.
MAX_STEPS = 60
#: A standard error this large, on standardised attributes, means that the maximum is at infinity.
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
    """Fits a conditional logit. Every argument has a row for each alternative of each case.

    Args:
        attributes: A column for each attribute, which gets a coefficient.
        cases: The case that each row belongs to.
        chosen: Whether each row was chosen, which exactly one row of a case is.
        weights: The weight of each row's case. Without them, every case weighs 1.

    Raises:
        UnidentifiedError: If a coefficient has no finite estimate, or does not settle. Where
            attributes cannot be told apart, it names the last of them.
    """
    _, cases = np.unique(cases, return_inverse=True)
    weights = np.ones(len(cases)) if weights is None else weights
    counts = weights * chosen
    values = attributes.to_numpy(float)
    case_means = _sum_by(cases, values) / np.bincount(cases)[:, None]
    centred = values - case_means[cases]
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
        # Halve a step that overshoots, until it no longer lowers the likelihood.
        while _likelihood(design, cases, counts, point + step).log_likelihood < likelihood - 1e-7:
            step /= 2
        point += step
    errors = np.sqrt(np.abs(covariance.diagonal()))
    if not errors.max() < _RUNAWAY:
        runaway_errors = np.where(errors < _RUNAWAY, 0.0, errors / scale)
        term = attributes.columns[np.argmax(runaway_errors)]
        raise UnidentifiedError(
            term, "it predicts some choices perfectly, so has no finite estimate"
        )
    if np.abs(step).max() > _UNSETTLED:
        term = attributes.columns[np.argmax(np.abs(step))]
        raise UnidentifiedError(term, f"its estimate still moves after {MAX_STEPS} steps")
    return LogitFit(
        estimates=pd.Series(point / scale, index=attributes.columns),
        standard_errors=pd.Series(errors / scale, index=attributes.columns),
        log_likelihood=likelihood,
        spreads=scale,
    )


class _Likelihood(NamedTuple):
    log_likelihood: float
    #: The chance of each row within its case.
    probabilities: Array


def _likelihood(design: Array, cases: Array, counts: Array, point: Array) -> _Likelihood:
    """How likely the choices are, with the coefficients at this point.

    `design` is [row, attribute], with a row for each alternative of each case. `cases` gives each
    row's case, numbered from 0. `counts` is the case's weight in a chosen row, and 0 in the others.
    """
    utility = design @ point
    highest = np.full(cases.max() + 1, -np.inf)
    np.maximum.at(highest, cases, utility)
    utility -= highest[cases]
    log_probabilities = utility - np.log(np.bincount(cases, np.exp(utility)))[cases]
    return _Likelihood(float(np.sum(counts * log_probabilities)), np.exp(log_probabilities))


def _sum_by(cases: Array, values: Array) -> Array:
    """The sum of each column of `values` within each case, as [case, column]."""
    return np.column_stack([np.bincount(cases, column) for column in values.T])


def _require_variation(centred: Array, values: Array, terms: list[str]) -> None:
    """Refuses the first term that, within cases, is only a combination of the earlier terms.

    In a QR decomposition, the diagonal of R is what the earlier columns leave of each column.

    `values` is [row, term], and `centred` is the same less the mean of each row's case.
    """
    unexplained = np.zeros(len(terms))
    diagonal = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    unexplained[: len(diagonal)] = diagonal
    sizes = np.linalg.norm(values, axis=0)
    for term, variation, size in zip(terms, unexplained, sizes, strict=True):
        if variation <= 1e-8 * size:
            raise UnidentifiedError(term, CONSTANT)

"""Maximum likelihood for nests and segments. There are local optima, so it starts several times."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from engine.behaviour.choices import Choices
from engine.behaviour.logit import fit_logit
from engine.behaviour.mixture import Likelihood, Parameters
from engine.runtime.jit import Array

MOST_SIMILARITY = 0.9
#: Segments get from 12 to 48 starts: more on a short log, where they are cheap and optima many.
_STARTS = (12, 48)
_ROWS_OF_ALL_STARTS = 500_000
#: Every start takes a few steps, and the best quarter go on to the top.
_FIRST_STEPS = 20
_MOST_STEPS = 500
#: Similarities from which a nested logit is fitted: low, middling and high.
_NESTED_STARTS = (0.1, 0.4, 0.7)
#: No segment is more than e to this power times as large, or as small, as the first.
_SIZE_LIMIT = 7.0
#: How far starts lie from the plain logit, in utility for one standard deviation of an attribute.
_SCATTER = 0.7
_STEP = 1e-5


@dataclass(frozen=True)
class MixtureFit:
    """The best parameters that were found, and how sure they are."""

    mixture: Likelihood
    vector: Array
    log_likelihood: float
    #: Which parameters ended at a limit. The covariance takes those as given.
    at_limit: Array
    #: NaN where the likelihood is flat in some direction.
    covariance: Array
    #: False if the search ran out of steps, or stalled, short of a top.
    has_settled: bool = True

    @property
    def parameters(self) -> Parameters:
        """The best vector, by name."""
        return self.mixture.unpack(self.vector)

    def standard_errors(self, figures: Callable[[Parameters], Array]) -> Array:
        """The standard errors of figures that follow from the parameters.

        They come by the delta method, and are NaN where there is none.
        """
        steps = _STEP * np.sqrt(self.covariance.diagonal())
        if np.isnan(steps).any():
            return np.full(len(figures(self.parameters)), np.nan)
        slopes = _slopes(lambda at: figures(self.mixture.unpack(at)), self.vector, steps)
        variances = np.sum(slopes * (self.covariance @ slopes), axis=0)
        return np.sqrt(np.where(variances > 0, variances, np.nan))


class _Climb(NamedTuple):
    vector: Array
    has_settled: bool


def fit_mixture(
    choices: Choices,
    nested: bool = False,
    segments: int = 1,
    varying: Sequence[str] | None = None,
    limits: Mapping[str, tuple[float, float]] | None = None,
    seed: int = 0,
) -> MixtureFit:
    """Fits a logit with nests, segments or both.

    Segments differ in the attributes `varying`, or in all. `limits` bound coefficients.
    """
    terms = list(choices.attributes)
    mixture = Likelihood(choices, segments, list(varying or terms), nested)
    plain = fit_logit(choices.attributes, choices.cases, choices.chosen, choices.weights)
    units = np.ones(mixture.size)
    units[mixture.positions] = 1 / plain.spreads
    bounds = _bounds(mixture, [(limits or {}).get(term, (-np.inf, np.inf)) for term in terms])
    best = plain.estimates.to_numpy()
    has_settled = True
    if nested or segments > 1:
        starts = _starts(mixture, best, units, len(choices.cases), seed)
        best, has_settled = _best_from(mixture, starts, units, bounds)
    at_limit = (best == bounds.lb) | (best == bounds.ub)
    covariance = _covariance(mixture, best, units * ~at_limit, choices.has_sampling_weights)
    log_likelihood = mixture.log_likelihood(best)[0]
    return MixtureFit(mixture, best, log_likelihood, at_limit, covariance, has_settled)


def _bounds(mixture: Likelihood, limits: list[tuple[float, float]]) -> Bounds:
    pairs = np.tile([-_SIZE_LIMIT, _SIZE_LIMIT], (mixture.size, 1))
    pairs[mixture.positions] = limits
    if mixture.nested:
        pairs[-1] = 0, MOST_SIMILARITY
    return Bounds(*pairs.T)


def _starts(mixture: Likelihood, plain: Array, units: Array, rows: int, seed: int) -> list[Array]:
    """Scattered about the plain logit."""
    generator = np.random.default_rng(seed)
    count = np.clip(_ROWS_OF_ALL_STARTS // rows, *_STARTS)
    starts = []
    for number in range(count if mixture.segments > 1 else len(_NESTED_STARTS)):
        start = np.zeros(mixture.size)
        start[mixture.positions] = plain
        if mixture.segments > 1:
            own = mixture.positions[:, mixture.varies]
            scatter = generator.normal(scale=_SCATTER, size=own.shape)
            start[own] += units[own] * (scatter - scatter.mean(axis=0))
        if mixture.nested:
            start[-1] = _NESTED_STARTS[number % len(_NESTED_STARTS)]
        starts.append(start)
    return starts


def _best_from(mixture: Likelihood, starts: list[Array], units: Array, bounds: Bounds) -> _Climb:
    def loss(climb: _Climb) -> float:
        return -mixture.log_likelihood(climb.vector)[0]

    begun = [_climb(mixture, start, units, bounds, _FIRST_STEPS) for start in starts]
    promising = sorted(begun, key=loss)[: max(2, len(starts) // 4)]
    ended = [_climb(mixture, each.vector, units, bounds, _MOST_STEPS) for each in promising]
    return min(ended, key=loss)


def _climb(mixture: Likelihood, start: Array, units: Array, bounds: Bounds, steps: int) -> _Climb:
    """In `units` and for each person, so that cents and euros take the very same steps."""
    people = mixture.weights.sum()

    def loss(point: Array) -> tuple[float, Array]:
        log_likelihood, gradient = mixture.log_likelihood(point * units)
        return -log_likelihood / people, -gradient * units / people

    result = minimize(
        loss,
        np.clip(start, bounds.lb, bounds.ub) / units,
        jac=True,
        method="SLSQP",  # L-BFGS-B waits for BLAS's threads at every step
        bounds=Bounds(bounds.lb / units, bounds.ub / units),
        options={"maxiter": steps, "ftol": 1e-12},
    )
    reached = result.x * units
    beyond = [reached < bounds.lb + _STEP * units, reached > bounds.ub - _STEP * units]
    return _Climb(np.select(beyond, [bounds.lb, bounds.ub], reached), bool(result.success))


def _covariance(mixture: Likelihood, best: Array, units: Array, robust: bool) -> Array:
    """The inverse of the observed information, over the parameters whose unit is not 0."""
    free = np.ix_(units > 0, units > 0)
    sizes = np.outer(units, units)[free]
    curvature = _slopes(lambda at: mixture.log_likelihood(at)[1], best, _STEP * units)
    information = -(curvature + curvature.T)[free] / 2 * sizes
    if not (np.linalg.eigvalsh(information) > 1e-4).all():
        return np.full(curvature.shape, np.nan)
    covariance = np.zeros(curvature.shape)
    covariance[free] = np.linalg.inv(information) * sizes
    if robust:
        influence = (mixture.weights[:, None] * mixture.by_person(best)[1]) @ covariance
        return influence.T @ influence
    return covariance


def _slopes(function: Callable[[Array], Array], at: Array, steps: Array) -> Array:
    """By central differences, a row for each parameter. 0 where the step is."""
    changes = np.array([function(at + step) - function(at - step) for step in np.diag(steps)])
    return changes / np.where(steps > 0, 2 * steps, 1)[:, None]

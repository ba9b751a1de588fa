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
#: A fit of segments gets `_ROWS_OF_ALL_STARTS` / rows starts, but from 12 to 48. So a short log
#: gets more: its starts are cheap, and it has many local optima.
_STARTS = (12, 48)
_ROWS_OF_ALL_STARTS = 500_000
#: Every start first takes this many steps. The best quarter then go on for up to `_MOST_STEPS`.
_FIRST_STEPS = 20
_MOST_STEPS = 500
#: Similarities from which a nested logit is fitted: low, middling and high.
_NESTED_STARTS = (0.1, 0.4, 0.7)
#: No segment is more than e to this power times as large, or as small, as the first.
_SIZE_LIMIT = 7.0
#: How far starts lie from the plain logit, in utility for one standard deviation of an attribute.
_SCATTER = 0.7
#: The step of a central difference, as a part of the scale of its parameter.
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
    #: False if the search ran out of steps, or stalled, before it reached a local maximum.
    has_settled: bool = True

    @property
    def parameters(self) -> Parameters:
        """The best vector, by name."""
        return self.mixture.unpack(self.vector)

    def standard_errors(self, figures: Callable[[Parameters], Array]) -> Array:
        """The standard errors of the values that `figures` works out from the parameters.

        They come by the delta method, and are NaN where there is none.
        """
        steps = _STEP * np.sqrt(self.covariance.diagonal())
        if np.isnan(steps).any():
            return np.full(len(figures(self.parameters)), np.nan)
        slopes = _slopes(lambda at: figures(self.mixture.unpack(at)), self.vector, steps)
        variances = np.sum(slopes * (self.covariance @ slopes), axis=0)
        return np.sqrt(np.where(variances > 0, variances, np.nan))


class _Climb(NamedTuple):
    """Where the optimiser stopped, and whether it reported that as a local maximum."""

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
    """Fits a logit with nests, segments, both or neither.

    Args:
        choices: What was on offer, and what was chosen.
        nested: Whether to fit a similarity of the alternatives within a nest.
        segments: How many kinds of people to fit.
        varying: The attributes in which segments differ. Without any, they differ in all.
        limits: The lowest and the highest coefficient, for any attribute that has such bounds.
        seed: For the random starts of a search for segments.

    Raises:
        UnidentifiedError: If even the plain logit cannot identify a coefficient.
    """
    terms = list(choices.attributes)
    mixture = Likelihood(choices, segments, list(varying or terms), nested)
    plain = fit_logit(choices.attributes, choices.cases, choices.chosen, choices.weights)
    # Each parameter's natural scale. For a coefficient, it is the change that moves utility by 1
    # for one standard deviation of the attribute.
    units = np.ones(mixture.size)
    units[mixture.positions] = 1 / plain.spreads
    limits = limits or {}
    bounds = _bounds(mixture, [limits.get(term, (-np.inf, np.inf)) for term in terms])
    best = plain.estimates.to_numpy()
    has_settled = True
    if nested or segments > 1:
        starts = _starts(mixture, best, units, len(choices.cases), seed)
        best, has_settled = _best_from(mixture, starts, units, bounds)
    at_limit = (best == bounds.lb) | (best == bounds.ub)
    free_units = np.where(at_limit, 0.0, units)
    covariance = _covariance(mixture, best, free_units, choices.has_sampling_weights)
    log_likelihood, _ = mixture.log_likelihood(best)
    return MixtureFit(mixture, best, log_likelihood, at_limit, covariance, has_settled)


def _bounds(mixture: Likelihood, limits: list[tuple[float, float]]) -> Bounds:
    """The bounds of the whole vector, given the `limits` of each attribute's coefficients."""
    pairs = np.tile([-_SIZE_LIMIT, _SIZE_LIMIT], (mixture.size, 1))
    pairs[mixture.positions] = limits
    if mixture.nested:
        pairs[-1] = 0, MOST_SIMILARITY
    return Bounds(*pairs.T)


def _starts(mixture: Likelihood, plain: Array, units: Array, rows: int, seed: int) -> list[Array]:
    """The vectors that the search starts from, scattered about the plain logit's estimates.

    `units` is each parameter's natural scale, which sizes its scatter. `rows` counts the
    alternatives of all cases: a search for segments gets fewer starts in a larger log.
    """
    generator = np.random.default_rng(seed)
    if mixture.segments > 1:
        count = np.clip(_ROWS_OF_ALL_STARTS // rows, *_STARTS)
    else:
        count = len(_NESTED_STARTS)
    starts = []
    for number in range(count):
        start = np.zeros(mixture.size)
        start[mixture.positions] = plain
        if mixture.segments > 1:
            varying = mixture.positions[:, mixture.varies]
            scatter = generator.normal(scale=_SCATTER, size=varying.shape)
            start[varying] += units[varying] * (scatter - scatter.mean(axis=0))
        if mixture.nested:
            start[-1] = _NESTED_STARTS[number % len(_NESTED_STARTS)]
        starts.append(start)
    return starts


def _best_from(mixture: Likelihood, starts: list[Array], units: Array, bounds: Bounds) -> _Climb:
    """The best local maximum from any start. Only the most promising starts climb to the end.

    `units` is each parameter's natural scale.
    """

    def loss(climb: _Climb) -> float:
        log_likelihood, _ = mixture.log_likelihood(climb.vector)
        return -log_likelihood

    begun = [_climb(mixture, start, units, bounds, _FIRST_STEPS) for start in starts]
    promising = sorted(begun, key=loss)[: max(2, len(starts) // 4)]
    ended = [_climb(mixture, climb.vector, units, bounds, _MOST_STEPS) for climb in promising]
    return min(ended, key=loss)


def _climb(mixture: Likelihood, start: Array, units: Array, bounds: Bounds, steps: int) -> _Climb:
    """Raises the likelihood from one start, for at most this many steps.

    The optimiser works in `units` and on the mean for a person, so that cents and euros take the
    very same steps. A parameter that ends next to a bound is put on it.
    """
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
    is_at_lowest = reached < bounds.lb + _STEP * units
    is_at_highest = reached > bounds.ub - _STEP * units
    vector = np.select([is_at_lowest, is_at_highest], [bounds.lb, bounds.ub], reached)
    return _Climb(vector, bool(result.success))


def _covariance(mixture: Likelihood, best: Array, units: Array, robust: bool) -> Array:
    """The covariance of the estimates: the inverse of the observed information.

    A parameter whose entry in `units` is 0 counts as fixed. All entries are NaN if the likelihood
    is flat in some direction. With `robust`, the result is the sandwich estimate.

    `best` is the vector of estimates.
    """

    def gradient_at(vector: Array) -> Array:
        _, gradient = mixture.log_likelihood(vector)
        return gradient

    free = np.ix_(units > 0, units > 0)
    sizes = np.outer(units, units)[free]
    curvature = _slopes(gradient_at, best, _STEP * units)
    information = -(curvature + curvature.T)[free] / 2 * sizes
    if not (np.linalg.eigvalsh(information) > 1e-4).all():
        return np.full(curvature.shape, np.nan)
    covariance = np.zeros(curvature.shape)
    covariance[free] = np.linalg.inv(information) * sizes
    if robust:
        _, gradients = mixture.by_person(best)
        influence = (mixture.weights[:, None] * gradients) @ covariance
        return influence.T @ influence
    return covariance


def _slopes(function: Callable[[Array], Array], at: Array, steps: Array) -> Array:
    """A function's slopes by central differences, with a row for each parameter.

    The row of a parameter whose step is 0 is all 0.

    The slopes are taken at the vector `at`, and `steps` says how far each parameter is moved.
    """
    changes = np.array([function(at + step) - function(at - step) for step in np.diag(steps)])
    return changes / np.where(steps > 0, 2 * steps, 1)[:, None]

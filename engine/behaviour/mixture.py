"""The likelihood of a nested logit with latent segments, and its exact slopes.

Long products use `einsum`: `@` wakes BLAS's threads, which is several times slower under load.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import log_softmax

from engine.behaviour.choices import Choices
from engine.runtime.jit import Array


class Parameters(NamedTuple):
    """A model's parameters, by name."""

    #: A row for each segment, and a column for each attribute.
    coefficients: Array
    #: The logarithms of the segments' shares, up to a constant.
    sizes: Array
    similarity: float

    @property
    def shares(self) -> Array:
        """Each segment's share of customers."""
        return np.exp(log_softmax(self.sizes))


class _Runs:
    """Adjacent entries that share all their keys."""

    def __init__(self, *keys: Array) -> None:
        is_first = np.r_[True, np.any([np.diff(key) != 0 for key in keys], axis=0)]
        self.starts = np.flatnonzero(is_first)
        self.of = is_first.cumsum() - 1

    def sum(self, values: Array) -> Array:
        return np.bincount(self.of, values)

    def softmax(self, values: Array) -> tuple[Array, Array]:
        """Each entry's share of its run, and each run's log-sum-exp."""
        highest = np.full(len(self.starts), -np.inf)
        np.maximum.at(highest, self.of, values)
        powers = np.exp(values - highest[self.of])
        totals = self.sum(powers)
        return powers / totals[self.of], highest + np.log(totals)


class _SegmentLikelihood(NamedTuple):
    #: For each row.
    probabilities: Array
    #: For each person, were they of this segment: the log-likelihood, and its slopes.
    log_likelihoods: Array
    coefficient_slopes: Array
    similarity_slopes: Array


class Likelihood:
    """One vector holds the free parameters: the coefficients, the sizes, then the similarity.

    Only the attributes in `varying` have a coefficient for each segment.
    """

    def __init__(self, choices: Choices, segments: int, varying: list[str], nested: bool) -> None:
        self.segments = segments
        self.nested = nested
        self.varies = choices.attributes.columns.isin(varying)
        #: For each segment and attribute, where in the vector its coefficient is.
        self.positions = np.tile(np.arange(len(self.varies)), (segments, 1))
        further = len(self.varies) + np.arange((segments - 1) * self.varies.sum())
        self.positions[1:, self.varies] = further.reshape(segments - 1, self.varies.sum())
        self.coefficient_count = len(self.varies) + len(further)
        self.size = self.coefficient_count + segments - 1 + nested

        people = choices.people if segments > 1 else choices.cases
        nests = choices.nests if nested else np.zeros(len(people), int)
        self._order = np.lexsort((nests, choices.cases, people))
        people, cases, nests = (keys[self._order] for keys in (people, choices.cases, nests))
        self._values = choices.attributes.to_numpy(float)[self._order]
        self._chosen = np.flatnonzero(choices.chosen[self._order])
        self._nests = _Runs(cases, nests)
        self._cases = _Runs(cases[self._nests.starts])
        self._people = _Runs(people[self._chosen])
        self._person_rows = np.r_[_Runs(people).starts, len(people)]
        #: For each person.
        self.weights = choices.weights[self._order][self._person_rows[:-1]]

    def unpack(self, vector: Array) -> Parameters:
        """Names the parts of the optimiser's vector."""
        sizes = np.r_[0.0, vector[self.coefficient_count :][: self.segments - 1]]
        return Parameters(vector[self.positions], sizes, vector[-1] if self.nested else 0.0)

    def log_likelihood(self, vector: Array) -> tuple[float, Array]:
        """The log-likelihood of these parameters, and its gradient."""
        log_likelihoods, scores = self.by_person(vector)
        gradient = np.einsum("p,pv->v", self.weights, scores)
        return float(np.sum(self.weights * log_likelihoods)), gradient

    def by_person(self, vector: Array) -> tuple[Array, Array]:
        """Each person's log-likelihood, and its gradient."""
        parameters = self.unpack(vector)
        segments = [self._segment(own, parameters.similarity) for own in parameters.coefficients]
        joint = np.array([segment.log_likelihoods for segment in segments])
        joint += log_softmax(parameters.sizes)[:, None]
        log_likelihoods = np.logaddexp.reduce(joint)
        beliefs = np.exp(joint - log_likelihoods)
        scores = np.zeros((self.size, len(log_likelihoods)))
        for segment, positions, belief in zip(segments, self.positions, beliefs, strict=True):
            scores[positions] += belief * segment.coefficient_slopes.T
            if self.nested:
                scores[-1] += belief * segment.similarity_slopes
        size_slopes = beliefs - parameters.shares[:, None]
        scores[self.coefficient_count :][: self.segments - 1] = size_slopes[1:]
        return log_likelihoods, scores.T

    def probabilities(self, vector: Array) -> Array:
        """The chance of each row as given, for a customer of whom nothing is known."""
        parameters = self.unpack(vector)
        each = [self._segment(own, parameters.similarity) for own in parameters.coefficients]
        mixed = parameters.shares @ np.array([segment.probabilities for segment in each])
        return mixed[np.argsort(self._order)]

    def _segment(self, coefficients: Array, similarity: float) -> _SegmentLikelihood:
        nests = self._nests
        cases = self._cases
        chosen = self._chosen
        chosen_nests = nests.of[chosen]
        scale = 1 - similarity
        utility = np.einsum("ra,a->r", self._values, coefficients / scale)
        within, inclusive = nests.softmax(utility)
        of_nest, log_total = cases.softmax(scale * inclusive)
        log_chosen = utility[chosen] - similarity * inclusive[chosen_nests] - log_total

        pull = -of_nest
        pull[chosen_nests] -= similarity / scale
        utility_slopes = within * pull[nests.of]
        utility_slopes[chosen] += 1 / scale
        by_person = csr_array((utility_slopes, np.arange(len(utility)), self._person_rows))

        mean_utility = nests.sum(within * utility)
        entropy = inclusive - mean_utility
        similarity_slopes = (utility[chosen] - mean_utility[chosen_nests]) / scale
        similarity_slopes += cases.sum(of_nest * entropy) - entropy[chosen_nests]
        return _SegmentLikelihood(
            within * of_nest[nests.of],
            self._people.sum(log_chosen),
            by_person @ self._values,
            self._people.sum(similarity_slopes),
        )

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
    """Groups entries into runs: adjacent entries that share all their keys."""

    def __init__(self, *keys: Array) -> None:
        any_key_changes = np.any([np.diff(key) != 0 for key in keys], axis=0)
        is_first = np.r_[True, any_key_changes]
        #: The first entry of each run.
        self.starts = np.flatnonzero(is_first)
        #: The run of each entry.
        self.of = is_first.cumsum() - 1

    def sum(self, values: Array) -> Array:
        """The sum of the values in each run."""
        return np.bincount(self.of, values)

    def softmax(self, values: Array) -> tuple[Array, Array]:
        """Each entry's share of its run, and each run's log-sum-exp."""
        highest = np.full(len(self.starts), -np.inf)
        np.maximum.at(highest, self.of, values)
        powers = np.exp(values - highest[self.of])
        totals = self.sum(powers)
        return powers / totals[self.of], highest + np.log(totals)


class _SegmentLikelihood(NamedTuple):
    """How likely the choices are under the coefficients of one segment."""

    #: The chance of each row within its case.
    probabilities: Array
    #: For each person, were they of this segment: the log-likelihood, and its slopes.
    log_likelihoods: Array
    coefficient_slopes: Array
    similarity_slopes: Array


class Likelihood:
    """The likelihood of some choices, as a function of one vector of free parameters.

    The vector holds the coefficients, then the sizes of all segments but the first, and then the
    similarity if there are nests. Only the attributes in `varying` have a coefficient for each
    segment.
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
        #: Where in the vector the segments' sizes are.
        self._sizes = slice(self.coefficient_count, self.coefficient_count + segments - 1)
        #: The length of the vector.
        self.size = self._sizes.stop
        if nested:
            self.size += 1

        people = choices.people if segments > 1 else choices.cases
        nests = choices.nests if nested else np.zeros(len(people), int)
        self._order = np.lexsort((nests, choices.cases, people))
        people = people[self._order]
        cases = choices.cases[self._order]
        nests = nests[self._order]
        self._values = choices.attributes.to_numpy(float)[self._order]
        self._chosen = np.flatnonzero(choices.chosen[self._order])
        self._nests = _Runs(cases, nests)
        self._cases = _Runs(cases[self._nests.starts])
        self._people = _Runs(people[self._chosen])
        self._person_rows = np.r_[_Runs(people).starts, len(people)]
        #: The weight of each person. With a single segment, each case counts as a person.
        self.weights = choices.weights[self._order][self._person_rows[:-1]]

    def unpack(self, vector: Array) -> Parameters:
        """Names the parts of the optimiser's `vector`."""
        sizes = np.r_[0.0, vector[self._sizes]]
        similarity = vector[-1] if self.nested else 0.0
        return Parameters(vector[self.positions], sizes, similarity)

    def log_likelihood(self, vector: Array) -> tuple[float, Array]:
        """The log-likelihood of the parameters in `vector`, and its gradient."""
        log_likelihoods, scores = self.by_person(vector)
        gradient = np.einsum("p,pv->v", self.weights, scores)
        return float(np.sum(self.weights * log_likelihoods)), gradient

    def by_person(self, vector: Array) -> tuple[Array, Array]:
        """Each person's log-likelihood at `vector`, and its gradient as [person, parameter]."""
        parameters = self.unpack(vector)
        segments = self._segments(parameters)
        joint = np.array([segment.log_likelihoods for segment in segments])
        joint += log_softmax(parameters.sizes)[:, None]
        log_likelihoods = np.logaddexp.reduce(joint)
        # The chance that each person is of each segment, given their choices.
        beliefs = np.exp(joint - log_likelihoods)
        scores = np.zeros((self.size, len(log_likelihoods)))
        for segment, positions, belief in zip(segments, self.positions, beliefs, strict=True):
            scores[positions] += belief * segment.coefficient_slopes.T
            if self.nested:
                scores[-1] += belief * segment.similarity_slopes
        size_slopes = beliefs - parameters.shares[:, None]
        scores[self._sizes] = size_slopes[1:]
        return log_likelihoods, scores.T

    def probabilities(self, vector: Array) -> Array:
        """The chance of each row at `vector`, for a customer whose segment is not known.

        The rows are in the order in which the choices were given.
        """
        parameters = self.unpack(vector)
        segments = self._segments(parameters)
        mixed = parameters.shares @ np.array([segment.probabilities for segment in segments])
        return mixed[np.argsort(self._order)]

    def _segments(self, parameters: Parameters) -> list[_SegmentLikelihood]:
        return [
            self._segment(coefficients, parameters.similarity)
            for coefficients in parameters.coefficients
        ]

    def _segment(self, coefficients: Array, similarity: float) -> _SegmentLikelihood:
        """The nested logit of one segment: its chances, its log-likelihoods and their slopes.

        `coefficients` has one entry for each attribute. A `similarity` of 0 gives the plain logit.
        """
        nests = self._nests
        cases = self._cases
        chosen = self._chosen
        chosen_nests = nests.of[chosen]
        scale = 1 - similarity
        utility = np.einsum("ra,a->r", self._values, coefficients / scale)
        # `within` is each row's chance within its nest, and `of_nest` each nest's within its case.
        # `inclusive` is a nest's log-sum-exp of utilities.
        within, inclusive = nests.softmax(utility)
        of_nest, log_total = cases.softmax(scale * inclusive)
        log_chosen = utility[chosen] - similarity * inclusive[chosen_nests] - log_total

        # The slope of `log_chosen` in each nest's `inclusive`, divided by `scale`. A row's utility
        # gets the part of that slope which is its chance within the nest.
        pull = -of_nest
        pull[chosen_nests] -= similarity / scale
        utility_slopes = within * pull[nests.of]
        utility_slopes[chosen] += 1 / scale
        # A sparse [person, row] matrix, whose product with the attributes sums each person's rows.
        by_person = csr_array((utility_slopes, np.arange(len(utility)), self._person_rows))

        mean_utility = nests.sum(within * utility)
        entropy = inclusive - mean_utility
        similarity_slopes = (utility[chosen] - mean_utility[chosen_nests]) / scale
        similarity_slopes += cases.sum(of_nest * entropy) - entropy[chosen_nests]
        return _SegmentLikelihood(
            probabilities=within * of_nest[nests.of],
            log_likelihoods=self._people.sum(log_chosen),
            coefficient_slopes=by_person @ self._values,
            similarity_slopes=self._people.sum(similarity_slopes),
        )

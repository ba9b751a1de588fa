"""Observed choices of any kind, as the estimators take them."""

from dataclasses import dataclass

import pandas as pd

from engine.runtime.jit import Array


@dataclass(frozen=True)
class Choices:
    """One entry for each alternative of each case.

    A case is one occasion of choosing, such as a booking. Exactly one of its alternatives is
    chosen. A nest is a group of similar alternatives, such as all lockers.
    """

    attributes: pd.DataFrame
    chosen: Array
    #: Each entry's case, person and nest, as whole numbers. A person is of one segment in all
    #: their cases.
    cases: Array
    people: Array
    nests: Array
    #: A weight is the same within a case and, where there are segments, within a person.
    weights: Array
    #: With sampling weights, standard errors are the robust (sandwich) ones.
    has_sampling_weights: bool = False

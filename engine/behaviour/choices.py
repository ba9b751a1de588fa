"""Observed choices of any kind, as the estimators take them."""

from dataclasses import dataclass

import pandas as pd

from engine.runtime.jit import Array


@dataclass(frozen=True)
class Choices:
    """One entry for each alternative of each case, exactly one of which is chosen."""

    attributes: pd.DataFrame
    chosen: Array
    #: Whole numbers. A person is of one segment in all their cases.
    cases: Array
    people: Array
    nests: Array
    #: The same within a case and, where there are segments, within a person.
    weights: Array
    #: If so, standard errors are the robust (sandwich) ones.
    has_sampling_weights: bool = False

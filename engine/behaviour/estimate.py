"""The scenario's choice model, fitted to a booking log."""

import math

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_SEGMENTS
from engine.basics.slots import SLOT_NAMES
from engine.behaviour.choices import Choices
from engine.behaviour.fitted import Behaviour, Score
from engine.behaviour.logit import CONSTANT, UnidentifiedError
from engine.behaviour.maximum_likelihood import MOST_SIMILARITY, MixtureFit, fit_mixture
from engine.behaviour.mixture import Parameters
from engine.behaviour.shares import compare_shares
from engine.behaviour.terms import (
    VARYING,
    Coefficient,
    choices_in,
    estimates_of,
    segment_limits,
    unidentified,
)
from engine.behaviour.units import DISTANCE_UNITS, distance_unit_of, is_in_cents
from engine.errors import InputError
from engine.readers.bookings.log import BookingLog
from engine.readers.bookings.options import OPT_OUT

__all__ = ["DISTANCE_UNITS", "Behaviour", "estimate_behaviour"]

_CONSTANT = {
    "price": "prices never vary within a slot or among lockers, or only with distance",
    "distance": "all lockers that were shown are equally far away",
}


def estimate_behaviour(
    log: BookingLog,
    distance_unit: str | None = None,
    cents: bool = False,
    nested: bool = False,
    segments: int = 1,
) -> Behaviour:
    """Fits a choice model to a booking log.

    A distance unit that neither the caller nor the header gives is 1,000 driving seconds.
    """
    unit = distance_unit_of(log, distance_unit)
    cents = is_in_cents(log, cents)
    rows = _with_opt_outs(log.rows)
    rows["distance"] /= unit.per_unit
    rows["price"] /= 100 if cents else 1
    if log.has_sampling_weights:
        rows["weight"] /= rows.loc[rows["chosen"], "weight"].mean()
    bookings = max(1, round(rows.loc[rows["chosen"], "weight"].sum()))
    choices = choices_in(rows, log.homes, log.has_sampling_weights)
    _require_support(choices, nested, segments)
    fit = plain = _fit_plain(choices)
    if nested or segments > 1:
        coefficients = pd.Series(plain.vector, choices.attributes.columns)
        limits = segment_limits(coefficients) if segments > 1 else None
        fit = fit_mixture(choices, nested, segments, VARYING, limits)
    return Behaviour(
        _estimates(fit, list(choices.attributes), log.homes),
        compare_shares(rows.assign(predicted=fit.mixture.probabilities(fit.vector)), log.homes),
        _score(fit, bookings),
        _score(plain, bookings),
        bookings,
        log.homes,
        unit,
        cents,
        log.notes + _unfitted_slots(log.homes) + _cautions(fit, choices),
    )


def _with_opt_outs(log: pd.DataFrame) -> pd.DataFrame:
    """Opting out is always possible, and is what a booking with no chosen option did."""
    offered = log[log["option"] != OPT_OUT]
    if offered.empty:
        raise InputError("The log shows no home slot and no locker.")
    ordered = offered.groupby(["booking", "customer", "weight"], as_index=False)["chosen"].any()
    outside = ordered.assign(option=OPT_OUT, distance=0.0, price=0.0, chosen=~ordered["chosen"])
    return pd.concat([offered, outside], ignore_index=True)


def _require_support(choices: Choices, nested: bool, segments: int) -> None:
    if not 1 <= segments <= MAX_SEGMENTS:
        raise InputError(f"The number of segments must be 1 to {MAX_SEGMENTS}, not {segments}.")
    if nested and not pd.MultiIndex.from_arrays([choices.cases, choices.nests]).has_duplicates:
        raise unidentified("similarity", "no booking shows two lockers, or two home slots")
    if segments == 1:
        return
    weights = pd.Series(choices.weights).groupby(choices.people).nunique()
    if weights.max() > 1:
        raise InputError("To fit segments, all bookings of one customer need the same weight.")
    if len(weights) < segments:
        raise InputError(f"The log has fewer customers than the {segments} segments to fit.")


def _fit_plain(choices: Choices) -> MixtureFit:
    try:
        return fit_mixture(choices)
    except UnidentifiedError as error:
        cause = _CONSTANT.get(error.term, error.cause) if error.cause == CONSTANT else error.cause
        raise unidentified(error.term, cause) from None


def _estimates(fit: MixtureFit, terms: list[str], homes: list[str]) -> pd.DataFrame:
    def listed(parameters: Parameters) -> list[Coefficient]:
        return estimates_of(parameters, terms, homes, fit.mixture.nested)

    errors = fit.standard_errors(lambda at: np.array([each.estimate for each in listed(at)]))
    return pd.DataFrame(listed(fit.parameters)).assign(standard_error=errors)


def _score(fit: MixtureFit, bookings: int) -> Score:
    mixture = fit.mixture
    model = "nested logit" if mixture.nested else "logit"
    if mixture.segments > 1:
        model += f" with {mixture.segments} segments"
    bic = mixture.size * math.log(bookings) - 2 * fit.log_likelihood
    return Score(model, fit.log_likelihood, mixture.size, bic)


def _unfitted_slots(homes: list[str]) -> list[str]:
    return [
        f"The log never shows the {slot}, which stays on offer with the scenario's appeal. If you "
        "have no such slot, give the slots' hours in the log."
        for slot in SLOT_NAMES
        if slot not in homes and set(homes) & set(SLOT_NAMES)
    ]


def _cautions(fit: MixtureFit, choices: Choices) -> list[str]:
    mixture = fit.mixture
    cautions = []
    if not fit.has_settled:
        cautions.append(
            "The search stopped before it had settled, so these are only the best values found. "
            "Fit a simpler model, or a longer log."
        )
    if mixture.segments > 1 and len(mixture.weights) == choices.chosen.sum():
        cautions.append(
            "No customer has several bookings, so segments are hard to tell apart. A column named "
            "customer ties a person's bookings together."
        )
    if mixture.nested and fit.at_limit[-1]:
        cautions.append(
            f"The similarity ends at a limit of its range, 0 to {MOST_SIMILARITY}, so it has no "
            "standard error."
        )
    if fit.at_limit[: mixture.size - mixture.nested].any():
        cautions.append(
            "A segment ends at a limit, such as not minding price or distance at all. The standard "
            "errors take that as given, and are too small."
        )
    if np.isnan(fit.covariance).any():
        cautions.append(
            "Other values fit this log equally well, so there are no standard errors. Fit a "
            "simpler model, or a longer log."
        )
    return cautions

"""The scenario's choice model, fitted to a booking log."""

import math
from dataclasses import replace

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
from engine.runtime.jit import Array

__all__ = ["DISTANCE_UNITS", "Behaviour", "estimate_behaviour"]

#: Why a term never varies apart from the others, in the words of a booking log.
_WHY_CONSTANT = {
    "price": "prices never vary within a slot or among lockers, or only with distance",
    "distance": "all lockers that were shown are equally far away",
}
#: A slot that nobody took is merely rare if, at the other slots' rate, fewer than this many
#: customers would have taken it. Otherwise the log is probably wrong.
_FEW_CHOICES = 5


def estimate_behaviour(
    log: BookingLog,
    distance_unit: str | None = None,
    cents: bool = False,
    nested: bool = False,
    segments: int = 1,
) -> Behaviour:
    """Fits a choice model to a booking log.

    Args:
        log: The options that each booking was shown, and the one that it chose.
        distance_unit: The unit of the log's distances, as a key of `DISTANCE_UNITS`. If neither
            this nor the header gives one, it is 1,000 driving seconds.
        cents: Whether the log's prices are in cents. Its header may also say so.
        nested: Whether to fit how similar lockers are to each other, and home slots too.
        segments: How many kinds of customer to fit, from 1 to `MAX_SEGMENTS`.

    Raises:
        InputError: If a unit contradicts the header, or the log cannot identify the model.
    """
    never_shown = _unfitted_slots(log.homes)
    log = _without_rare_slots(log)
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
    plain = _fit_plain(choices)
    fit = plain
    if nested or segments > 1:
        coefficients = pd.Series(plain.vector, index=choices.attributes.columns)
        limits = segment_limits(coefficients) if segments > 1 else None
        fit = fit_mixture(choices, nested, segments, VARYING, limits)
    predicted = fit.mixture.probabilities(fit.vector)
    return Behaviour(
        estimates=_estimates(fit, list(choices.attributes), log.homes),
        shares=compare_shares(rows.assign(predicted=predicted), log.homes),
        score=_score(fit, bookings),
        plain=_score(plain, bookings),
        bookings=bookings,
        homes=log.homes,
        log_unit=unit,
        in_cents=cents,
        notes=log.notes + never_shown + _cautions(fit, choices),
    )


def _without_rare_slots(log: BookingLog) -> BookingLog:
    """The log without any home slot that was shown so rarely that nobody happened to take it.

    Such a slot's appeal has no finite estimate. The other estimates are those that the likelihood
    tends to as that appeal falls, so leaving the slot out does not change them.
    """
    at_home = log.rows[log.rows["option"].isin(log.homes)]
    shown = at_home["weight"].groupby(at_home["option"]).sum()
    taken = (at_home["weight"] * at_home["chosen"]).groupby(at_home["option"]).sum()
    if not taken.any():
        return log
    usual_rate = taken.sum() / shown[taken > 0].sum()
    is_rare = (taken == 0) & (shown * usual_rate < _FEW_CHOICES)
    rare = list(shown.index[is_rare])
    notes = [
        f"The slot {slot} is left out: it was rarely shown, and nobody took it." for slot in rare
    ]
    return replace(
        log,
        rows=log.rows[~log.rows["option"].isin(rare)],
        homes=[home for home in log.homes if home not in rare],
        notes=log.notes + notes,
    )


def _with_opt_outs(log: pd.DataFrame) -> pd.DataFrame:
    """A log's rows, with one for opting out in each booking.

    Opting out is always possible, and is what a booking with no chosen option did.
    """
    offered = log[log["option"] != OPT_OUT]
    if offered.empty:
        raise InputError("The log shows no home slot and no locker.")
    ordered = offered.groupby(["booking", "customer", "weight"], as_index=False)["chosen"].any()
    outside = ordered.assign(option=OPT_OUT, distance=0.0, price=0.0, chosen=~ordered["chosen"])
    return pd.concat([offered, outside], ignore_index=True)


def _require_support(choices: Choices, nested: bool, segments: int) -> None:
    """Raises an InputError unless the choices are enough to fit these nests and segments."""
    if not 1 <= segments <= MAX_SEGMENTS:
        raise InputError(f"The number of segments must be 1 to {MAX_SEGMENTS}, not {segments}.")
    if nested and not pd.MultiIndex.from_arrays([choices.cases, choices.nests]).has_duplicates:
        raise unidentified("similarity", "no booking shows two lockers, or two home slots")
    if segments == 1:
        return
    weights_per_person = pd.Series(choices.weights).groupby(choices.people).nunique()
    if weights_per_person.max() > 1:
        raise InputError("To fit segments, all bookings of one customer need the same weight.")
    if len(weights_per_person) < segments:
        raise InputError(f"The log has fewer customers than the {segments} segments to fit.")


def _fit_plain(choices: Choices) -> MixtureFit:
    """Fits the plain logit. If it cannot identify a term, the error names that term's setting."""
    try:
        return fit_mixture(choices)
    except UnidentifiedError as error:
        cause = error.cause
        if cause == CONSTANT:
            cause = _WHY_CONSTANT.get(error.term, cause)
        raise unidentified(error.term, cause) from None


def _estimates(fit: MixtureFit, terms: list[str], homes: list[str]) -> pd.DataFrame:
    """The table of `Behaviour.estimates`.

    `terms` names each column of the fit's coefficients, and `homes` the log's home options.
    """

    def listed(parameters: Parameters) -> list[Coefficient]:
        return estimates_of(parameters, terms, homes, fit.mixture.nested)

    def figures(parameters: Parameters) -> Array:
        return np.array([coefficient.estimate for coefficient in listed(parameters)])

    errors = fit.standard_errors(figures)
    return pd.DataFrame(listed(fit.parameters)).assign(standard_error=errors)


def _score(fit: MixtureFit, bookings: int) -> Score:
    """The name, log-likelihood, number of parameters and BIC of a fit to this many `bookings`."""
    mixture = fit.mixture
    model = "nested logit" if mixture.nested else "logit"
    if mixture.segments > 1:
        model += f" with {mixture.segments} segments"
    bic = mixture.size * math.log(bookings) - 2 * fit.log_likelihood
    return Score(model, fit.log_likelihood, mixture.size, bic)


def _unfitted_slots(homes: list[str]) -> list[str]:
    """A note for each of the paper's slots that a log lacks, if it has any of the others.

    `homes` holds the names of the log's home options.
    """
    if not set(homes) & set(SLOT_NAMES):
        return []
    return [
        f"The log never shows the {slot}, which stays on offer with the scenario's appeal. If you "
        "have no such slot, give the slots' hours in the log."
        for slot in SLOT_NAMES
        if slot not in homes
    ]


def _cautions(fit: MixtureFit, choices: Choices) -> list[str]:
    """The reasons not to trust a fit or its standard errors, as sentences."""
    mixture = fit.mixture
    cautions = []
    if not fit.has_settled:
        cautions.append(
            "The search stopped before it had settled, so these are only the best values found. "
            "Fit a simpler model, or a longer log."
        )
    # There is a weight for each person and a chosen row for each booking.
    if mixture.segments > 1 and len(mixture.weights) == choices.chosen.sum():
        cautions.append(
            "No customer has several bookings, so segments are hard to tell apart. A column named "
            "customer ties a person's bookings together."
        )
    # The similarity is the last parameter of a nested model.
    if mixture.nested and fit.at_limit[-1]:
        cautions.append(
            f"The similarity ends at a limit of its range, 0 to {MOST_SIMILARITY}, so it has no "
            "standard error."
        )
    others_at_limit = fit.at_limit[:-1] if mixture.nested else fit.at_limit
    if others_at_limit.any():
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

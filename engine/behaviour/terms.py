"""A booking log as choices to estimate, and the estimates as the scenario's settings."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.slots import SLOT_NAMES
from engine.behaviour.choices import Choices
from engine.behaviour.logit import UnidentifiedError
from engine.behaviour.mixture import Parameters
from engine.readers.bookings.options import HOME, LOCKER, OPT_OUT
from engine.scenario import SETTINGS

#: The terms in which segments differ. `HOME` is the first home option's appeal, and each other
#: slot has a term for how much more it appeals.
VARYING = (HOME, LOCKER, "distance", "price")
#: The terms of `VARYING` that have a `choice.` setting of the same name.
_CHOICE_TERMS = (LOCKER, "distance", "price")
#: A segment's price sensitivity is within these multiples of the plain logit's.
_LEAST_PRICE_RATIO = 0.04
_MOST_PRICE_RATIO = 20
#: A segment's appeal stays within this much of the plain logit's. Without a limit, the appeal would
#: run to infinity for a segment that always or never takes an option.
_MOST_SHIFT = 15


class Coefficient(NamedTuple):
    """One estimate, under the setting that it is for."""

    setting: str
    label: str
    estimate: float


def choices_in(rows: pd.DataFrame, homes: list[str], has_sampling_weights: bool) -> Choices:
    """A log's rows as the attributes and choices that the estimators take.

    Args:
        rows: The log's rows, with one for opting out in each booking.
        homes: The names of its home options. The others' appeals are measured from the first's.
        has_sampling_weights: Whether weights say how typical a booking is, and not how often it
            was seen.

    Raises:
        UnidentifiedError: If some option, or opting out, is never chosen.
    """
    option = rows["option"]
    chosen = rows.groupby("option")["chosen"].sum()
    if not chosen[OPT_OUT]:
        cause = "nobody opts out, and every appeal is measured against that"
        raise unidentified(homes[0] if homes else LOCKER, cause)
    if not chosen.all():
        raise unidentified(chosen.idxmin(), "that option is never chosen")
    at_home = option.isin(homes)
    at_locker = option == LOCKER
    terms = {HOME: at_home} if homes else {}
    terms |= {slot: option == slot for slot in homes[1:]}
    if at_locker.any():
        # Negated, so that its coefficient is positive, as `choice.distance` is.
        terms |= {LOCKER: at_locker, "distance": -rows["distance"]}
    cases, _ = pd.factorize(rows["booking"])
    return Choices(
        attributes=pd.DataFrame(terms | {"price": rows["price"]}),
        chosen=rows["chosen"].to_numpy(bool),
        cases=cases,
        people=rows["customer"].to_numpy(),
        nests=np.select([at_home, at_locker], [1, 2]),  # opting out is alone in nest 0
        weights=rows["weight"].to_numpy(),
        has_sampling_weights=has_sampling_weights,
    )


def segment_limits(plain: pd.Series) -> dict[str, tuple[float, float]]:
    """The lowest and highest coefficients that keep each segment to what a scenario can hold.

    The appeals and the price coefficient stay near those of the `plain` logit. Utility is appeal +
    βp × price − βd × distance, so βp should be negative and βd positive. A sensitivity that has the
    wrong sign in `plain` gets no limits, so that the wrong sign shows.
    """
    limits = {
        term: (plain[term] - _MOST_SHIFT, plain[term] + _MOST_SHIFT)
        for term in (HOME, LOCKER)
        if term in plain
    }
    if plain["price"] < 0:
        limits["price"] = plain["price"] * _MOST_PRICE_RATIO, plain["price"] * _LEAST_PRICE_RATIO
    if plain.get("distance", 0) > 0:
        limits["distance"] = 0, np.inf
    return limits


def estimates_of(
    parameters: Parameters, terms: list[str], homes: list[str], nested: bool
) -> list[Coefficient]:
    """A fit as the values of settings.

    Args:
        parameters: The fitted parameters.
        terms: The name of each column of their coefficients.
        homes: The names of the log's home options.
        nested: Whether a similarity was fitted.

    Returns:
        The estimates for the average customer, and then for each segment, the largest first.
    """
    shares = parameters.shares
    mean = dict(zip(terms, shares @ parameters.coefficients, strict=True))
    values = {}
    for home in homes:
        beyond_the_first = mean[home] if home in homes[1:] else 0
        values[home] = mean[HOME] + beyond_the_first
    values |= {term: mean[term] for term in _CHOICE_TERMS if term in mean}
    if nested:
        values["similarity"] = parameters.similarity
    estimates = [Coefficient(*_setting_of(term), value) for term, value in values.items()]
    if len(shares) > 1:
        largest_first = np.argsort(-shares.round(9), kind="stable")
        for number, segment in enumerate(largest_first, start=1):
            coefficients = dict(zip(terms, parameters.coefficients[segment], strict=True))
            estimates += _segment(f"Segment {number}", shares[segment], coefficients, mean)
    return estimates


def unidentified(term: str, cause: str) -> UnidentifiedError:
    """The error for a `term` that the log cannot identify, with its setting and the `cause`."""
    key, label = _setting_of(term)
    return UnidentifiedError(f"{key} ({label})", cause)


def _segment(
    name: str, share: float, coefficients: dict[str, float], mean: dict[str, float]
) -> list[Coefficient]:
    """One segment's share, and how its coefficients differ from the average customer's.

    `mean` holds the average customer's coefficients, by term.
    """
    estimates = [Coefficient("segments.shares", f"{name}: share (%)", 100 * share)]
    for term in VARYING:
        if term not in coefficients:
            continue
        if term in (HOME, LOCKER):
            key = f"segments.{term}_shift"
            value = coefficients[term] - mean[term]
        else:
            key = f"segments.{term}_factor"
            value = coefficients[term] / mean[term] if mean[term] else 1.0
        estimates.append(Coefficient(key, f"{name}: {SETTINGS[key].label.lower()}", value))
    return estimates


def _setting_of(term: str) -> tuple[str, str]:
    """The key of the setting that holds a term's estimate, and a label for it."""
    if term in (*SLOT_NAMES, *_CHOICE_TERMS, "similarity"):
        return f"choice.{term}", SETTINGS[f"choice.{term}"].label
    return "slots.appeal", f"Appeal of {'home delivery' if term == HOME else term}"

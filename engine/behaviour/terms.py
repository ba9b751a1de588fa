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
_PRICE_RATIOS = (0.04, 20)
#: Beyond this, a segment takes an option always or never, and its appeal would run off.
_MOST_SHIFT = 15


class Coefficient(NamedTuple):
    """One estimate, under the setting that it is for."""

    setting: str
    label: str
    estimate: float


def choices_in(rows: pd.DataFrame, homes: list[str], has_sampling_weights: bool) -> Choices:
    """A log's rows as attributes and choices. `rows` has one for opting out in each booking."""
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
        terms |= {LOCKER: at_locker, "distance": -rows["distance"]}
    return Choices(
        pd.DataFrame(terms | {"price": rows["price"]}),
        rows["chosen"].to_numpy(bool),
        pd.factorize(rows["booking"])[0],
        rows["customer"].to_numpy(),
        np.select([at_home, at_locker], [1, 2]),
        rows["weight"].to_numpy(),
        has_sampling_weights,
    )


def segment_limits(plain: pd.Series) -> dict[str, tuple[float, float]]:
    """Keeps each segment to what a scenario can hold. A wrong sign overall is left to show."""
    limits = {
        term: (plain[term] - _MOST_SHIFT, plain[term] + _MOST_SHIFT)
        for term in (HOME, LOCKER)
        if term in plain
    }
    if plain["price"] < 0:
        limits["price"] = plain["price"] * _PRICE_RATIOS[1], plain["price"] * _PRICE_RATIOS[0]
    if plain.get("distance", 0) > 0:
        limits["distance"] = 0, np.inf
    return limits


def estimates_of(
    parameters: Parameters, terms: list[str], homes: list[str], nested: bool
) -> list[Coefficient]:
    """A fit as the values of settings.

    `choice.*` is the average customer. Segments follow, the largest first.
    """
    shares = parameters.shares
    mean = dict(zip(terms, shares @ parameters.coefficients, strict=True))
    values = {home: mean[HOME] + (mean[home] if home in homes[1:] else 0) for home in homes}
    values |= {term: mean[term] for term in VARYING[1:] if term in mean}
    if nested:
        values["similarity"] = parameters.similarity
    estimates = [Coefficient(*_setting_of(term), value) for term, value in values.items()]
    if len(shares) > 1:
        for number, segment in enumerate(np.argsort(-shares.round(9), kind="stable"), start=1):
            own = dict(zip(terms, parameters.coefficients[segment], strict=True))
            estimates += _segment(f"Segment {number}", shares[segment], own, mean)
    return estimates


def unidentified(term: str, cause: str) -> UnidentifiedError:
    """The error for a term that the log cannot tell, under its setting's name."""
    return UnidentifiedError("{} ({})".format(*_setting_of(term)), cause)


def _segment(
    name: str, share: float, own: dict[str, float], mean: dict[str, float]
) -> list[Coefficient]:
    estimates = [Coefficient("segments.shares", f"{name}: share (%)", 100 * share)]
    for term in (term for term in VARYING if term in own):
        if term in (HOME, LOCKER):
            key = f"segments.{term}_shift"
            value = own[term] - mean[term]
        else:
            key = f"segments.{term}_factor"
            value = own[term] / mean[term] if mean[term] else 1.0
        estimates.append(Coefficient(key, f"{name}: {SETTINGS[key].label.lower()}", value))
    return estimates


def _setting_of(term: str) -> tuple[str, str]:
    """The key, and a label."""
    if term in (*SLOT_NAMES, *VARYING[1:], "similarity"):
        return f"choice.{term}", SETTINGS[f"choice.{term}"].label
    return "slots.appeal", f"Appeal of {'home delivery' if term == HOME else term}"

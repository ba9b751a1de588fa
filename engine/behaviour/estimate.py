"""The paper's choice model, fitted to a booking log."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.behaviour.logit import CONSTANT, UnidentifiedError, fit_logit
from engine.errors import InputError, shorten
from engine.readers.log import OPT_OUT
from engine.scenario import SETTINGS
from engine.slots import SLOT_NAMES

#: A log's unit of distance: the scenario's unit that it becomes, and how many make one of those.
DISTANCE_UNITS = {
    "1000s": ("1000s", 1.0),
    "seconds": ("1000s", 1000.0),
    "minutes": ("1000s", 1000 / 60),
    "km": ("km", 1.0),
    "m": ("km", 1000.0),
    "miles": ("km", 1 / 1.609344),
}
_OPTIONS = (*SLOT_NAMES, "locker", OPT_OUT)
_DISTANCES = ("near lockers", "lockers in between", "far lockers")
_PRICES = ("below the usual price", "at the usual price", "above the usual price")
_CONSTANT = {
    "choice.price": "prices never vary within a slot or among lockers, or only with distance",
    "choice.distance": "all lockers that were shown are equally far away",
}


@dataclass(frozen=True)
class Behaviour:
    #: Columns setting, label, estimate, standard_error. An option never shown has no row.
    estimates: pd.DataFrame
    #: Columns grouping, group, observed_pct, predicted_pct.
    shares: pd.DataFrame
    log_likelihood: float
    bookings: int
    distance_unit: str

    def settings(self) -> dict[str, Any]:
        """The changes that make a scenario's customers behave as the log's."""
        rows = self.estimates[["setting", "estimate"]].itertuples(index=False)
        fitted: dict[str, Any] = {key: float(f"{estimate:.5g}") for key, estimate in rows}
        return fitted | (
            {"choice.distance_unit": self.distance_unit} if "choice.distance" in fitted else {}
        )


def estimate_behaviour(
    log: pd.DataFrame, distance_unit: str = "1000s", cents: bool = False
) -> Behaviour:
    if distance_unit not in DISTANCE_UNITS:
        raise InputError(
            f"The distance unit must be one of {', '.join(DISTANCE_UNITS)}, not "
            f"{shorten(distance_unit)}."
        )
    unit, per_unit = DISTANCE_UNITS[distance_unit]
    rows = _with_opt_outs(log)
    rows = rows.assign(
        distance=rows["distance"] / per_unit, price=rows["price"] / (100 if cents else 1)
    )
    attributes, bookings = _attributes(rows), pd.factorize(rows["booking"])[0]
    try:
        fit = fit_logit(attributes, bookings, rows["chosen"].to_numpy())
    except UnidentifiedError as error:
        cause = _CONSTANT.get(error.term, error.cause) if error.cause == CONSTANT else error.cause
        raise _unidentified(error.term, cause) from None
    estimates = pd.DataFrame(
        {
            "setting": fit.estimates.index,
            "label": [SETTINGS[key].label for key in fit.estimates.index],
            "estimate": fit.estimates.to_numpy(),
            "standard_error": fit.standard_errors.to_numpy(),
        }
    )
    shares = _shares(rows.assign(predicted=fit.probabilities))
    return Behaviour(estimates, shares, fit.log_likelihood, rows["booking"].nunique(), unit)


def _with_opt_outs(log: pd.DataFrame) -> pd.DataFrame:
    """Opting out is always possible, and is what a booking with no chosen option did."""
    offered = log[log["option"] != OPT_OUT]
    if offered.empty:
        raise InputError("The log shows no home slot and no locker.")
    ordered = offered.groupby("booking", as_index=False)["chosen"].any()
    outside = ordered.assign(option=OPT_OUT, distance=0.0, price=0.0, chosen=~ordered["chosen"])
    return pd.concat([offered, outside], ignore_index=True)


def _attributes(rows: pd.DataFrame) -> pd.DataFrame:
    chosen = rows.groupby("option")["chosen"].sum()
    shown = [option for option in (*SLOT_NAMES, "locker") if option in chosen]
    if not chosen[OPT_OUT]:
        raise _unidentified(
            f"choice.{shown[0]}", "nobody opts out, and every appeal is measured against that"
        )
    for option in chosen.index[chosen == 0]:
        raise _unidentified(f"choice.{option}", "that option is never chosen")
    attributes = {f"choice.{option}": rows["option"] == option for option in shown}
    if "locker" in shown:
        attributes["choice.distance"] = -rows["distance"]
    return pd.DataFrame(attributes | {"choice.price": rows["price"]})


def _unidentified(key: str, cause: str) -> UnidentifiedError:
    return UnidentifiedError(f"{key} ({SETTINGS[key].label})", cause)


def _shares(rows: pd.DataFrame) -> pd.DataFrame:
    """A fit always matches the shares by option, so those by distance and price are the test."""
    lockers, offered = rows[rows["option"] == "locker"], rows[rows["option"] != OPT_OUT]
    usual_price = offered.groupby("option")["price"].transform("median")
    groupings = {
        "option": _named(rows["option"].map(_OPTIONS.index), _OPTIONS),
        "distance": _named(np.minimum(3 * lockers["distance"].rank(pct=True), 2), _DISTANCES),
        "price": _named(1 + np.sign(offered["price"] - usual_price), _PRICES),
    }
    shares = pd.concat(
        {
            name: rows.groupby(groups)[["chosen", "predicted"]].sum()
            for name, groups in groupings.items()
        },
        names=["grouping", "group"],
    )
    shares = 100 * shares / rows["booking"].nunique()
    return shares.set_axis(["observed_pct", "predicted_pct"], axis=1).reset_index()


def _named(numbers: pd.Series, names: tuple[str, ...]) -> pd.Series:
    return pd.Series(pd.Categorical.from_codes(numbers.astype(int), names), numbers.index)

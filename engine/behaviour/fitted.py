"""A fitted model: what to say about it, and how it changes a scenario."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from engine.basics.intervals import NORMAL_95
from engine.basics.slots import SLOT_NAMES
from engine.behaviour.units import DistanceUnit
from engine.errors import InputError
from engine.readers.bookings.options import HOME, OPT_OUT
from engine.scenario import SETTINGS, Scenario, spell
from engine.scenario.lists import AUTO
from engine.scenario.sections.guess import range_within

#: The window of a log without slots, unless the scenario has a single one already.
ALL_DAY = "8-20"
#: A smaller difference in BIC is weak evidence.
_CLEAR_GAP = 6


class Score(NamedTuple):
    """How well one model fits a log."""

    model: str
    log_likelihood: float
    parameters: int
    #: The Bayesian information criterion. Lower is better.
    bic: float


@dataclass(frozen=True)
class Behaviour:
    """What a booking log says about customers."""

    #: Columns setting, label, estimate, standard_error. An option never shown has no row, and a
    #: setting that is a list has a row for each entry.
    estimates: pd.DataFrame
    #: Columns grouping, group, observed_pct, predicted_pct.
    shares: pd.DataFrame
    #: The scores of the fitted model and of the plain logit, which may be the same.
    score: Score
    plain: Score
    bookings: int
    #: The names of the log's home options.
    homes: list[str]
    #: The units in which the log's distances and prices were read.
    log_unit: DistanceUnit
    in_cents: bool
    notes: list[str]

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood of the fitted model."""
        return self.score.log_likelihood

    @property
    def distance_unit(self) -> str:
        """The unit of distance that the scenario gets."""
        return self.log_unit.becomes

    @property
    def is_warranted(self) -> bool:
        """Whether the model beats the plain logit by BIC."""
        return self.score.bic < self.plain.bic

    @property
    def summary(self) -> str:
        """Says how many bookings were fitted, how well, and in which units."""
        text = f"{self.bookings} bookings, log-likelihood {self.log_likelihood:.3f}."
        if self._values("choice.distance"):
            text += f" Distances were read in {self.log_unit.label}."
        return f"{text} Prices were read in cents." if self.in_cents else text

    @property
    def verdict(self) -> str | None:
        """Says whether a richer model is worth its further parameters. None for a plain logit."""
        if self.score == self.plain:
            return None
        figures = (
            f"its BIC is {self.score.bic:,.1f} against the plain logit's {self.plain.bic:,.1f}, "
            "and lower is better"
        )
        if not self.is_warranted:
            return f"The {self.score.model} is not warranted: {figures}. Use the plain logit."
        barely = ", but only just" if self.plain.bic - self.score.bic < _CLEAR_GAP else ""
        return f"The {self.score.model} is warranted{barely}: {figures}."

    def settings(self, scenario: Scenario | None = None) -> dict[str, Any]:
        """The changes that make a scenario's customers behave as the log's.

        They also switch off what the model lacks, such as segments.

        Returns:
            The new value of each setting, by its key.

        Raises:
            InputError: If a sensitivity has the wrong sign, or the scenario refuses a value.
        """
        self._require_signs()
        scenario = scenario or Scenario()
        changes: dict[str, Any] = {}
        for key in self.estimates["setting"]:
            values = self._values(key)
            changes[key] = values[0] if key.startswith("choice.") else _listed(values)
        if "choice.distance" in changes:
            changes["choice.distance_unit"] = self.distance_unit
        changes |= self._slots(scenario) | self._guesses()
        off_unless_fitted = ["choice.similarity", "segments.shares"]
        if "segments.shares" in changes:
            off_unless_fitted.extend(scenario.settings("segments."))
        for key in off_unless_fitted:
            changes.setdefault(key, SETTINGS[key].default)
        try:
            scenario.replace(changes)
        except InputError as error:
            raise InputError("These estimates cannot be applied. ", error.message) from None
        return changes

    @property
    def optout_share(self) -> float:
        """The share of the log's bookings that opted out, from 0 to 1."""
        rows = self.shares.set_index(["grouping", "group"])["observed_pct"]
        return float(rows["option", OPT_OUT]) / 100

    def _guesses(self) -> dict[str, str]:
        """The `guess.*` settings for the figures that the log has measured: their 95% intervals."""
        share = self.optout_share
        ranges = {}
        # The share's interval is symmetric in log odds, which keeps it between 0 and 100.
        odds_ratio = math.exp(NORMAL_95 / math.sqrt(self.bookings * share * (1 - share)))
        ranges["optout_pct"] = [
            100 * share / (share + (1 - share) * ratio) for ratio in (odds_ratio, 1 / odds_ratio)
        ]
        for row in self.estimates.dropna().itertuples():
            reach = NORMAL_95 * row.standard_error
            if row.setting == "choice.similarity":
                ranges["similarity"] = [row.estimate - reach, row.estimate + reach]
            elif row.setting in ("choice.price", "choice.distance") and row.estimate:
                part = reach / abs(row.estimate)
                ranges[f"{row.setting.removeprefix('choice.')}_factor"] = [1 - part, 1 + part]
        return {f"guess.{name}": range_within(name, *ends) for name, ends in ranges.items()}

    def _values(self, key: str) -> list[float]:
        """The estimates for one setting, to five significant digits. Empty if it has none."""
        estimates = self.estimates.loc[self.estimates["setting"] == key, "estimate"]
        return [float(f"{estimate:.5g}") for estimate in estimates]

    def _require_signs(self) -> None:
        """Refuses a fit whose sensitivity to price or to distance has the wrong sign."""
        wrong = "has the wrong sign, so no settings are offered. In this log"
        if self._values("choice.price")[0] >= 0:
            raise InputError(
                f"The price sensitivity {wrong} dearer options are chosen more often. Are the "
                "prices discounts, or raised where demand is high? Were all options on offer?"
            )
        if min(self._values("choice.distance"), default=0) < 0:
            raise InputError(
                f"The distance sensitivity {wrong} farther lockers are chosen more often. Is that "
                "column a distance? Were all options on offer?"
            )

    def _slots(self, scenario: Scenario) -> dict[str, Any]:
        """The changes that give a scenario the log's home slots and their appeals."""
        if not self.homes:
            return {}
        if self.homes[0] in SLOT_NAMES:
            return _with_windows(scenario, "", len(SLOT_NAMES)) | {"slots.appeal": ""}
        current = list(map(str, scenario.slots.windows))
        windows = self.homes
        if windows == [HOME]:
            windows = current if len(current) == 1 else [ALL_DAY]
        appeals = dict(zip(windows, self._values("slots.appeal"), strict=True))
        if set(windows) <= set(current) and self.homes != [HOME]:  # some may never have been shown
            kept = scenario.slots.appeal.one_each(len(current))
            appeals = dict(zip(current, kept, strict=True)) | appeals
        changes = _with_windows(scenario, ",".join(appeals), len(appeals))
        return changes | {"slots.appeal": _listed(list(appeals.values()))}


def _with_windows(scenario: Scenario, hours: str, count: int) -> dict[str, Any]:
    """The changes that set the slots' hours, which make `count` windows.

    Settings that were made for another number of windows are fixed too: no more slots are shown
    than exist, and a list of anchors or radii with the wrong length goes back to its default.
    """
    changes: dict[str, Any] = {"slots.hours": hours}
    if scenario.pool.home_slots > count:
        changes["pool.home_slots"] = count
    for key in ("pricing.anchor_home", "pricing.radii_home"):
        if len(scenario[key].values) not in (0, 1, count):
            changes[key] = SETTINGS[key].default
    return changes


def _listed(values: list[float]) -> str:
    """Some values as the text of a setting that is a list, with `AUTO` for NaN."""
    return ",".join(AUTO if math.isnan(value) else spell(value) for value in values)

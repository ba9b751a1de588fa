"""How the number of customers varies from day to day."""

from typing import Any

from pydantic import field_validator

from engine.scenario.declare import Section, setting
from engine.scenario.lists import Numbers

YEAR = "year"
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
#: The limit on the sum of a week's shares or a year's factors, which keeps it far from overflow.
_MOST_IN_ALL = 1e15


class Demand(Section):
    """Calendar"""

    weekdays: Numbers = setting(
        "",
        "Customers by weekday",
        "Each day's share of the week, from Monday on. A day with 0 is no booking day.",
        unit="%",
        form="seven shares of 0 or more, or nothing if all days are alike",
    )
    months: Numbers = setting(
        "",
        "Customers by month",
        "How busy each month is against the others, from January on.",
        form="twelve factors above 0, or nothing if all months are alike",
    )
    spread: float = setting(
        0.0,
        "Spread from day to day",
        "The standard deviation of a day's demand, as a part of what the calendar expects.",
        (0, 3),
        step=0.05,
    )
    period: str = setting(
        YEAR,
        "Period",
        "The part of the year that is simulated.",
        choices={YEAR: "The whole year"} | {month: month.capitalize() for month in MONTHS},
    )

    @field_validator("weekdays")
    @classmethod
    def _is_a_week(cls, week: Numbers) -> Numbers:
        shares = week.values
        if not shares:
            return week
        if len(shares) != len(WEEKDAYS) or min(shares) < 0 or not 0 < sum(shares) < _MOST_IN_ALL:
            raise ValueError("not a week")
        return week

    @field_validator("months")
    @classmethod
    def _is_a_year(cls, year: Numbers) -> Numbers:
        factors = year.values
        if not factors:
            return year
        if len(factors) != len(MONTHS) or min(factors) <= 0 or sum(factors) > _MOST_IN_ALL:
            raise ValueError("not a year")
        return year

    @field_validator("period", mode="before")
    @classmethod
    def _is_a_period(cls, value: Any) -> str:
        """Reads a period. A month may be given by its number, or by its first three letters."""
        text = str(value).strip().lower()
        for number, month in enumerate(MONTHS, 1):
            if text in (month, month[:3], str(number), f"{number:02}"):
                return month
        if text != YEAR:
            raise ValueError("not a period")
        return text

    @property
    def varies(self) -> bool:
        """Whether days differ in their number of customers."""
        return bool(self.weekdays or self.months or self.spread)

    @property
    def weekday_factors(self) -> tuple[float, ...]:
        """Each weekday's factor, from Monday on. Booking days have a mean of 1."""
        shares = self.weekdays.values or (1.0,) * len(WEEKDAYS)
        booking_days = sum(1 for share in shares if share > 0)
        mean = sum(shares) / booking_days
        return tuple(share / mean for share in shares)

    @property
    def month_factors(self) -> tuple[float, ...]:
        """Each month's factor, from January on, with a mean of 1."""
        factors = self.months.values or (1.0,) * len(MONTHS)
        return tuple(factor * len(MONTHS) / sum(factors) for factor in factors)

    @property
    def period_factor(self) -> float:
        """The simulated month's customers a day, as a multiple of the year's. 1 for the year."""
        return 1.0 if self.period == YEAR else self.month_factors[MONTHS.index(self.period)]

    @property
    def busiest_month(self) -> str | None:
        """The busiest month, if the whole year is simulated and its months differ."""
        factors = self.month_factors
        if self.period != YEAR or max(factors) == min(factors):
            return None
        return MONTHS[factors.index(max(factors))]

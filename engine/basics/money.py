"""How amounts of money are written. The rounding follows the size of the scenario's prices."""

import math
from typing import NamedTuple


class Money(NamedTuple):
    """A currency, and the decimals with which totals, means and prices are written."""

    currency: str = ""
    #: Decimal places of a day's total, of a mean over orders, and of a posted price.
    total_decimals: int = 0
    mean_decimals: int = 2
    price_decimals: int = 0

    @classmethod
    def sized(cls, currency: str, order_value: float, price_decimals: int) -> "Money":
        """A currency, with a rounding that suits the size of a scenario's amounts.

        Args:
            currency: The label for money, which may be empty.
            order_value: About what an order is worth. It must be above 0.
            price_decimals: The decimal places that it takes to write the prices exactly.
        """
        magnitude = math.floor(math.log10(order_value))
        total_decimals = max(0, -magnitude)
        # A mean gets 2 decimals if an order is worth 1 to 99. It gets one fewer for each power of
        # ten above that range, and one more for each below.
        mean_decimals = max(0, 3 - magnitude) if magnitude > 0 else 2 - magnitude
        if price_decimals:
            price_decimals = min(max(price_decimals, 2), mean_decimals + 3)
        return cls(currency, total_decimals, mean_decimals, price_decimals)

    @property
    def affixes(self) -> tuple[str, str]:
        """The texts before and after an amount: a sign such as € leads, and letters follow."""
        if self.currency.rstrip(".")[-1:].isalpha():
            return "", f"\N{NO-BREAK SPACE}{self.currency}"
        return self.currency, ""

    def total(self, amount: float, signed: bool = False) -> str:
        """Writes a large `amount`, such as a day's profit. `signed` writes a plus sign too."""
        return write(amount, self.total_decimals, signed, *self.affixes)

    def mean(self, amount: float, signed: bool = False) -> str:
        """Writes an average or a small `amount`. `signed` writes a plus sign too."""
        return write(amount, self.mean_decimals, signed, *self.affixes)

    def price(self, amount: float) -> str:
        """Writes `amount` as a price, as a customer would see it."""
        return write(amount, self.price_decimals, False, *self.affixes)

    def brief(self, amount: float) -> str:
        """Writes `amount` as a mean, but a whole amount without decimals if prices have none."""
        is_whole = round(amount, self.mean_decimals) % 1 == 0 and not self.price_decimals
        return self.price(amount) if is_whole else self.mean(amount)

    def labelled(self, label: str) -> str:
        """Adds the currency to the `label` of an axis or a column, whose numbers stand bare."""
        return f"{label} ({self.currency})" if self.currency else label


def write(
    value: float, decimals: int, signed: bool = False, prefix: str = "", suffix: str = ""
) -> str:
    """Writes a number with a real minus sign, or a dash if it is missing.

    Args:
        value: The number, or NaN.
        decimals: The decimal places to write.
        signed: Whether a number that is not negative gets a plus sign.
        prefix: Goes between the sign and the digits, as "€" does.
        suffix: Goes after the digits.
    """
    if math.isnan(value):
        return "–"
    digits = f"{abs(value):,.{decimals}f}"
    sign = "+" if signed else ""
    if round(value, decimals) < 0:
        sign = "−"
    return f"{sign}{prefix}{digits}{suffix}"

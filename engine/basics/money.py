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
        """The rounding for orders worth about `order_value`, and prices with these decimals."""
        digits = math.floor(math.log10(order_value))
        mean_decimals = max(0, 3 - digits if digits > 0 else 2 - digits)
        shown = min(max(price_decimals, 2), mean_decimals + 3) if price_decimals else 0
        return cls(currency, max(0, -digits), mean_decimals, shown)

    @property
    def affixes(self) -> tuple[str, str]:
        """A sign such as € goes before the amount, and letters such as kr go after it."""
        if self.currency.rstrip(".")[-1:].isalpha():
            return "", f"\N{NO-BREAK SPACE}{self.currency}"
        return self.currency, ""

    def total(self, amount: float, signed: bool = False) -> str:
        """Writes a large amount, such as a day's profit."""
        return write(amount, self.total_decimals, signed, *self.affixes)

    def mean(self, amount: float, signed: bool = False) -> str:
        """Writes an average or a small difference."""
        return write(amount, self.mean_decimals, signed, *self.affixes)

    def price(self, amount: float) -> str:
        """Writes a price, as a customer would see it."""
        return write(amount, self.price_decimals, False, *self.affixes)

    def brief(self, amount: float) -> str:
        """Writes an amount as a mean, without decimals that are all zeros."""
        is_whole = round(amount, self.mean_decimals) % 1 == 0 and not self.price_decimals
        return self.price(amount) if is_whole else self.mean(amount)

    def labelled(self, label: str) -> str:
        """Adds the currency to the title of an axis or a column, whose numbers stand bare."""
        return f"{label} ({self.currency})" if self.currency else label


def write(
    value: float, decimals: int, signed: bool = False, prefix: str = "", suffix: str = ""
) -> str:
    """Writes a number with a real minus sign, or a dash if it is missing."""
    if math.isnan(value):
        return "–"
    digits = f"{abs(value):,.{decimals}f}"
    sign = "−" if round(value, decimals) < 0 else "+" if signed else ""
    return f"{sign}{prefix}{digits}{suffix}"

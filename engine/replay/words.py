"""How the replay's sentences write amounts and counts."""

from typing import Literal


def money(amount: float, use: Literal["price", "total"] = "price") -> str:
    """Every amount of money in a sentence. A price or a cost has decimals unless it is whole."""
    text = f"{amount:z,.0f}" if use == "total" else f"{amount:z,.2f}".removesuffix(".00")
    return text.replace("-", "−")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

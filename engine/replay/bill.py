"""A recorded day's bill, rounded so that its lines add up to its total."""

from engine.outcomes import OUTCOMES, PARTS_OF_PROFIT
from engine.replay.recording import Recording


def bill_of(recording: Recording) -> dict[str, float]:
    """Each part of the profit, with costs below zero, and then the profit.

    The profit is rounded as on every page. If the rounded lines do not add up to it, the lines that
    were nearest to being rounded the other way each move by one unit until they do.
    """
    units = 10**recording.money.total_decimals
    totals = recording.totals
    exact = {key: OUTCOMES[key].better * totals[key] * units for key in PARTS_OF_PROFIT}
    lines = {key: round(amount) for key, amount in exact.items()}
    profit = round(round(totals["profit"], recording.money.total_decimals) * units)
    missing = profit - sum(lines.values())
    direction = 1 if missing > 0 else -1
    nearest_first = sorted(lines, key=lambda key: direction * (lines[key] - exact[key]))
    for key in nearest_first[: abs(missing)]:
        lines[key] += direction
    return {key: amount / units for key, amount in (lines | {"profit": profit}).items()}

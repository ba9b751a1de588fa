"""What stops a policy's prices from moving further, in words: a radius, or an end of the grid."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from engine.experiment.prices import Widening
from engine.policies import POLICIES, Prices
from engine.scenario import SETTINGS, Scenario
from lockerlab.drawing.wording import gain_or_loss

#: A smaller share of offers would be written as 0%.
LEAST_SHARE = 0.005
_MOST_NAMED = 3
_SYMBOLS = {"home": "τh", "locker": "τℓ"}
#: For each end of a price grid: its setting's suffix, and the way that it blocks.
_ENDS = {"ceiling": ("max", "upward"), "floor": ("min", "downward")}


def binding_verdict(scenario: Scenario, found: Sequence[Widening]) -> str:
    """Which radius binds, and what one more step of it would earn."""
    policy = POLICIES[scenario.policy]
    if policy.prices is not Prices.TRUST_REGION:
        kind = "any price on the grid" if policy.prices is Prices.FULL_GRID else "fixed prices"
        return f"{policy.label} posts {kind}, so no radius binds."
    if not found:
        return "No radius binds: no offer sits on an edge that one sets."
    best = found[0]
    verdict = "binds" if best.gain.low > 0 else "holds some prices back, at no clear cost"
    step = gain_or_loss(best.gain, scenario.money)
    return f"The {best.mode} radius {verdict}: one more step {step}."


def binding_details(
    scenario: Scenario, bands: pd.DataFrame, found: Sequence[Widening]
) -> Iterator[str]:
    """Sentences on each mode. Every share is that of one slot or tier, as in the charts."""
    if POLICIES[scenario.policy].prices is not Prices.TRUST_REGION:
        return
    gains = {widening.mode: widening.gain for widening in found[1:]}
    for mode, symbol in _SYMBOLS.items():
        rows = bands[bands["mode"] == mode]
        if held := _shares(rows, "held"):
            sentence = f"{symbol} holds back some {mode} offers ({held})"
            if (rows["lowest"] == rows["highest"]).all():
                sentence = f"{symbol} keeps every {mode} price at its anchor"
            if mode in gains:
                sentence += f", and one more step {gain_or_loss(gains[mode], scenario.money)}"
            yield f"{sentence}."
        for end, (suffix, way) in _ENDS.items():
            price = scenario.money.brief(rows[end].iloc[0])
            if (rows["anchor"] == rows[end]).all():
                setting = SETTINGS[f"pricing.{mode}_{suffix}"].label
                yield (
                    f"Every {mode} anchor is on the grid's {end} of {price}, so {symbol} does "
                    f"nothing {way}. “{setting}” sets that {end}."
                )
            elif there := _shares(rows, f"at_{end}"):
                yield f"The grid's {end} of {price} stops some {mode} offers ({there})."


def edges_of(band: Any) -> list[str]:
    """Where the offers of one slot or tier sit, for a row of `Offers.bands`."""
    if not band.offers:
        return ["never offered"]
    if band.lowest == band.highest:
        return ["a fixed price"]
    shares = {
        f"held by {_SYMBOLS[band.mode]}": band.held,
        "on the ceiling": band.at_ceiling,
        "on the floor": band.at_floor,
    }
    edges = [f"{share:.0%} {where}" for where, share in shares.items() if share >= LEAST_SHARE]
    return edges or ["all inside the band"]


def _shares(rows: pd.DataFrame, column: str) -> str:
    largest = rows[rows[column] >= LEAST_SHARE].nlargest(_MOST_NAMED, column)
    shares = zip(largest["name"], largest[column], strict=True)
    return ", ".join(f"{name} {share:.0%}" for name, share in shares)

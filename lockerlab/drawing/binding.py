"""What stops a policy's prices from moving further, in words: a radius, or an end of the grid.

Each time slot and each tier of lockers has an *anchor*, its fixed price. A dynamic price may move
at most a *radius* from its anchor, and must stay on the price grid. The prices that this allows are
its *band*. A radius *binds* if a wider one would clearly earn more. A *mode* is "home" or "locker".
"""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from engine.experiment.prices import Widening
from engine.policies import POLICIES, Prices
from engine.scenario import SETTINGS, Scenario
from lockerlab.drawing.wording import gain_or_loss

#: Shares of offers below this are not mentioned, since they would be written as 0%.
LEAST_SHARE = 0.005
#: A sentence names at most so many slots or tiers.
_MOST_NAMED = 3
#: The paper's symbol for the radius of each mode.
_SYMBOLS = {"home": "τh", "locker": "τℓ"}
#: For each end of a price grid: its setting's suffix, and the way that it blocks.
_ENDS = {"ceiling": ("max", "upward"), "floor": ("min", "downward")}


def binding_verdict(scenario: Scenario, found: Sequence[Widening]) -> str:
    """Says which radius binds, and what one more step of it would earn.

    `found` is the result of `widenings`, with the largest gain first.
    """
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
    """Yields sentences on what stops the home prices, and then the locker prices.

    Each percentage is a share of the offers in one slot or tier, as in the charts.

    Args:
        scenario: Its policy made the offers. One without a trust region gets no sentence.
        bands: The table `Offers.bands`.
        found: The result of `widenings`. The first one's gain is left to `binding_verdict`.
    """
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
        yield from _ends_of_the_grid(scenario, rows, mode)


def _ends_of_the_grid(scenario: Scenario, rows: pd.DataFrame, mode: str) -> Iterator[str]:
    """Yields a sentence for each end of the grid that stops the prices in one mode's bands."""
    symbol = _SYMBOLS[mode]
    for end, (suffix, way) in _ENDS.items():
        price = scenario.money.brief(rows[end].iloc[0])
        if (rows["anchor"] == rows[end]).all():
            setting = SETTINGS[f"pricing.{mode}_{suffix}"].label
            yield (
                f"Every {mode} anchor is on the grid's {end} of {price}, so {symbol} does "
                f"nothing {way}. “{setting}” sets that {end}."
            )
        elif stopped := _shares(rows, f"at_{end}"):
            yield f"The grid's {end} of {price} stops some {mode} offers ({stopped})."


def edges_of(band: Any) -> list[str]:
    """Phrases on where the offers of one slot or tier sit, such as "12% on the ceiling".

    `band` is a row of `Offers.bands`. There is always at least one phrase.
    """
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
    """The bands with the largest shares in a column, each as a name and a percentage, or ""."""
    largest = rows[rows[column] >= LEAST_SHARE].nlargest(_MOST_NAMED, column)
    shares = zip(largest["name"], largest[column], strict=True)
    return ", ".join(f"{name} {share:.0%}" for name, share in shares)

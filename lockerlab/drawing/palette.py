"""One colour for each policy and each outcome, after Okabe and Ito, for light and dark pages."""

import numpy as np
from numpy.typing import ArrayLike

from engine.policies import BUILT_IN, OWN_POLICIES

#: Each policy's colour and symbol. Eight colours are too many to rest on colour alone.
_POLICY_LOOKS = {
    "static-uniform": ("#7f8792", "square"),
    "today": ("#7f8792", "square-open"),
    "static-fine": ("#56b4e9", "diamond"),
    "myopic": ("#d55e00", "triangle-down"),
    "svap-6f": ("#cc79a7", "pentagon"),
    "svap-free": ("#c2b000", "x"),
    "svap": ("#009e73", "circle"),
    "myopic-full": ("#b07a45", "triangle-up"),
    "svap-local": ("#8a6ff0", "star"),
}
#: The looks that all other policies take in turn, such as users' own.
_SPARE_LOOKS = (
    ("#dc267f", "hexagram"),
    ("#1f77d0", "cross"),
    ("#e69f00", "bowtie"),
    ("#3aa8a8", "hourglass"),
    ("#8fa31e", "triangle-right"),
)
MIX_COLOURS = {
    "home_pct": "#e8a000",
    "locker_pct": "#2f7fd8",
    "optout_pct": "#8f969e",
    "turned_away_pct": "#6b4a7d",
}
MAP_COLOURS = {
    "home": MIX_COLOURS["home_pct"],
    "active": MIX_COLOURS["locker_pct"],
    "singleton": "#dc267f",
    "unused": "#8f969e",
    "depot": "#009e73",
    "added": "#8a6ff0",
    "full": "#d55e00",
    "water": "#5a9bd0",
}
EMISSION_COLOURS = {"van_co2_kg": "#4a6f8f", "pickup_co2_kg": "#a9c1d6"}
#: Ramps keep away from white and from black, so that both ends show in both themes.
LOCKER_RAMP = ("#b4bcc4", "#56b4e9", "#1560d0")
HOME_RAMP = ("#8fbfd8", "#f0c040", "#e06a10", "#c0185c")
DIVERGING = ("#e06a10", "#aab1b8", "#2f7fd8")
BETTER = "#009e73"
WORSE = "#d55e00"
NEUTRAL = "#7f8792"
TOTAL = "#a9c1d6"
LOWER_AND_HIGHER = "#a9c1d6", "#4a6f8f"
FAINT = "rgba(128,136,146,0.3)"


def look_of(policy: str) -> tuple[str, str]:
    """The colour and the Plotly symbol of the `policy` with this id."""
    if policy in _POLICY_LOOKS:
        return _POLICY_LOOKS[policy]
    others = [other for other in (*BUILT_IN, *OWN_POLICIES) if other not in _POLICY_LOOKS]
    return _SPARE_LOOKS[others.index(policy) % len(_SPARE_LOOKS)]


def colour_of(policy: str) -> str:
    """The colour of the `policy` with this id."""
    colour, _ = look_of(policy)
    return colour


def rgb(colour: str) -> list[int]:
    """A `colour` such as #0072b2 as its red, green and blue, each from 0 to 255."""
    return list(bytes.fromhex(colour[1:]))


def shades(shares: ArrayLike, ramp: tuple[str, ...]) -> list[str]:
    """A colour for each of the `shares`, from a `ramp`'s first colour at 0 to its last at 1."""
    stops = np.array([rgb(colour) for colour in ramp])
    positions = np.linspace(0, 1, len(ramp))
    channels = [np.interp(np.asarray(shares), positions, channel) for channel in stops.T]
    return [f"#{bytes(colour).hex()}" for colour in np.column_stack(channels).astype(np.uint8)]

"""A parcel history as a map, sentences and tables."""

import numpy as np
import pandas as pd

from engine.basics.money import write
from engine.basics.words import count
from engine.network.network import Network
from lockerlab.drawing import parts
from lockerlab.drawing.maps import Map, dots
from lockerlab.drawing.palette import HOME_RAMP, shades
from lockerlab.drawing.summary_maps import Drawn

#: A predicted size within this part of the real one counts as right.
CLOSE_ENOUGH = 0.15
_HEADINGS = {
    "parcels": "Parcels",
    "median_hours": "Median stay (h)",
    "peak": "Peak",
    "size_99": "Size that takes 99%",
    "size": "Size",
    "turned_away": "Turned away",
}
#: The colours run from an empty locker to one whose peak is this many times its size.
_FULLEST = 1.25


def fullness_map(table: pd.DataFrame) -> tuple[Network, Drawn] | None:
    """A map of a history's lockers, sized by their parcels and coloured by their peak.

    `table` has a row for each locker. A click on a locker picks the index of its row.

    Returns:
        A network of just those lockers, for the backdrop, and the map. None if no locker has a
        position, a peak and a size.
    """
    placed = table.dropna(subset=["lat", "lon", "peak", "size"])
    if placed.empty:
        return None
    points = placed[["lat", "lon"]].to_numpy()
    # A network needs a depot and a home. Both stand at the first locker, and are not drawn.
    labels = ["", "", *placed["locker"]]
    network = Network.of("", points[0], points[0], points, labels=labels)
    places = network.first_locker + np.arange(len(placed))
    tips = [
        f"Peak {row.peak:,.0f} of {row.size:,.0f}, {count(row.parcels, 'parcel')} in all"
        for row in placed.itertuples()
    ]
    colours = shades(placed["peak"] / placed["size"] / _FULLEST, HOME_RAMP)
    radii = 3 + 9 * np.sqrt(placed["parcels"] / placed["parcels"].max()).to_numpy()
    layer = dots(network, places, tips, colours, radii, opacity=0.9)
    layer["picks"] = placed.index.tolist()
    legend = parts.ramp("Peak against the locker's size:", HOME_RAMP, "0%", f"{_FULLEST:.0%}")
    return network, Drawn([Map(title="", note="", layers=[layer])], legend)


def lockers_table(table: pd.DataFrame) -> str:
    """A history's `table` of lockers as HTML, with those of the usual columns that it has."""
    columns = [parts.Column("Locker", table["locker"].tolist())]
    for key, heading in _HEADINGS.items():
        if key in table:
            cells = ["–" if pd.isna(value) else f"{value:,.0f}" for value in table[key]]
            columns.append(parts.Column(heading, cells, is_number=True))
    return parts.table(columns)


def backtest_verdict(table: pd.DataFrame) -> str:
    """Says how near the predicted sizes in the `table` of a `backtest` came to the real ones."""
    real = table["size_99"]
    predicted = table["size_99_predicted"]
    if len(table) == 1:
        row = table.iloc[0]
        sentence = (
            f"The simulator asked for {count(predicted.item(), 'compartment')} ({_range(row)}), "
            f"and the real parcels needed {real.item():,}."
        )
        if pd.isna(row["size_99_scaled"]):
            return sentence
        return f"{sentence} Simply scaling the past gave {row['size_99_scaled']:,.0f}."

    def count_near(sizes: pd.Series) -> int:
        is_near = (sizes - real).abs() <= np.maximum(CLOSE_ENOUGH * real, 1)
        return int(is_near.sum())

    return (
        f"For {count_near(predicted):,} of {count(len(table), 'locker')}, the predicted size was "
        f"within {CLOSE_ENOUGH:.0%} or one compartment of the real one. Simply scaling the past "
        f"came as near for {count(count_near(table['size_99_scaled']), 'locker')}."
    )


def sizes_table(table: pd.DataFrame) -> str:
    """Each locker's real size in the `table` of a `backtest`, beside its two predictions."""

    def column(heading: str, key: str) -> parts.Column:
        return parts.Column(heading, [write(size, 0) for size in table[key]], is_number=True)

    return parts.table(
        [
            parts.Column("Locker", table["locker"].tolist()),
            column("Size that took 99%", "size_99"),
            column("Predicted", "size_99_predicted"),
            parts.Column("Its range", [_range(row) for _, row in table.iterrows()], is_number=True),
            column("The past, scaled", "size_99_scaled"),
        ]
    )


def _range(row: pd.Series) -> str:
    """The range of a locker's predicted size, such as "18 to 25"."""
    return f"{row['size_99_low']:,.0f} to {row['size_99_high']:,.0f}"


def turned_away_table(table: pd.DataFrame) -> str:
    """The share of all parcels that each size turns away, from the `table` of a `backtest`."""
    prefix = "turned_away_pct_"
    endings = [key.removeprefix(prefix) for key in table]
    sizes = [ending for ending in endings if ending.isdecimal()]

    def column(heading: str, suffix: str) -> parts.Column:
        """Each size's share turned away, over all lockers. `suffix` is "" or "_predicted"."""
        shares = [
            np.average(table[prefix + size + suffix], weights=table["parcels"]) for size in sizes
        ]
        return parts.Column(heading, [f"{share:.1f}%" for share in shares], is_number=True)

    labels = parts.Column("Turned away with", [f"{size} compartments" for size in sizes])
    return parts.table([labels, column("Real", ""), column("Predicted", "_predicted")])

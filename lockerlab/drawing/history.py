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
    """The lockers that have a position, sized by their parcels. Picks are rows of `table`."""
    if (placed := table.dropna(subset=["lat", "lon", "peak", "size"])).empty:
        return None
    points = placed[["lat", "lon"]].to_numpy()
    labels = ["", "", *placed["locker"]]
    network = Network.of("", points[0], points[0], points, labels=labels)
    tips = [
        f"Peak {row.peak:,.0f} of {row.size:,.0f}, {count(row.parcels, 'parcel')} in all"
        for row in placed.itertuples()
    ]
    colours = shades(placed["peak"] / placed["size"] / _FULLEST, HOME_RAMP)
    radii = 3 + 9 * np.sqrt(placed["parcels"] / placed["parcels"].max()).to_numpy()
    layer = dots(network, network.first_locker + np.arange(len(placed)), tips, colours, radii, 0.9)
    legend = parts.ramp("Peak against the locker's size:", HOME_RAMP, "0%", f"{_FULLEST:.0%}")
    return network, Drawn(
        [Map(title="", note="", layers=[layer | {"picks": placed.index.tolist()}])], legend
    )


def lockers_table(table: pd.DataFrame) -> str:
    """Those of the usual columns that the table has."""
    columns = [
        parts.Column(
            heading, ["–" if pd.isna(each) else f"{each:,.0f}" for each in table[key]], True
        )
        for key, heading in _HEADINGS.items()
        if key in table
    ]
    return parts.table([parts.Column("Locker", table["locker"].tolist()), *columns])


def backtest_verdict(table: pd.DataFrame) -> str:
    """How near the predicted sizes came."""
    real = table["size_99"]
    predicted = table["size_99_predicted"]
    if len(table) == 1:
        row = table.iloc[0]
        said = (
            f"The simulator asked for {count(predicted.item(), 'compartment')} ({_range(row)}), "
            f"and the real parcels needed {real.item():,}."
        )
        if pd.isna(row["size_99_scaled"]):
            return said
        return f"{said} Simply scaling the past gave {row['size_99_scaled']:,.0f}."

    def near(sizes: pd.Series) -> int:
        return int(((sizes - real).abs() <= np.maximum(CLOSE_ENOUGH * real, 1)).sum())

    return (
        f"For {near(predicted):,} of {count(len(table), 'locker')}, the predicted size was within "
        f"{CLOSE_ENOUGH:.0%} or one compartment of the real one. Simply scaling the past came as "
        f"near for {near(table['size_99_scaled']):,}."
    )


def sizes_table(table: pd.DataFrame) -> str:
    """Each locker's real size in a backtest, beside its two predictions."""

    def column(heading: str, key: str) -> parts.Column:
        return parts.Column(heading, [write(size, 0) for size in table[key]], True)

    return parts.table(
        [
            parts.Column("Locker", table["locker"].tolist()),
            column("Size that took 99%", "size_99"),
            column("Predicted", "size_99_predicted"),
            parts.Column("Its range", [_range(row) for _, row in table.iterrows()], True),
            column("The past, scaled", "size_99_scaled"),
        ]
    )


def _range(row: pd.Series) -> str:
    return f"{row['size_99_low']:,.0f} to {row['size_99_high']:,.0f}"


def turned_away_table(table: pd.DataFrame) -> str:
    """A backtest's shares at each size, over all parcels."""
    prefix = "turned_away_pct_"
    sizes = [key.removeprefix(prefix) for key in table if key.removeprefix(prefix).isdecimal()]

    def column(heading: str, suffix: str) -> parts.Column:
        shares = [
            np.average(table[prefix + size + suffix], weights=table["parcels"]) for size in sizes
        ]
        return parts.Column(heading, [f"{share:.1f}%" for share in shares], True)

    labels = parts.Column("Turned away with", [f"{size} compartments" for size in sizes])
    return parts.table([labels, column("Real", ""), column("Predicted", "_predicted")])

"""What happened at each locker in a log."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from engine.basics.limits import MAX_PICKUP_DAYS, NO_LIMIT, SIZES
from engine.basics.words import count
from engine.carrier.history.pairing import ABSENT, find_sites
from engine.carrier.history.stock import Stock
from engine.compute.runner import Progress
from engine.errors import InputError, shorten
from engine.messages import Control
from engine.network.network import Network
from engine.readers.parcels.log import AT_HOME, ParcelLog
from engine.runtime.jit import Array

#: The seconds in a day.
DAY = 86_400
#: A locker is often full if it reached its size on this share of its days.
OFTEN = 0.05
DateLike = str | date | None


@dataclass(frozen=True)
class History:
    """The parcels of a period. Each locker's figures count only those."""

    log: ParcelLog
    #: The last moment that the whole log knows of.
    end: pd.Timestamp
    #: The log's lockers, each with its `site` in the network or `ABSENT`, and with that site's
    #: compartments of each size.
    lockers: pd.DataFrame

    @classmethod
    def of(
        cls, log: ParcelLog, network: Network | None = None, pairs: Mapping[str, str] | None = None
    ) -> "History":
        """The history of a whole log.

        Args:
            log: Its parcels and lockers.
            network: Adds what it knows of the same lockers.
            pairs: For some names in the log, the same lockers' names in the network.
        """
        end = log.parcels[["delivered", "collected"]].max().max()
        lockers = log.lockers.assign(site=ABSENT, **dict.fromkeys(SIZES, 0))
        if network is not None:
            lockers = _in_network(lockers, network, pairs or {})
        return cls(log, end, lockers)

    def between(self, first: DateLike, last: DateLike) -> "History":
        """The history of only the parcels that were delivered in a period.

        Args:
            first: The period's first day, or None for the log's.
            last: Its last day, which is included, or None for the log's.

        Raises:
            InputError: If a date cannot be read, or no parcel went to a locker in the period.
        """
        delivered = self.log.parcels["delivered"]
        start = delivered.min() if first is None else parse_date(first, Control("From", "from"))
        stop = delivered.max() if last is None else parse_date(last, Control("To", "to"))
        parcels = self.log.parcels[(delivered >= start) & (delivered < stop + pd.Timedelta(days=1))]
        if not (parcels["locker"] != AT_HOME).any():
            raise InputError(
                f"No parcel went to a locker from {start:%Y-%m-%d} to {stop:%Y-%m-%d}. The log "
                f"runs from {delivered.min():%Y-%m-%d} to {delivered.max():%Y-%m-%d}."
            )
        return replace(self, log=replace(self.log, parcels=parcels))

    def before(self, day: pd.Timestamp) -> "History":
        """The log as it stood at the start of `day`, when later pickups had not happened yet."""
        parcels = self.log.parcels[self.log.parcels["delivered"] < day]
        parcels = parcels.assign(collected=parcels["collected"].where(parcels["collected"] < day))
        return replace(self, log=replace(self.log, parcels=parcels), end=day)

    @cached_property
    def at_lockers(self) -> pd.DataFrame:
        """The parcels that went to lockers, with `left`: their pickup, or else `_last_seen`."""
        parcels = self.log.parcels[self.log.parcels["locker"] != AT_HOME]
        return parcels.assign(left=parcels["collected"].fillna(self._last_seen(parcels)))

    @cached_property
    def stocks(self) -> dict[int, Stock]:
        """The stock of each locker that got a parcel, by the locker's number."""
        parcels = self.at_lockers
        delivered = seconds(parcels["delivered"])
        left = seconds(parcels["left"])
        # A parcel that was never collected is still inside at the last moment that it was seen.
        left = left + np.where(parcels["collected"].isna(), 1, 0)
        if not self.log.has_clock:
            left += DAY - 1  # a pickup with only a date counts at the end of that day
        sizes = parcels["size"].to_numpy()
        return {
            int(locker): Stock(delivered[rows], left[rows], sizes[rows])
            for locker, rows in parcels.groupby("locker").indices.items()
        }

    def table(self, progress: Progress) -> pd.DataFrame:
        """A row for each locker that got a parcel, the busiest first. It reports to `progress`."""
        rows = {}
        for number, (locker, parcels) in enumerate(self.at_lockers.groupby("locker")):
            progress("Replaying each locker's parcels", number / len(self.stocks))
            rows[locker] = self._figures(int(locker), parcels)
        table = self.lockers[["locker"]].join(pd.DataFrame.from_dict(rows, "index"), how="inner")
        table = table.join(self.lockers[["capacity", "lat", "lon"]])
        return table.sort_values("parcels", ascending=False, kind="stable")

    def notes(self, table: pd.DataFrame) -> list[str]:
        """Notes on how the log was read, and on what the figures of its `table` may hide."""
        notes = list(self.log.notes)
        inside = self.at_lockers[self.at_lockers["collected"].isna()]
        waiting = (inside["left"] == self.end).sum()
        lost = (inside["left"] < self.end).sum()
        if self.log.has_pickups and waiting:
            notes.append(
                f"Not collected yet, and so inside until the log ends: {count(waiting, 'parcel')}."
            )
        if self.log.has_pickups and lost:
            notes.append(
                f"Without a pickup after over {MAX_PICKUP_DAYS} days, and taken to have stayed as "
                f"long as any other: {count(lost, 'parcel')}."
            )
        for row in table[table["full_days_pct"] >= 100 * OFTEN].itertuples():
            notes.append(
                f"{shorten(row.locker)} reached its {row.capacity:,.0f} compartments on "
                f"{row.full_days_pct:.0f}% of its days. The log lacks the parcels that it turned "
                "away, so its size that takes 99% is too low."
            )
        return notes

    def _figures(self, locker: int, parcels: pd.DataFrame) -> dict[str, object]:
        """One locker's row of the table. Figures that need pickups are NaN if the log has none."""
        stock = self.stocks[locker]
        days = parcels["delivered"].dt.normalize()
        figures: dict[str, object] = {"parcels": len(parcels)}
        figures |= dict.fromkeys(("median_hours", "peak", "size_99", "full_days_pct"), np.nan)
        if self.log.has_pickups:
            hours = (parcels["left"] - parcels["delivered"]).dt.total_seconds().to_numpy() / 3600
            fullest = pd.Series(stock.inside).groupby(days.to_numpy()).max()
            capacity = self.lockers.loc[locker, "capacity"]
            figures |= {
                "median_hours": median_stay(hours, parcels["collected"].notna().to_numpy()),
                "peak": stock.peak,
                "size_99": stock.size_99,
                "full_days_pct": 100 * (fullest >= capacity).mean() if capacity > 0 else np.nan,
            }
        return figures | {
            "first_day": f"{days.min():%Y-%m-%d}",
            "last_day": f"{days.max():%Y-%m-%d}",
        }

    def _last_seen(self, parcels: pd.DataFrame) -> pd.Series:
        """When each parcel is taken to have left, if it has no pickup.

        That is the log's end. But a pickup that is long overdue was more likely never logged, so
        such a parcel gets the longest stay of any other.
        """
        stays = (parcels["collected"] - parcels["delivered"]).dropna()
        longest = stays.max() if len(stays) else pd.Timedelta(0)
        patience = max(longest, pd.Timedelta(days=MAX_PICKUP_DAYS))
        is_overdue = self.end - parcels["delivered"] > patience
        return (parcels["delivered"] + longest).where(is_overdue, self.end)


def seconds(times: pd.Series) -> Array:
    """Some `times` as whole seconds since 1970."""
    return times.to_numpy("datetime64[s]").astype(np.int64)


def parse_date(value: str | date, control: Control) -> pd.Timestamp:
    """Reads a day that the user gives.

    Args:
        value: A date, or a text such as 2026-03-31, which leaves no doubt about day and month.
        control: Where it was given, for the error to name.

    Raises:
        InputError: If the text is no such date.
    """
    try:
        return pd.Timestamp(date.fromisoformat(value) if isinstance(value, str) else value)
    except ValueError:
        raise InputError(
            control, f" must be a date such as 2026-03-31, not {shorten(value)}."
        ) from None


def median_stay(stays: Array, is_over: Array) -> float:
    """The median stay, by Kaplan and Meier's method.

    Args:
        stays: How long each parcel has been inside.
        is_over: Whether each has been collected. If not, its whole stay is only known to be longer.

    Returns:
        The median in the unit of `stays`, or NaN if too few stays are over to tell.
    """
    if is_over.all():
        return float(np.median(stays))
    order = np.lexsort((~is_over, stays))
    at_risk = np.arange(len(stays), 0, -1)
    still_inside = np.cumprod(1 - is_over[order] / at_risk)
    past_half = stays[order][still_inside <= 0.5]
    return float(past_half[0]) if len(past_half) else np.nan


def _in_network(lockers: pd.DataFrame, network: Network, pairs: Mapping[str, str]) -> pd.DataFrame:
    """The log's lockers with their sites. The network fills in the figures that the log lacks.

    `pairs` gives, for some names in the log, the same lockers' names in the network.
    """
    sites = find_sites(lockers, network, pairs)
    known = pd.DataFrame(network.locker_points, columns=["lat", "lon"])
    known["capacity"] = np.where(network.compartments < NO_LIMIT, network.compartments, np.nan)
    known[list(SIZES)] = network.own_mixes
    lockers = lockers.drop(columns=list(SIZES)).assign(site=sites)
    of_their_sites = known.reindex(sites).set_axis(lockers.index)
    return lockers.combine_first(of_their_sites).fillna(dict.fromkeys(SIZES, 0))

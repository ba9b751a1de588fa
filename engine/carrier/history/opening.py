"""From a file and a user's options to the history's table, for the command and Python alike."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from engine.carrier.history.actuals import DateLike, History
from engine.carrier.history.backtest import backtest
from engine.compute.runner import Runner
from engine.network.network import Network
from engine.readers.formats.source import Source
from engine.readers.parcels.log import read_parcel_log
from engine.readers.roles import Choices


class Period(NamedTuple):
    """The days to look at, and the day from which they are predicted. None leaves each open."""

    first: DateLike = None
    last: DateLike = None
    backtest: DateLike = None


def open_history(
    source: Source,
    choices: Choices,
    period: Period,
    network: Network | None,
    runner: Runner,
    pairs: Mapping[str, str] | None = None,
) -> History:
    """Reads a log, and keeps its parcels within the period.

    `pairs` gives, for some lockers' names in the log, their names in the network.
    """
    log = read_parcel_log(source, choices, runner.progress)
    return History.of(log, network, pairs).between(period.first, period.last)


def history_table(
    history: History, period: Period, sizes: Sequence[int], runner: Runner
) -> pd.DataFrame:
    """A row for each locker: of the whole period, or of the days that a backtest predicts.

    A backtest tries lockers of these `sizes`, in compartments, or usual ones if there are none.
    """
    if period.backtest is None:
        return history.table(runner.progress)
    return backtest(history, period.backtest, sizes, runner)

"""The command that estimates customers' behaviour."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from engine.behaviour.estimate import DISTANCE_UNITS, estimate_behaviour
from engine.readers.log import read_log
from lockerlab.cli.options import Format, FormatOption, Reading
from lockerlab.cli.output import print_table

_log = logging.getLogger("lockerlab")


def fit(
    log: Annotated[Path, Argument(help="Columns: booking, kind, slot, distance, price, chosen.")],
    reading: Reading,
    distance_unit: Annotated[
        str, Option(help=f"The log's: {', '.join(DISTANCE_UNITS)}.")
    ] = "1000s",
    cents: Annotated[bool, Option("--cents", help="The log's prices are in hundredths.")] = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Estimate the choice model from a booking log."""
    behaviour = estimate_behaviour(read_log(reading.source(log)), distance_unit, cents)
    _log.info("%d bookings, log-likelihood %.3f.", behaviour.bookings, behaviour.log_likelihood)
    _log.info(
        "To apply: %s",
        " ".join(f"--set {key}={value}" for key, value in behaviour.settings().items()),
    )
    if style is Format.TABLE:
        print_table(behaviour.estimates.round(5), style)
        print()
        print_table(behaviour.shares.round(1), style)
    else:
        print_table(behaviour.estimates, style)

"""Fitting nests and segments to 12,000 synthetic bookings."""

from functools import partial

from benchmarks.measuring import Figure, elapsed
from tests.bookings import TWO_KINDS, fitted, synthetic_log


def measure() -> list[Figure]:
    """Times each kind of model."""
    log = synthetic_log(TWO_KINDS, customers=2000, each=6, lockers=5)
    fits = {
        "Plain logit": (log, False, 1),
        "Nested logit": (log, True, 1),
        "Two segments": (log, False, 2),
        "Two segments, without the customer column": (log.drop(columns="customer"), False, 2),
        "Nested, with two segments": (log, True, 2),
    }
    figures = []
    seconds = []
    for what, (rows, nested, segments) in fits.items():
        seconds.append(elapsed(partial(fitted, rows, nested=nested, segments=segments)))
        measured = f"{seconds[-1]:.1f} s, {seconds[-1] / seconds[0]:.1f} × the plain logit"
        figures.append(Figure(what, measured, "30 s"))
    return figures

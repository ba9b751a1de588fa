"""Whether travel times make sense for the places that they connect.

Times that stand for "no route" are refused when a file is read. Times that are merely unlikely
get a warning. Neither applies to opening a saved network.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.basics.geometry import great_circle_km
from engine.basics.words import listed
from engine.errors import InputError, shorten, tell, warn
from engine.network.network import MAX_SECONDS, Network
from engine.network.travel import row_blocks
from engine.readers.times.matrix import HUGE
from engine.runtime.jit import Array

#: The likely speeds over all trips, in straight-line km an hour. Metres that are read as seconds
#: give under 3.6.
SLOWEST = 4
FASTEST = 150
#: The straight-line km an hour that no single trip can reach.
IMPOSSIBLY_FAST = 250
#: A trip up to this long may really take 0 s, through rounding or because both places were moved to
#: one point of a road.
NEXT_DOOR_KM = 0.2
#: A time of 0 s for a longer trip always means "no route".
LONGEST_ZERO_KM = 2
#: A trip is slow if it takes this long, and this many times what is usual for its length.
SLOW_SECONDS = 1800
SLOW_RATIO = 5
#: Below this rank correlation of time with distance, the order of the places is in doubt.
LEAST_CORRELATION = 0.6

#: The range of speeds, in km an hour, that results when distances in km or miles are misread as
#: minutes.
_SLOWEST_DISTANCE_SPEED = 35
_FASTEST_DISTANCE_SPEED = 100
#: The spread of minutes a km, as a share of their mean, below which they are no real times.
_EVEN_PACE = 0.1
_SAMPLED_PLACES = 200
#: Seconds a km, for a matrix with too few times to show its own pace.
_TOWN_PACE = 120
#: A message names this many of the places that are cut off.
_NAMED = 5
#: Figures that programs write for "no route": the largest of 16 bits, 999, 1000, and so on.
_CODE_FIGURES = [
    32767,
    65535,
    *(10**power for power in range(3, 8)),
    *(10**power - 1 for power in range(3, 8)),
]
#: Those figures in seconds, whether they were read as seconds, minutes or hours.
_CODES = [figure * unit for figure in _CODE_FIGURES for unit in (1, 60, 3600)]


def with_times(network: Network, seconds: Array, source: str) -> Network:
    """The network with a file's travel times.

    Args:
        network: The places.
        seconds: [from, to]: the times, in the network's order.
        source: The file's name, for messages.

    Raises:
        InputError: If a trip has no time, or one that stands for "no route", or if the times are
            too long or of the wrong shape.
    """
    seconds = np.ascontiguousarray(seconds.clip(-HUGE, HUGE), np.float32)
    if seconds.shape == (len(network.points),) * 2:
        km = _distances(network.points)
        missing = ~(seconds >= 0) | _false_zeros(seconds, km) | _codes(seconds, km)
        if missing.any():
            raise InputError(_no_route(network, seconds, missing, source))
        if seconds.max() > MAX_SECONDS:
            raise InputError(
                f"{source} has travel times of over {MAX_SECONDS:,} seconds. Check their unit."
            )
    return replace(network, seconds=seconds)


def are_days(network: Network, figures: Array) -> bool:
    """Whether a matrix's `figures` make sense only as fractions of a day.

    That is how spreadsheets store durations.
    """
    if not 0 < np.nanmax(figures) < 1:
        return False
    days, lengths = _sample(np.nan_to_num(figures), _distances(network.points))
    speed = lengths.sum() / max(24 * days.sum(), 1e-9)
    return bool(FASTEST / 24 < speed <= FASTEST)


def doubts_about_times(network: Network) -> Iterator[str]:
    """Cautions about times that are unlikely for the distances between the places."""
    seconds = network.seconds
    if seconds is None:
        return
    km = _distances(network.points)
    times, lengths = _sample(seconds, km)
    if not times.any() or not lengths.any():
        return
    speed = 3600 * lengths.sum() / times.sum()
    is_like_distances = _SLOWEST_DISTANCE_SPEED < speed < _FASTEST_DISTANCE_SPEED
    if not SLOWEST <= speed <= FASTEST:
        yield f"The travel times imply {speed:,.1f} km an hour. Check their unit."
    elif _correlation(times, lengths) < LEAST_CORRELATION:
        yield (
            "The travel times hardly grow with distance. Check that the matrix has the places in "
            "the right order."
        )
    elif is_like_distances and _are_proportional(times, lengths):
        yield (
            "The travel times in minutes are nearly the straight distances in km or miles. Check "
            "that the matrix holds times, and not distances."
        )
    else:
        yield from _doubts_about_trips(network, seconds, km)


def log_times(network: Network, notes: list[str]) -> None:
    """Logs the `notes` on how a matrix was read, and any doubts about the network's times."""
    tell(*notes)
    warn(*doubts_about_times(network))


def _doubts_about_trips(network: Network, seconds: Array, km: Array) -> Iterator[str]:
    """Cautions about single trips that are too fast or too slow, each with an example.

    `seconds` and the straight-line `km` are both [from, to].
    """
    # Each time gets 30 s more before it is judged too fast, to allow for rounding.
    # At `SLOW_RATIO` times the usual time, `_codes` suspects that a figure such as 9999 stands for
    # "no route". A warning of a slow trip needs twice that ratio.
    is_fast = (km > 1) & (3600 * km > IMPOSSIBLY_FAST * (seconds + 30))
    is_slow = seconds > np.maximum(SLOW_SECONDS, 2 * SLOW_RATIO * _usual(seconds, km))
    for odd, fault in ((is_fast, "impossibly fast"), (is_slow, "oddly slow")):
        if count := int(odd.sum()):
            start, end = np.unravel_index(odd.argmax(), odd.shape)
            subject = f"{count:,} trips are" if count > 1 else "One trip is"
            yield (
                f"{subject} {fault}: {_trip(network, start, end)} takes "
                f"{seconds[start, end]:,.0f} s for {km[start, end]:,.1f} km in a straight line."
            )


def _are_proportional(times: Array, lengths: Array) -> bool:
    """Whether times are too nearly proportional to lengths to be real.

    Real trips are slower the shorter they are, and some have better roads than others.
    """
    apart = lengths > NEXT_DOOR_KM
    paces = times[apart] / lengths[apart]
    return len(paces) > 5 and bool(paces.std() < _EVEN_PACE * paces.mean())


def _false_zeros(seconds: Array, km: Array) -> Array:
    """[from, to]: whether a time is a 0 that means "no route".

    A zero counts as such if the trip is over `LONGEST_ZERO_KM`, or if over three quarters of the
    trips from or to one of its places are zeros. Trips within `NEXT_DOOR_KM` are left out.

    `km` holds each trip's length in a straight line.
    """
    apart = km > NEXT_DOOR_KM
    zeros = (seconds == 0) & apart
    rows = 4 * zeros.sum(axis=1) > 3 * apart.sum(axis=1)
    columns = 4 * zeros.sum(axis=0) > 3 * apart.sum(axis=0)
    return zeros & ((km > LONGEST_ZERO_KM) | rows[:, None] | columns)


def _codes(seconds: Array, km: Array) -> Array:
    """[from, to]: whether a time is a code for "no route".

    A time is a code in three cases: a slow trip has it and it is one of `_CODES`, such as 9999; it
    is 12 hours or more and far beyond the usual; or it is the longest time of a place with a slow
    trip, and over three quarters of that place's trips share it. Every trip with that time is
    marked.
    """
    usual = _usual(seconds, km)
    is_slow = seconds > np.maximum(SLOW_SECONDS, SLOW_RATIO * usual)
    is_absurd = (seconds >= 12 * 3600) & (seconds > 4 * SLOW_RATIO * usual)
    codes = [*np.unique(seconds[is_absurd]), *np.intersect1d(seconds[is_slow], _CODES)]
    for times, slow in ((seconds, is_slow), (seconds.T, is_slow.T)):
        for place in np.flatnonzero(slow.any(axis=1)):
            longest = times[place].max()
            if (times[place] == longest).sum() > max(2, 0.75 * (len(times) - 1)):
                codes.append(longest)
    return np.isin(seconds, codes)


def _usual(seconds: Array, km: Array) -> Array:
    """What each trip would take at the matrix's own pace.

    With a fixed pace, times in the wrong unit would all look slow, and be taken for codes.

    The result is in seconds. Like `seconds` and the straight-line `km`, it is [from, to].
    """
    return _pace(seconds, km) * (km + 1)


def _pace(seconds: Array, km: Array) -> float:
    """The median seconds a km, where each trip counts as one km longer to allow for starting.

    Each distinct time counts once, so that a much-used code for "no route" cannot shift the median.
    """
    times, lengths = _sample(seconds, km)
    distinct, first = np.unique(times, return_index=True)
    paces = (distinct / (lengths[first] + 1))[distinct > 0]
    return float(np.quantile(paces, 0.5, method="lower")) if len(paces) > 1 else _TOWN_PACE


def _no_route(network: Network, seconds: Array, missing: Array, source: str) -> str:
    """The message for trips without a time: an example, and the places that are cut off.

    `missing` is [from, to]: whether a trip has no time. `source` is the file's name.
    """
    start, end = np.unravel_index(missing.argmax(), missing.shape)
    time = float(seconds[start, end])
    trip = _trip(network, start, end)
    evidence = f"{source} has no time {trip}"
    # Quote the figure, unless it is NaN or was clipped to `HUGE`.
    if abs(time) < 1e29:
        shown = f"{time:,.0f}" if time.is_integer() else f"{time:,.6g}"
        evidence = f'{source} has {shown} s {trip}, which is taken to mean "no route"'
    count = int(missing.sum())
    if count > 1:
        evidence += f", and {count - 1:,} more like it"
    connected = (seconds > 0) & ~missing
    if cut_off := " ".join(_cut_off(network, connected)):
        return f"{cut_off} {evidence}. Give these times, or move or remove such a place."
    return f"{evidence}. Every trip needs a time."


def _cut_off(network: Network, connected: Array) -> Iterator[str]:
    """Names the places outside the largest group in which each can get to every other.

    `connected` is [from, to]: whether a trip has a usable time.
    """
    from scipy.sparse import csgraph, csr_array

    graph = csr_array(connected)
    _, groups = csgraph.connected_components(graph, connection="strong")
    hub = np.bincount(groups)[groups].argmax()

    def reachable(links: csr_array) -> Array:
        visited, _ = csgraph.breadth_first_order(links, hub)
        return np.isin(np.arange(len(groups)), visited)

    reached = reachable(graph)
    left = reachable(graph.T)
    for places, fault in (
        (~reached & ~left, "reached or left"),
        (~reached & left, "reached"),
        (reached & ~left, "left"),
    ):
        if names := [shorten(network.labels[place]) for place in np.flatnonzero(places)]:
            yield f"{listed(names, _NAMED)} cannot be {fault}."


def _trip(network: Network, start: np.intp, end: np.intp) -> str:
    """The words "from A to B" for a trip between two places."""
    return f"from {shorten(network.labels[start])} to {shorten(network.labels[end])}"


def _distances(points: Array) -> Array:
    """[from, to]: the straight kilometres between all points."""
    km = np.empty((len(points), len(points)), np.float32)
    for rows in row_blocks(*km.shape):
        km[rows] = great_circle_km(points[rows, None], points)
    return km


def _sample(seconds: Array, km: Array) -> tuple[Array, Array]:
    """The times and lengths of the trips among some of the places."""
    places = np.unique(np.linspace(0, len(km) - 1, _SAMPLED_PLACES).astype(int))
    trips = ~np.eye(len(places), dtype=bool)
    among = np.ix_(places, places)
    return seconds[among][trips].astype(float), km[among][trips].astype(float)


def _correlation(times: Array, lengths: Array) -> float:
    """The rank correlation of times with lengths. It is 1 where the trips cannot tell."""
    from scipy.stats import spearmanr

    if len(times) < 30 or not np.ptp(times) or np.ptp(lengths) < 1:
        return 1
    return float(spearmanr(times, lengths).statistic)

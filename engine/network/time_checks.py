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
from engine.runtime.jit import Array

#: Straight-line km an hour, over all trips. Metres that are read as seconds give under 3.6.
SLOWEST = 4
FASTEST = 150
#: For one trip.
IMPOSSIBLY_FAST = 250
#: Rounding, or moving two places to one point of a road, can make a trip of some length 0 s.
NEXT_DOOR_KM = 0.2
LONGEST_ZERO_KM = 2
#: A trip is slow if it takes this long, and this many times what is usual for its length.
SLOW_SECONDS = 1800
SLOW_RATIO = 5
#: Below this rank correlation of time with distance, the order of the places is in doubt.
LEAST_CORRELATION = 0.6

#: The speeds that come of reading km or miles, straight or by road, as minutes.
_DISTANCE_SPEEDS = 35, 100
#: The spread of minutes a km, as a share of their mean, below which they are no real times.
_EVEN_PACE = 0.1
_SAMPLED_PLACES = 200
_TOWN_PACE = 120
_NAMED = 5
_CODES = [
    code * unit
    for code in (32767, 65535, *(10**power - less for power in range(3, 8) for less in (0, 1)))
    for unit in (1, 60, 3600)
]


def with_times(network: Network, seconds: Array, source: str) -> Network:
    """The network with a file's times, in its own order, unless a trip has none."""
    seconds = np.ascontiguousarray(seconds.clip(-1e30, 1e30), np.float32)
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
    """Whether figures make sense only as fractions of a day, as spreadsheets store durations."""
    if not 0 < np.nanmax(figures) < 1:
        return False
    days, lengths = _sample(np.nan_to_num(figures), _distances(network.points))
    speed = lengths.sum() / max(24 * days.sum(), 1e-9)
    return bool(FASTEST / 24 < speed <= FASTEST)


def doubts_about_times(network: Network) -> Iterator[str]:
    """Cautions about times that are unlikely for the distances between the places."""
    if (seconds := network.seconds) is None:
        return
    km = _distances(network.points)
    times, lengths = _sample(seconds, km)
    if not times.any() or not lengths.any():
        return
    speed = 3600 * lengths.sum() / times.sum()
    if not SLOWEST <= speed <= FASTEST:
        yield f"The travel times imply {speed:,.1f} km an hour. Check their unit."
    elif _correlation(times, lengths) < LEAST_CORRELATION:
        yield (
            "The travel times hardly grow with distance. Check that the matrix has the places in "
            "the right order."
        )
    elif _DISTANCE_SPEEDS[0] < speed < _DISTANCE_SPEEDS[1] and _are_proportional(times, lengths):
        yield (
            "The travel times in minutes are nearly the straight distances in km or miles. Check "
            "that the matrix holds times, and not distances."
        )
    else:
        is_fast = (km > 1) & (3600 * km > IMPOSSIBLY_FAST * (seconds + 30))
        is_slow = seconds > np.maximum(SLOW_SECONDS, 2 * SLOW_RATIO * _usual(seconds, km))
        for odd, fault in ((is_fast, "impossibly fast"), (is_slow, "oddly slow")):
            if count := int(odd.sum()):
                start, end = np.unravel_index(odd.argmax(), odd.shape)
                yield (
                    f"{f'{count:,} trips are' if count > 1 else 'One trip is'} {fault}: "
                    f"{_trip(network, start, end)} takes {seconds[start, end]:,.0f} s for "
                    f"{km[start, end]:,.1f} km in a straight line."
                )


def log_times(network: Network, notes: list[str]) -> None:
    """Logs how a matrix was read, and any doubts about it."""
    tell(*notes)
    warn(*doubts_about_times(network))


def _are_proportional(times: Array, lengths: Array) -> bool:
    """Real trips are slower the shorter they are, and some have better roads than others."""
    apart = lengths > NEXT_DOOR_KM
    paces = times[apart] / lengths[apart]
    return len(paces) > 5 and bool(paces.std() < _EVEN_PACE * paces.mean())


def _false_zeros(seconds: Array, km: Array) -> Array:
    """Zeros for long trips, or for most of a place's trips."""
    apart = km > NEXT_DOOR_KM
    zeros = (seconds == 0) & apart
    rows, columns = (4 * zeros.sum(axis) > 3 * apart.sum(axis) for axis in (1, 0))
    return zeros & ((km > LONGEST_ZERO_KM) | rows[:, None] | columns)


def _codes(seconds: Array, km: Array) -> Array:
    """Slow trips whose time is a code: like 9999, or beyond all reason, or all of a place's."""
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
    """What each trip would take at the matrix's own pace, so that a wrong unit is not a code."""
    return _pace(seconds, km) * (km + 1)


def _pace(seconds: Array, km: Array) -> float:
    """Seconds a km, with one km more for starting. A code counts once, however often it is used."""
    times, lengths = _sample(seconds, km)
    distinct, first = np.unique(times, return_index=True)
    paces = (distinct / (lengths[first] + 1))[distinct > 0]
    return float(np.quantile(paces, 0.5, method="lower")) if len(paces) > 1 else _TOWN_PACE


def _no_route(network: Network, seconds: Array, missing: Array, source: str) -> str:
    start, end = np.unravel_index(missing.argmax(), missing.shape)
    time = float(seconds[start, end])
    trip = _trip(network, start, end)
    evidence = f"{source} has no time {trip}"
    if abs(time) < 1e29:
        shown = f"{time:,.0f}" if time.is_integer() else f"{time:,.6g}"
        evidence = f'{source} has {shown} s {trip}, which is taken to mean "no route"'
    if (count := int(missing.sum())) > 1:
        evidence += f", and {count - 1:,} more like it"
    if cut_off := " ".join(_cut_off(network, (seconds > 0) & ~missing)):
        return f"{cut_off} {evidence}. Give these times, or move or remove such a place."
    return f"{evidence}. Every trip needs a time."


def _cut_off(network: Network, connected: Array) -> Iterator[str]:
    """Names the places outside the largest group in which each can get to every other."""
    from scipy.sparse import csgraph, csr_array

    graph = csr_array(connected)
    _, groups = csgraph.connected_components(graph, connection="strong")
    hub = np.bincount(groups)[groups].argmax()
    reached, left = (
        np.isin(np.arange(len(groups)), csgraph.breadth_first_order(way, hub)[0])
        for way in (graph, graph.T)
    )
    for places, fault in (
        (~reached & ~left, "reached or left"),
        (~reached & left, "reached"),
        (reached & ~left, "left"),
    ):
        if names := [shorten(network.labels[place]) for place in np.flatnonzero(places)]:
            yield f"{listed(names, _NAMED)} cannot be {fault}."


def _trip(network: Network, start: np.intp, end: np.intp) -> str:
    return f"from {shorten(network.labels[start])} to {shorten(network.labels[end])}"


def _distances(points: Array) -> Array:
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
    """Of ranks. It is 1 where there are too few trips to tell."""
    from scipy.stats import spearmanr

    if len(times) < 30 or not np.ptp(times) or np.ptp(lengths) < 1:
        return 1
    return float(spearmanr(times, lengths).statistic)

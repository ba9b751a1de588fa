"""Matches the rows of a travel-time matrix to the places of a network."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.basics.geometry import great_circle_km
from engine.errors import InputError, shorten
from engine.messages import Option, joined
from engine.network.network import Network
from engine.network.time_checks import are_days, with_times
from engine.readers.places.lists import Places
from engine.readers.times.matrix import SECONDS_IN, Matrix, loosely, numbering
from engine.runtime.jit import Array

#: A routing service moves each place to a road, usually by less than the first of these.
SNAPPED_KM = 0.25
ASTRAY_KM = 2

_MOST_PAIRINGS = 400


class Alignment(NamedTuple):
    """Which row of a matrix is which place, and how that was told."""

    #: For each place of the network, its row in the matrix.
    order: Array
    note: str


class LabelColumn(NamedTuple):
    """A column of the places that the matrix's labels might refer to."""

    title: str
    #: By the place's position among all the rows that were read.
    cells: dict[int, str]


def with_matrix(
    network: Network, matrix: Matrix, lists: Sequence[Places], names: pd.Series, notes: list[str]
) -> Network:
    """The network with a matrix's times.

    Matches by label, else by coordinates, else by position, and adds to `notes` which it was.

    `names` is in the network's order, and indexed by position among all the rows of `lists`. A
    depot that came as coordinates has position -1.
    """
    positions = names.index.to_numpy()
    match = _by_name(matrix, names, network) or _by_other_column(matrix, lists, positions)
    if match is None and matrix.points is not None:
        match = _by_coordinates(matrix, network, _row_order(matrix, lists, positions))
    if match is None:
        _require_no_names(matrix, lists, names)
        match = _by_position(matrix, lists, positions)
    unused = len(matrix.seconds) - len(positions)
    told = [f"{matrix.source}:", *matrix.notes, match.note]
    if unused > 0:
        told.append(f"{unused:,} of its places are not in the network.")
    seconds = matrix.seconds[np.ix_(match.order, match.order)]
    if are_days(network, figures := seconds / SECONDS_IN[matrix.unit]):
        seconds = (24 * 3600 * figures).round(3)
        told.append("Its figures are taken as fractions of a day, as spreadsheets store durations.")
    notes.append(joined(told))
    return with_times(network, seconds, matrix.source)


def _by_name(matrix: Matrix, names: pd.Series, network: Network) -> Alignment | None:
    note = "Its labels are matched to the places' names."
    listed = names.index.to_numpy().argsort()
    for labels, spell in product(matrix.labels, (_exactly, loosely)):
        if [spell(network.labels[at]) for at in listed] == list(map(spell, labels)):
            return Alignment(listed.argsort(), note)  # in which case a name may be used twice
        cells = dict(zip(names.index, network.labels, strict=True))
        if found := _look_up(labels, cells, spell):
            return Alignment(found.order, note + found.note)
    return None


def _by_other_column(matrix: Matrix, lists: Sequence[Places], positions: Array) -> Alignment | None:
    for labels, spell in product(matrix.labels, (_exactly, loosely)):
        known = set(map(spell, labels))
        fitting = [
            [column for column in columns if all(spell(c) in known for c in column.cells.values())]
            for columns in _columns(lists, positions)
        ]
        matches: dict[bytes, tuple[str, Alignment]] = {}
        for columns in islice(product(*fitting), _MOST_PAIRINGS):
            cells = {-1: "Depot"} | {at: c for each in columns for at, c in each.cells.items()}
            if found := _look_up(labels, {at: cells[at] for at in positions}, spell):
                title = " and ".join(column.title for column in columns)
                matches.setdefault(found.order.tobytes(), (title, found))
        if len(matches) > 1:
            first, second, *_ = (title for title, _ in matches.values())
            raise InputError(
                f"The labels of {matrix.source} fit {first}, but also {second}. Choose the right "
                "one as the places' names",
                Option("label", "COLUMN"),
                ".",
            )
        if matches:
            ((title, found),) = matches.values()
            return Alignment(found.order, f"Its labels are matched to {title}.{found.note}")
    return None


def _look_up(
    labels: list[str], cells: dict[int, str], spell: Callable[[str], str]
) -> Alignment | None:
    """Each place needs a label of its own. A depot without a row takes the one that is left."""
    counts = Counter(map(spell, labels))
    rows = {key: row for row, key in enumerate(map(spell, labels)) if counts[key] == 1}
    order = {position: rows.get(spell(cell)) for position, cell in cells.items()}
    note = ""
    if -1 in order and order[-1] is None:
        left = set(range(len(labels))) - set(order.values())
        if len(left) == 1:
            order[-1] = row = left.pop()
            note = f" The one that is left, {shorten(labels[row])}, is taken as the depot."
    if None in order.values() or len(set(order.values())) < len(order):
        return None
    return Alignment(np.array(list(order.values())), note)


def _columns(lists: Sequence[Places], positions: Array) -> Iterator[list[LabelColumn]]:
    """For each list its columns, with the cells of the places that are in the network."""
    first = 0
    for places in lists:
        table = places.table
        own = positions[(positions >= first) & (positions < first + places.rows_read)].tolist()
        yield [
            LabelColumn(
                f"column {shorten(name)} of {places.source}",
                {position: table.rows[position - first].cells[at] for position in own},
            )
            for at, name in enumerate(table.columns)
        ]
        first += places.rows_read


def _require_no_names(matrix: Matrix, lists: Sequence[Places], names: pd.Series) -> None:
    """Labels may be passed over only if they merely count, or if the places have none at all."""
    labels = next((each for each in matrix.labels if numbering(each) is None), None)
    if labels is None:
        return
    known = set(map(loosely, labels))

    def hits(column: LabelColumn) -> int:
        return len(known & set(map(loosely, column.cells.values())))

    closest = [max(columns, key=hits) for columns in _columns(lists, names.index.to_numpy())]
    if 2 * sum(map(hits, closest)) >= len(names):
        cells = [cell for column in closest for cell in column.cells.values()]
    elif names.any():
        cells = [name for name in names if name]
    else:
        return
    unknown = [cell for cell in cells if loosely(cell) not in known]
    repeated = [
        cell for group in (cells, labels) for cell, count in Counter(group).items() if count > 1
    ]
    if unknown:
        cause = f"{shorten(unknown[0])} is not among them"
    elif repeated:
        cause = f"{shorten(repeated[0])} is used twice"
    else:
        cause = "it is not clear which is the depot" if -1 in names else "some places have no name"
    raise InputError(
        f"The matrix names its places ({', '.join(map(shorten, labels[:3]))}, …), but {cause}."
    )


def _by_position(matrix: Matrix, lists: Sequence[Places], positions: Array) -> Alignment:
    order = _row_order(matrix, lists, positions)
    if order is None:
        size = len(matrix.seconds)
        raise InputError(f"The matrix has {size:,} places, but the network has {len(positions):,}.")
    rows = "the order of the places' rows"
    if -1 in positions:
        rows += ", after the depot"
    if not matrix.labels:
        return Alignment(order, f"It has no labels, so it is taken to follow {rows}.")
    if (counted := numbering(matrix.labels[0])) is not None:
        return Alignment(np.argsort(counted)[order], f"Its labels are taken as numbers in {rows}.")
    return Alignment(
        order, f"No column of the places has its labels, so it is taken to follow {rows}."
    )


def _row_order(matrix: Matrix, lists: Sequence[Places], positions: Array) -> Array | None:
    """The matrix may include the rows that were left out."""
    added_depot = int(-1 in positions)
    if len(matrix.seconds) == sum(places.rows_read for places in lists) + added_depot:
        return positions + added_depot
    return positions.argsort().argsort() if len(matrix.seconds) == len(positions) else None


def _by_coordinates(matrix: Matrix, network: Network, listed: Array | None) -> Alignment | None:
    """A place keeps its position if that is near, since neighbours may have been moved past it."""
    from scipy.optimize import linear_sum_assignment

    points = matrix.points
    size = len(network.points)
    if points is None or len(points) < size:
        return None
    order = np.full(size, -1)
    if listed is not None:
        order = np.where(great_circle_km(network.points, points[listed]) < SNAPPED_KM, listed, -1)
    lost = np.flatnonzero(order < 0)
    free = np.setdiff1d(np.arange(len(points)), order)
    km = great_circle_km(network.points[lost, None], points[free])
    order[lost] = free[linear_sum_assignment(km**2)[1]]
    apart = great_circle_km(network.points, points[order])
    if apart.max() > ASTRAY_KM:
        raise InputError(
            f"{matrix.source} has no place at {shorten(network.labels[apart.argmax()])}: the one "
            f"that is left for it is {apart.max():,.1f} km away."
        )
    return Alignment(order, "Its places are matched by their coordinates.")


def _exactly(label: str) -> str:
    """Without the apostrophe that keeps a label from being taken for a formula."""
    return label.removeprefix("'")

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

#: A routing service moves each place to a road, usually by less than this.
SNAPPED_KM = 0.25
#: A matrix is refused if the point that is matched to a place lies further from it than this.
ASTRAY_KM = 2

#: The position of a depot that came as coordinates, and so has no row in any list.
ADDED_DEPOT = -1

#: At most this many combinations of one column from each list are tried.
_MOST_PAIRINGS = 400


class Alignment(NamedTuple):
    """Which row of a matrix is which place, and how that was told."""

    #: For each place of the network, its row in the matrix.
    order: Array
    note: str


class LabelColumn(NamedTuple):
    """A column of the places that the matrix's labels might refer to."""

    title: str
    #: Each place's cell, by its position among all the rows that were read.
    cells: dict[int, str]


def with_matrix(
    network: Network, matrix: Matrix, lists: Sequence[Places], names: pd.Series, notes: list[str]
) -> Network:
    """The network with a matrix's times, matched by label, else by coordinates, else by position.

    Args:
        network: The places, without times.
        matrix: The times, in the file's own order.
        lists: The lists that the places came from.
        names: The places' names in the network's order, indexed by position among all the rows of
            `lists`. A depot that came as coordinates has the position `ADDED_DEPOT`.
        notes: Gains a note on how the matrix was read and matched.

    Raises:
        InputError: If the matrix cannot be matched to the places, or a trip has no time.
    """
    positions = names.index.to_numpy()
    match = _by_name(matrix, names, network) or _by_other_column(matrix, lists, positions)
    if match is None and matrix.points is not None:
        match = _by_coordinates(matrix, network, _row_order(matrix, lists, positions))
    if match is None:
        _require_no_names(matrix, lists, names)
        match = _by_position(matrix, lists, positions)
    unused = len(matrix.seconds) - len(positions)
    sentences = [f"{matrix.source}:", *matrix.notes, match.note]
    if unused > 0:
        sentences.append(f"{unused:,} of its places are not in the network.")
    seconds = matrix.seconds[np.ix_(match.order, match.order)]
    figures = seconds / SECONDS_IN[matrix.unit]
    if are_days(network, figures):
        seconds = (24 * 3600 * figures).round(3)
        sentences.append(
            "Its figures are taken as fractions of a day, as spreadsheets store durations."
        )
    notes.append(joined(sentences))
    return with_times(network, seconds, matrix.source)


def _by_name(matrix: Matrix, names: pd.Series, network: Network) -> Alignment | None:
    """Matches the matrix's labels to the places' names, or gives None."""
    note = "Its labels are matched to the places' names."
    listed = names.index.to_numpy().argsort()
    for labels, spell in product(matrix.labels, (_exactly, loosely)):
        if [spell(network.labels[at]) for at in listed] == list(map(spell, labels)):
            # The labels follow the lists' own order, so they match even if a name is used twice.
            return Alignment(listed.argsort(), note)
        cells = dict(zip(names.index, network.labels, strict=True))
        if match := _look_up(labels, cells, spell):
            return Alignment(match.order, note + match.note)
    return None


def _by_other_column(matrix: Matrix, lists: Sequence[Places], positions: Array) -> Alignment | None:
    """Matches the matrix's labels to one column of each list, or gives None.

    `positions` gives each place's position among all the rows of `lists`, or `ADDED_DEPOT`.
    """
    for labels, spell in product(matrix.labels, (_exactly, loosely)):
        matches = _column_matches(labels, spell, lists, positions)
        titles = [title for title, _ in matches]
        if len(matches) > 1:
            raise InputError(
                f"The labels of {matrix.source} fit {titles[0]}, but also {titles[1]}. Choose the "
                "right one as the places' names",
                Option("label", "COLUMN"),
                ".",
            )
        if matches:
            title, match = matches[0]
            return Alignment(match.order, f"Its labels are matched to {title}.{match.note}")
    return None


def _column_matches(
    labels: list[str], spell: Callable[[str], str], lists: Sequence[Places], positions: Array
) -> list[tuple[str, Alignment]]:
    """Each distinct way to match the labels to one column of each list, as (title, alignment).

    Labels and cells are compared as `spell` writes them. `positions` is as for `_by_other_column`.
    """
    known = set(map(spell, labels))

    def fits(column: LabelColumn) -> bool:
        return all(spell(cell) in known for cell in column.cells.values())

    fitting = [list(filter(fits, columns)) for columns in _columns(lists, positions)]
    by_order: dict[bytes, tuple[str, Alignment]] = {}
    for columns in islice(product(*fitting), _MOST_PAIRINGS):
        cells = {ADDED_DEPOT: "Depot"}
        for column in columns:
            cells |= column.cells
        if match := _look_up(labels, {at: cells[at] for at in positions}, spell):
            title = " and ".join(column.title for column in columns)
            by_order.setdefault(match.order.tobytes(), (title, match))
    return list(by_order.values())


def _look_up(
    labels: list[str], cells: dict[int, str], spell: Callable[[str], str]
) -> Alignment | None:
    """Finds each place's cell among the labels, or gives None unless each has a label of its own.

    Both are compared as `spell` writes them. An added depot takes the one label that is left.

    `cells` holds each place's text under its position, in the network's order.
    """
    counts = Counter(map(spell, labels))
    rows = {key: row for row, key in enumerate(map(spell, labels)) if counts[key] == 1}
    order = {position: rows.get(spell(cell)) for position, cell in cells.items()}
    note = ""
    if ADDED_DEPOT in order and order[ADDED_DEPOT] is None:
        left = set(range(len(labels))) - set(order.values())
        if len(left) == 1:
            row = left.pop()
            order[ADDED_DEPOT] = row
            note = f" The one that is left, {shorten(labels[row])}, is taken as the depot."
    if None in order.values() or len(set(order.values())) < len(order):
        return None
    return Alignment(np.array(list(order.values())), note)


def _columns(lists: Sequence[Places], positions: Array) -> Iterator[list[LabelColumn]]:
    """For each list its columns, with the cells of the places that are in the network.

    `positions` gives those places' positions among all the rows of `lists`.
    """
    first = 0
    for places in lists:
        table = places.table
        is_in_list = (positions >= first) & (positions < first + places.rows_read)
        kept = positions[is_in_list].tolist()
        yield [
            LabelColumn(
                f"column {shorten(name)} of {places.source}",
                {position: table.rows[position - first].cells[at] for position in kept},
            )
            for at, name in enumerate(table.columns)
        ]
        first += places.rows_read


def _require_no_names(matrix: Matrix, lists: Sequence[Places], names: pd.Series) -> None:
    """Refuses a matrix whose labels are names that could not be matched to the places.

    Unmatched labels are ignored only if they merely count, as 1, 2, 3 do, or if the places have no
    names and their columns match under half of them.
    """
    labels = next((labels for labels in matrix.labels if numbering(labels) is None), None)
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
    repeated = _repeated(cells) + _repeated(labels)
    if unknown:
        cause = f"{shorten(unknown[0])} is not among them"
    elif repeated:
        cause = f"{shorten(repeated[0])} is used twice"
    elif ADDED_DEPOT in names.index:
        cause = "it is not clear which is the depot"
    else:
        cause = "some places have no name"
    raise InputError(
        f"The matrix names its places ({', '.join(map(shorten, labels[:3]))}, …), but {cause}."
    )


def _repeated(labels: list[str]) -> list[str]:
    """The labels that occur more than once."""
    return [label for label, count in Counter(labels).items() if count > 1]


def _by_position(matrix: Matrix, lists: Sequence[Places], positions: Array) -> Alignment:
    """Takes the matrix to follow the order of the places' rows.

    `positions` gives each place's position among all the rows of `lists`, or `ADDED_DEPOT`.
    """
    order = _row_order(matrix, lists, positions)
    if order is None:
        size = len(matrix.seconds)
        raise InputError(f"The matrix has {size:,} places, but the network has {len(positions):,}.")
    rows = "the order of the places' rows"
    if ADDED_DEPOT in positions:
        rows += ", after the depot"
    if not matrix.labels:
        return Alignment(order, f"It has no labels, so it is taken to follow {rows}.")
    if (counted := numbering(matrix.labels[0])) is not None:
        return Alignment(np.argsort(counted)[order], f"Its labels are taken as numbers in {rows}.")
    return Alignment(
        order, f"No column of the places has its labels, so it is taken to follow {rows}."
    )


def _row_order(matrix: Matrix, lists: Sequence[Places], positions: Array) -> Array | None:
    """Each place's row in a matrix that follows the lists, or None if its size does not fit.

    The matrix may include the rows that were left out.

    `positions` is as for `_by_position`.
    """
    added_rows = 1 if ADDED_DEPOT in positions else 0
    if len(matrix.seconds) == sum(places.rows_read for places in lists) + added_rows:
        return positions + added_rows
    if len(matrix.seconds) == len(positions):
        return positions.argsort().argsort()  # each position's rank
    return None


def _by_coordinates(matrix: Matrix, network: Network, listed: Array | None) -> Alignment | None:
    """Matches the matrix's points to the places, or gives None if it has too few.

    `listed` is each place's row if the matrix follows the lists' order. A place keeps that row if
    the row's point is within `SNAPPED_KM`, even if another is nearer: moving places to a road can
    put a neighbour's point closer. The other places share out the remaining rows by distance.
    """
    from scipy.optimize import linear_sum_assignment

    points = matrix.points
    size = len(network.points)
    if points is None or len(points) < size:
        return None
    order = np.full(size, -1)
    if listed is not None:
        is_near = great_circle_km(network.points, points[listed]) < SNAPPED_KM
        order = np.where(is_near, listed, -1)
    lost = np.flatnonzero(order < 0)
    free = np.setdiff1d(np.arange(len(points)), order)
    km = great_circle_km(network.points[lost, None], points[free])
    _, assigned = linear_sum_assignment(km**2)
    order[lost] = free[assigned]
    apart = great_circle_km(network.points, points[order])
    if apart.max() > ASTRAY_KM:
        raise InputError(
            f"{matrix.source} has no place at {shorten(network.labels[apart.argmax()])}: the one "
            f"that is left for it is {apart.max():,.1f} km away."
        )
    return Alignment(order, "Its places are matched by their coordinates.")


def _exactly(label: str) -> str:
    """A label without the apostrophe that keeps it from being taken for a formula."""
    return label.removeprefix("'")

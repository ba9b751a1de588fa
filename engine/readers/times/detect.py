"""Travel times between all places, from a square or a long table, JSON or a TSPLIB instance."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from engine.basics.limits import MAX_TRIP_ROWS
from engine.errors import InputError, shorten
from engine.readers.formats.detect import JSON_START, is_binary, only_file, read_table
from engine.readers.formats.rows import Row, read_rows
from engine.readers.formats.sheets import is_workbook
from engine.readers.formats.source import Source
from engine.readers.formats.table import FROM_THE_RIGHT
from engine.readers.times.gaps import fill_gaps
from engine.readers.times.matrix import SECONDS_IN, Matrix
from engine.readers.times.pair_columns import is_pair_header, names_distance
from engine.readers.times.pairs import is_long, read_pairs
from engine.readers.times.responses import read_response
from engine.readers.times.square import read_square
from engine.readers.times.tsplib import is_tsplib, read_tsplib

_SNIFFED_ROWS = 200


def read_matrix(source: Source, unit: str, is_diagonal_sure: bool = False) -> Matrix:
    """Reads travel times in any supported layout.

    Args:
        source: The file, with the options for reading it.
        unit: The unit of bare numbers, a key of `SECONDS_IN`.
        is_diagonal_sure: Whether the rows and columns are known to be in the same order, so that
            any times on the diagonal can be dropped.

    Raises:
        InputError: If the unit is unknown, or the file cannot be read as travel times.
    """
    if unit not in SECONDS_IN:
        raise InputError(f"The matrix's unit must be {', '.join(SECONDS_IN)}, not {shorten(unit)}.")
    matrix = replace(_read(only_file(source), unit), unit=unit)
    # Kilometres read as minutes give a plausible speed, so warn by the file's name. Metres read as
    # seconds need no warning here, since the later check of speeds catches them.
    if unit == "minutes" and names_distance(source.name):
        matrix = matrix.noting("Its name speaks of distances: check that it holds travel times.")
    return fill_gaps(matrix, is_diagonal_sure or matrix.is_diagonal_sure)


def _read(source: Source, unit: str) -> Matrix:
    """The matrix as the file gives it, from the reader that suits its format.

    Here and below, `unit` is that of bare numbers, as a key of `SECONDS_IN`.
    """
    if not is_workbook(source):
        if is_binary(source):
            return _from_table(source, unit)
        text = source.decoded().text
        if is_tsplib(text):
            return read_tsplib(source, text, unit)
        if JSON_START.match(text):
            response = read_response(source, text, unit)
            if response is None:
                return _from_table(source, unit)
            if isinstance(response, list):
                return _from_rows(source, iter(response), unit)
            return response
    notes: list[str] = []
    return _from_rows(source, read_rows(source, MAX_TRIP_ROWS, notes), unit).noting(*notes)


def _from_table(source: Source, unit: str) -> Matrix:
    """The matrix in a file that only the reader of tables can open, such as Parquet or records."""
    table = read_table(source, MAX_TRIP_ROWS, is_pair_header)
    table.require_whole_rows()
    rows = [Row(0, table.columns), *table.rows] if table.has_header else table.rows
    if tuple(table.columns[-2:]) == FROM_THE_RIGHT:
        rows = [Row(number, cells[:-2]) for number, cells in rows]
    elif table.columns and sorted(table.cells(table.columns[-1])) == sorted(table.columns[:-1]):
        # The last column holds the other columns' names, so it is the rows' labels: pandas stores
        # its index last. Move it to the front.
        rows = [Row(number, [cells[-1], *cells[:-1]]) for number, cells in rows]
    return _from_rows(source, (row for row in rows if any(row.cells)), unit).noting(*table.notes)


def _from_rows(source: Source, rows: Iterator[Row], unit: str) -> Matrix:
    """The matrix in rows of cells, which are a table of trips or a square."""
    start = list(islice(rows, _SNIFFED_ROWS))
    if all(len(row.cells) == 1 for row in start):  # rows of unequal length, with spaces between
        rows = (Row(number, " ".join(cells).split()) for number, cells in chain(start, rows))
        start = list(islice(rows, _SNIFFED_ROWS))
    if is_long(start):
        return read_pairs(source, start, rows, unit)
    return read_square(source, chain(start, rows), unit)

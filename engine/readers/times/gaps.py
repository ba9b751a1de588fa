"""The parts of a matrix that files leave out because they go without saying."""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.readers.times.matrix import HUGE, Matrix


def fill_gaps(matrix: Matrix, is_diagonal_sure: bool) -> Matrix:
    """Sets the diagonal to 0, and mirrors a matrix that has only one direction.

    Args:
        matrix: The times as the file gives them.
        is_diagonal_sure: Whether the rows and columns are known to be in the same order, so that
            any times on the diagonal can be dropped.

    Raises:
        InputError: If it has under three places, no time above 0, or times on the diagonal that put
            its order in doubt.
    """
    if len(matrix.seconds) < 3:
        raise InputError(f"{matrix.source} is not a matrix with a row and a column for each place.")
    return _mirrored(_with_zero_diagonal(matrix, is_diagonal_sure))


def _with_zero_diagonal(matrix: Matrix, is_sure: bool) -> Matrix:
    """The matrix with 0 from each place to itself, unless its diagonal puts the order in doubt.

    Solvers forbid a trip to the same place with a blank, a negative time or one huge time, so those
    are replaced. Any other time above 0 suggests that rows and columns are in different orders, and
    is refused unless `is_sure`.
    """
    seconds = matrix.seconds.clip(-HUGE, HUGE)
    diagonal = seconds.diagonal().copy()
    np.fill_diagonal(seconds, 0)
    matrix = replace(matrix, seconds=seconds)
    if not ((diagonal > 0) & (diagonal < HUGE)).any():
        return matrix
    is_forbidding = (diagonal == diagonal[0]).all() and diagonal[0] >= np.nanmax(seconds)
    if not (is_forbidding or is_sure):
        row = np.argmax(diagonal > 0) + 1
        raise InputError(
            f"The travel time in row {row}, column {row} of {matrix.source} must be 0: it is from "
            "a place to itself. Are the rows and columns in the same order?"
        )
    return matrix.noting("The times from each place to itself are taken as 0.")


def _mirrored(matrix: Matrix) -> Matrix:
    """The matrix with the ways back filled in, if it gives no trip in both directions."""
    seconds = matrix.seconds
    given = seconds > 0
    if not given.any():
        raise InputError(f"Every travel time in {matrix.source} is 0 or missing.")
    if (given & given.T).any():
        return matrix
    return replace(matrix, seconds=np.fmax(seconds, seconds.T)).noting(
        "It gives each trip in one direction only, so it is mirrored: the way back takes as long."
    )

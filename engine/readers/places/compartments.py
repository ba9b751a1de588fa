"""The columns of a list of lockers that count small, medium and large compartments."""

import numpy as np
import pandas as pd

from engine.basics.limits import SIZES
from engine.readers.formats.table import Table
from engine.readers.places.positions import holds_numbers
from engine.readers.vocabulary import match, vocabulary, words

_WORDS = {
    "small": "xxs xs s a small xsmall extrasmall mini klein kleine petit petits pequeño mała",
    "medium": "m b medium mid mittel mittlere moyen moyens mediano średnia",
    "large": "l xl xxl c large xlarge extralarge big groß große grand grands grande duża",
}
_SIZE_OF_WORD = {word: SIZES.index(size) for size in SIZES for word in vocabulary(_WORDS[size])}
#: Words that may stand beside a size in a header, as in "small boxes".
_COUNTING = vocabulary("n no num number count size sizes box boxes door doors slots cells anzahl")


def size_of(text: str) -> int | None:
    """The size that a `text` stands for, as a position in `SIZES`, or None.

    XS is small, and XL is large.
    """
    return _SIZE_OF_WORD.get("".join(words(text)))


def size_columns(table: Table) -> dict[str, int]:
    """Each column that counts compartments of one size, with that size.

    Headers of one letter count only if they are S, M and L together, or also say "compartments".
    """
    sizes = {}
    letters = set()
    for name in table.columns:
        as_capacity = match(name, "capacity")
        other_words = as_capacity.rest if as_capacity else words(name)
        size = size_of("".join(word for word in other_words if word not in _COUNTING))
        if size is not None and holds_numbers(table, name):
            sizes[name] = size
            if len(name) == 1:
                letters.add(name.lower())
    if letters and not letters >= set("sml"):
        sizes = {name: size for name, size in sizes.items() if len(name) > 1}
    return sizes if len(sizes) > 1 else {}


def mixes_in(table: Table, capacities: pd.Series, notes: list[str]) -> pd.DataFrame:
    """The number of compartments of each size, for each row of a table.

    Args:
        table: The list of places.
        capacities: Each row's number of compartments in all, or NaN.
        notes: Gains a note if some rows have sizes that do not add up.

    Returns:
        A column for each of `SIZES`. A row is NaN unless its sizes are whole numbers of 0 or more
        that add up to its capacity.
    """
    mixes = pd.DataFrame(0.0, index=capacities.index, columns=list(SIZES))
    for name, size in size_columns(table).items():
        mixes[SIZES[size]] += np.nan_to_num(np.array(table.numbers(name), float))
    adds_up = mixes.sum(axis=1) == capacities
    are_counts = ((mixes >= 0) & (mixes % 1 == 0)).all(axis=1)
    is_sound = adds_up & are_counts
    if odd := (mixes.any(axis=1) & ~is_sound).sum():
        notes.append(
            f"In {odd:,} of the rows, the compartments by size do not add up to the capacity. Any "
            "parcel is taken to fit those lockers."
        )
    return mixes.where(is_sound, axis=0)

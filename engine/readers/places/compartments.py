"""The columns of a list of lockers that count small, medium and large compartments."""

import numpy as np
import pandas as pd

from engine.basics.limits import SIZES
from engine.readers.formats.table import Table
from engine.readers.places.positions import share_of_numbers
from engine.readers.vocabulary import match, vocabulary, words

_WORDS = {
    "small": "xxs xs s a small xsmall extrasmall mini klein kleine petit petits pequeño mała",
    "medium": "m b medium mid mittel mittlere moyen moyens mediano średnia",
    "large": "l xl xxl c large xlarge extralarge big groß große grand grands grande duża",
}
_SIZE_OF_WORD = {word: SIZES.index(size) for size in SIZES for word in vocabulary(_WORDS[size])}
_COUNTING = vocabulary("n no num number count size sizes box boxes door doors slots cells anzahl")


def size_of(text: str) -> int | None:
    """The size that a word stands for, as a position in `SIZES`. XS is small, and XL is large."""
    return _SIZE_OF_WORD.get("".join(words(text)))


def size_columns(table: Table) -> dict[str, int]:
    """Each column that counts compartments of one size, with that size.

    Headers of one letter count only if they are S, M and L together, or also say "compartments".
    """
    sizes = {}
    letters = set()
    for name in table.columns:
        counted = match(name, "capacity")
        rest = [
            word for word in (counted.rest if counted else words(name)) if word not in _COUNTING
        ]
        if (size := size_of("".join(rest))) is not None and share_of_numbers(table, name) >= 0.5:
            sizes[name] = size
            if len(name) == 1:
                letters.add(name.lower())
    if letters and not letters >= set("sml"):
        sizes = {name: size for name, size in sizes.items() if len(name) > 1}
    return sizes if len(sizes) > 1 else {}


def mixes_in(table: Table, capacities: pd.Series, notes: list[str]) -> pd.DataFrame:
    """A column for each of `SIZES`. A row is blank unless its sizes add up to its capacity."""
    mixes = pd.DataFrame(0.0, capacities.index, list(SIZES))
    for name, size in size_columns(table).items():
        mixes[SIZES[size]] += np.nan_to_num(np.array(table.numbers(name), float))
    is_whole = (mixes.sum(axis=1) == capacities) & ((mixes >= 0) & (mixes % 1 == 0)).all(axis=1)
    if odd := (mixes.any(axis=1) & ~is_whole).sum():
        notes.append(
            f"In {odd:,} of the rows, the compartments by size do not add up to the capacity. Any "
            "parcel is taken to fit those lockers."
        )
    return mixes.where(is_whole, axis=0)

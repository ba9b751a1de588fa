"""Delimited text and workbooks as numbered rows of text cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from itertools import chain, islice
from typing import Any, NamedTuple

import pandas as pd

from engine.basics.limits import MAX_COLUMNS
from engine.errors import InputError
from engine.readers.formats.archives import decompressed
from engine.readers.formats.sheets import is_workbook, workbook_rows
from engine.readers.formats.source import Source
from engine.readers.formats.text import guess_note

_SEPARATORS = "\t;|,"  # a comma goes last, as it may be a decimal mark
_INVISIBLE = " \t\n\u00a0\u200b\ufeff"
_SNIFFED_LINES = 60
_LETTERS_A_BLOCK = 2**18
#: Raise the csv module's limit on a cell's length, since a cell may hold a district's outline.
csv.field_size_limit(max(csv.field_size_limit(), 2**25))
#: The first line by which Excel declares the separator, such as sep=;
_DECLARED = re.compile(r'"?sep=(.)"?\n')


class Row(NamedTuple):
    """The cells of one row, and its number in the file."""

    #: Its line or row number, as an editor or a spreadsheet shows it.
    number: int
    cells: list[str]


def read_rows(source: Source, most: int, notes: list[str]) -> Iterator[Row]:
    """The rows of delimited text or of a workbook that are not empty, with their cells trimmed.

    Args:
        source: The file, with the options for reading it.
        most: The limit on rows. A workbook is refused once it proves far longer.
        notes: Gains remarks on how the file was read, as the rows are taken.
    """
    source = decompressed(source)
    rows = _workbook_rows(source, most, notes) if is_workbook(source) else _text_rows(source, notes)
    for number, cells in rows:
        cells = [cell.strip(_INVISIBLE) for cell in cells]
        if any(cells):
            yield Row(number, cells)


def cell_text(value: object) -> str:
    """A typed `value` as the text of a cell, or "" if it is missing.

    A float with three decimals gains a zero: 1.234 is written as 1.2340, so that its point cannot
    be taken to mark thousands.
    """
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if not isinstance(value, float):
        return str(value)
    text = repr(float(value)).removesuffix(".0")
    could_be_thousands = re.fullmatch(r"-?\d+\.\d{3}", text)
    return text + "0" if could_be_thousands else text


def _separator_of(text: str) -> str:
    """The separator that Excel's first line declares, or else the one that fits the text."""
    declared = _DECLARED.match(text)
    return declared[1] if declared else _sniff_separator(text)


def _text_rows(source: Source, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row of delimited text, after the number of the line where it starts."""
    text, guessed = source.decoded()
    if guessed:
        notes.append(guess_note(guessed))
    lines = _lines(text)
    separator = _separator_of(text)
    skipped = 0
    if _DECLARED.match(text):
        next(lines)
        skipped = 1
    reader = _split(lines, separator)
    number = skipped + 1
    is_warned = False
    try:
        for cells in reader:
            last_line = skipped + reader.line_num
            if last_line > number and not is_warned and _holds_rows(cells, separator):
                is_warned = True
                notes.append(
                    f"A cell in line {number} holds what look like further rows, and they are not "
                    'read. Is a quote (") left open there, or used as a ditto mark?'
                )
            yield number, cells
            number = last_line + 1
    except csv.Error as error:
        raise InputError(
            f"{source.name}, line {number}: the text cannot be split into fields ({error}). "
            "Is a quote left open?"
        ) from None


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a later line of some cell has figures, and about as many fields as the row itself."""
    return any(
        line.count(separator) >= max(2, len(cells) - 2) and re.search(r"\d", line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )


def _lines(text: str) -> Iterator[str]:
    """The lines of a text.

    It is split a block at a time: a StringIO of the whole would hold four bytes for each letter.
    """
    return chain.from_iterable(StringIO(block, newline="\n") for block in _blocks(text))


def _blocks(text: str) -> Iterator[str]:
    """A text in blocks of whole lines."""
    start = 0
    while start < len(text):
        newline = text.find("\n", start + _LETTERS_A_BLOCK)
        end = len(text) if newline < 0 else newline + 1
        yield text[start:end]
        start = end


def _split(lines: Iterator[str], separator: str, strict: bool = True) -> Any:
    """A CSV reader of lines, which allows spaces after a closing quote.

    With `strict`, bad quoting raises csv.Error.
    """
    # Padding after a closing quote is harmless, and dropping it lets the reader be strict about
    # a quote that is never closed, which would swallow every later row.
    end = rf" +(?={re.escape(separator)}|$)"
    whole_field = re.compile(rf'("(?:[^"]|"")*+")(?:{end})?')
    last_quote = re.compile(f'("){end}')  # of a field that spans lines

    def unpadded(line: str) -> str:
        """The line without spaces after its closing quotes."""
        pattern = last_quote if line.count('"') % 2 else whole_field
        return pattern.sub(r"\1", line)

    tidy = (unpadded(line) if '" ' in line else line for line in lines)
    return csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=strict)


def _sniff_separator(text: str) -> str:
    """Guesses the separator from a text's first lines.

    A separator scores the number of lines that it splits into the same number of cells. Of those
    near the best score, take the first in `_SEPARATORS` that gives a row like a header, or else
    simply the first. A space is taken only if all of them score badly.
    """
    lines = list(islice(filter(str.strip, _lines(text)), _SNIFFED_LINES))
    splits = {separator: _even_rows(lines, separator) for separator in _SEPARATORS}
    most = max(map(len, splits.values()))
    if most <= len(lines) / 4 and 2 * len(_even_rows(lines, " ")) > len(lines) and "(" not in text:
        return " "
    even = [separator for separator, rows in splits.items() if len(rows) >= 0.75 * most]
    return max(even, key=lambda separator: any(map(_could_be_header, splits[separator])))


def _even_rows(lines: list[str], separator: str) -> list[list[str]]:
    """The lines that a separator splits into the most usual number of cells, of two or more."""
    try:
        rows = [cells for cells in _split(iter(lines), separator, strict=False) if len(cells) > 1]
    except csv.Error:
        return []
    widths = Counter(map(len, rows))
    return [cells for cells in rows if len(cells) == max(widths, key=widths.__getitem__)]


def _could_be_header(cells: list[str]) -> bool:
    """Whether a row has some text, and no cell that looks like a number."""
    return any(cells) and not any(re.search(r"\d[.,]\d|^\s*-?\d+\s*$", cell) for cell in cells)


def _workbook_rows(source: Source, most: int, notes: list[str]) -> Iterator[Row]:
    """A worksheet's filled rows as text, each padded to the width of the widest so far.

    `most` is the limit on a table's rows. Reading stops with an error only well beyond it.
    """
    rows = workbook_rows(source, notes)
    filled = (
        (number, values) for number, values in rows if any(value is not None for value in values)
    )
    width = 0
    for count, (number, values) in enumerate(filled):
        if count > 2 * most + _SNIFFED_LINES:
            raise InputError(f"{source.name} has more rows than the limit of {most:,}.")
        if len(values) <= MAX_COLUMNS:  # a sheet leaves out the blanks that end a row
            width = max(width, len(values))
        yield Row(number, [cell_text(value) for value in values] + [""] * (width - len(values)))

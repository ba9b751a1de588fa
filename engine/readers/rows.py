"""Delimited text and Excel workbooks as numbered rows of text cells."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from io import BytesIO, StringIO
from itertools import islice
from typing import Any, NamedTuple

import pandas as pd

from engine.errors import InputError
from engine.readers.source import ZIP, Source, open_zip
from engine.readers.text import decode

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SEPARATORS = "\t;|,"  # a comma goes last, as it may be a decimal mark
_INVISIBLE = " \t\n\u00a0\u200b\ufeff"
_SNIFFED_LINES = 60


class Row(NamedTuple):
    #: As an editor or a spreadsheet shows it.
    number: int
    cells: list[str]


def is_workbook(source: Source) -> bool:
    if not source.content.startswith(ZIP):
        return source.content.startswith(OLD_EXCEL)
    with open_zip(source) as archive:
        return "xl/workbook.xml" in archive.namelist()


def read_rows(source: Source, most: int, notes: list[str]) -> Iterator[Row]:
    """The rows that are not empty. A workbook is read only until it proves longer than `most`."""
    rows = _workbook_rows(source, most) if is_workbook(source) else _text_rows(source, notes)
    for number, cells in rows:
        cells = [cell.strip(_INVISIBLE) for cell in cells]
        if any(cells):
            yield Row(number, cells)


def cell_text(value: object) -> str:
    """A typed value as a text that reads back as the same value under either decimal mark."""
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if not isinstance(value, float):
        return str(value)
    text = repr(float(value)).removesuffix(".0")
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text


def _text_rows(source: Source, notes: list[str]) -> Iterator[Row]:
    text, guessed = decode(source.content, source.name, source.encoding)
    if guessed:
        notes.append(
            f"The file is not valid UTF-8, and was read as {guessed}. If names look wrong, set the "
            "encoding."
        )
    lines = StringIO(text)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        separator, skipped = declared[1], 1
        lines.readline()
    else:
        separator, skipped = _sniff_separator(text), 0
    reader, number = _split(lines, separator), skipped + 1
    try:
        for cells in reader:
            yield Row(number, cells)
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source.name}, line {number}: the text cannot be split into fields ({error}). "
            "Is a quote left open?"
        ) from None


def _split(lines: Iterator[str], separator: str, strict: bool = True) -> Any:
    # Padding after a closing quote is harmless, and dropping it lets the reader be strict about
    # a quote that is never closed, which would swallow every later row.
    padded = re.compile(rf'" +(?={re.escape(separator)}|$)')
    tidy = (padded.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=strict)


def _sniff_separator(text: str) -> str:
    """Of the separators that split most lines evenly, the first that splits a header alike."""
    lines = list(islice(filter(str.strip, StringIO(text)), _SNIFFED_LINES))
    splits = {separator: _even_rows(lines, separator) for separator in _SEPARATORS}
    most = max(map(len, splits.values()))
    if most <= len(lines) / 4 and 2 * len(_even_rows(lines, " ")) > len(lines) and "(" not in text:
        return " "
    even = [separator for separator, rows in splits.items() if len(rows) >= 0.75 * most]
    return max(even, key=lambda separator: any(map(_could_be_header, splits[separator])))


def _even_rows(lines: list[str], separator: str) -> list[list[str]]:
    try:
        rows = [cells for cells in _split(iter(lines), separator, strict=False) if len(cells) > 1]
    except csv.Error:
        return []
    widths = Counter(map(len, rows))
    return [cells for cells in rows if len(cells) == max(widths, key=widths.__getitem__)]


def _could_be_header(cells: list[str]) -> bool:
    return any(cells) and not any(re.search(r"\d[.,]\d|^\s*-?\d+\s*$", cell) for cell in cells)


def _workbook_rows(source: Source, most: int) -> Iterator[Row]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.ExcelFile(BytesIO(source.content)) as book,
        ):
            starts = {
                name: book.parse(name, header=None, nrows=_SNIFFED_LINES)
                for name in book.sheet_names
            }
            used = {str(name): start for name, start in starts.items() if not start.empty}
            tables = [name for name, start in used.items() if start.shape[1] > 1]
            sheet = source.choose_part(tables or list(used), "worksheet")
            limit = 2 * most + _SNIFFED_LINES  # leaves room for a title and for empty rows
            frame = book.parse(sheet, header=None, dtype=object, nrows=limit, keep_default_na=False)
    except InputError:
        raise
    except Exception as error:  # the Excel libraries raise every kind on a damaged file
        raise InputError(f"{source.name} cannot be read as an Excel workbook ({error}).") from None
    if len(frame) == limit:
        raise InputError(f"{source.name} has more rows than the limit of {most:,}.")
    for number, values in enumerate(frame.itertuples(index=False), start=1):
        yield Row(number, [cell_text(value) for value in values])

"""Workbooks as numbered rows of values, one row at a time: Excel, old Excel and OpenDocument."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from io import BytesIO, StringIO
from itertools import islice, repeat
from typing import Any
from xml.etree import ElementTree

from engine.basics.limits import MAX_CELLS
from engine.errors import InputError
from engine.readers.formats import gdal
from engine.readers.formats.source import ZIP, Source, open_zip, read_member
from engine.runtime.quiet import ignore_warnings_of

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
#: Each row's number and its typed values.
Rows = Iterator[tuple[int, list[Any]]]
#: By each sheet's name, a function that reads its rows from the top.
Sheets = dict[str, Callable[[], Rows]]

_EXCEL_PART = "xl/workbook.xml"
_OPEN_DOCUMENT_PART = "content.xml"
_LAST_ROW = 2**20
_SAMPLED_ROWS = 60
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
#: Matches an empty row that is repeated 10,000 times or more, as often ends a formatted sheet. GDAL
#: refuses such a run, so it is cut to one row.
_EMPTY_RUN = re.compile(
    rb'(number-rows-repeated=")\d{5,}("[^<>]*>(?:\s|<table:table-cell(?![^<>]*value)[^<>]*/>)*+</)'
)
#: Comments and pictures, whose text GDAL would join to that of their cell.
_FLOATING = re.compile(
    rb"<(office:annotation|draw:frame|draw:custom-shape)(?:\s[^<>]*)?(?<!/)>.*?(?:</\1>|\Z)", re.S
)
_HIDDEN_ROW = re.compile(
    rb'<(?:\w+:)?row\s[^<>]*\bhidden="(?:1|true)"'
    rb'|<table:table-row\s[^<>]*visibility="(?:filter|collapse)"'
)
_HIDDEN_NOTE = (
    "The workbook has rows that are hidden, by a filter or by hand. They are read like the others. "
    "To leave them out, copy the visible rows to a new sheet."
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def is_workbook(source: Source) -> bool:
    """Whether a file is a spreadsheet, by its content."""
    if not source.content.startswith(ZIP):
        return source.content.startswith(OLD_EXCEL)
    with open_zip(source) as archive:
        names = set(archive.namelist())
    return _EXCEL_PART in names or {_OPEN_DOCUMENT_PART, "mimetype"} <= names


def workbook_rows(source: Source, notes: list[str]) -> Rows:
    """The rows of the sheet that the user named, or of the only one that holds a table.

    `notes` gains a remark if the workbook has hidden rows.

    Raises:
        InputError: If the workbook is damaged or too large, or there is no one sheet to read.
    """
    ignore_warnings_of("openpyxl")
    try:
        sheets = _sheets(source, notes)
        widths = {name: _width(rows()) for name, rows in sheets.items()}
        used = [name for name, width in widths.items() if width]
        tables = [name for name in used if widths[name] > 1]
        chosen = source.named_part(used) or source.choose_part(tables or used, "worksheet")
        yield from sheets[chosen]()
    except InputError:
        raise
    except Exception as error:  # the spreadsheet libraries raise every kind on a damaged file
        raise InputError(f"{source.name} cannot be read as a workbook ({error}).") from None


def _sheets(source: Source, notes: list[str]) -> Sheets:
    """A workbook's sheets, whichever format it has."""
    if source.content.startswith(OLD_EXCEL):
        return _old_excel_sheets(source, notes)
    parts = _xml_parts(source)
    if any(map(_HIDDEN_ROW.search, parts.values())):
        notes.append(_HIDDEN_NOTE)
    return _excel_sheets(parts) if _EXCEL_PART in parts else _open_document_sheets(source, parts)


def _width(rows: Rows) -> int:
    """The most filled cells in any of a sheet's first filled rows."""
    counts = (sum(value not in (None, "") for value in values) for _, values in rows)
    return max(islice(filter(None, counts), _SAMPLED_ROWS), default=0)


def _xml_parts(source: Source) -> dict[str, bytes]:
    """A workbook's XML files by name, each cut to its declared size. XML entities are refused.

    The spreadsheet libraries get only these files, and never the user's own zip file.
    """
    with open_zip(source) as archive:
        names = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        parts = {name: read_member(archive, name) for name in names}
    if any(b"<!ENTITY" in part.replace(b"\0", b"") for part in parts.values()):
        raise InputError(f"{source.name} defines XML entities, which no workbook needs.")
    return parts


def _zipped(parts: dict[str, bytes]) -> bytes:
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _excel_sheets(parts: dict[str, bytes]) -> Sheets:
    """The sheets of an .xlsx workbook, whose XML files `parts` holds by name."""
    import openpyxl

    content = _zipped(parts)
    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    stored = load(BytesIO(content), data_only=True)
    has_formulas = any(map(_FORMULA.search, parts.values()))
    typed = load(BytesIO(content)) if has_formulas else None
    return {
        sheet.title: partial(_excel_rows, sheet, typed and typed[sheet.title])
        for sheet in stored.worksheets
    }


def _excel_rows(stored: Any, typed: Any) -> Rows:
    """The rows of an Excel sheet.

    A formula whose result was never stored stands as its own text, as it would in a CSV.

    Args:
        stored: The sheet with the formulas' stored results.
        typed: The same sheet with the formulas themselves, or None if the workbook has none.
    """

    def cells(sheet: Any) -> Iterable[Any]:
        sheet.reset_dimensions()  # one stray cell would else widen every row
        return islice(sheet.iter_rows(), _LAST_ROW)

    formulas = cells(typed) if typed else repeat(())
    for number, (row, as_typed) in enumerate(zip(cells(stored), formulas, strict=False), 1):
        values = [cell.value for cell in row]
        for at, cell in enumerate(as_typed):
            # openpyxl's type "f" is a formula. An empty result of type "n" was never stored,
            # whereas a stored empty text has another type.
            if cell.data_type == "f" and values[at] is None and row[at].data_type == "n":
                values[at] = getattr(cell.value, "text", cell.value)
        yield number, values


def _old_excel_sheets(source: Source, notes: list[str]) -> Sheets:
    """The sheets of an .xls workbook. `notes` gains a note if any row is hidden."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=source.content, logfile=StringIO(), ragged_rows=True, formatting_info=True
    )
    if any(row.hidden for sheet in book.sheets() for row in sheet.rowinfo_map.values()):
        notes.append(_HIDDEN_NOTE)

    def value_of(cell: Any) -> Any:
        """A cell's value. It converts errors, dates and booleans, which xlrd gives as numbers."""
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Rows:
        return enumerate(([value_of(cell) for cell in row] for row in sheet.get_rows()), 1)

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}


def _open_document_sheets(source: Source, parts: dict[str, bytes]) -> Sheets:
    """The sheets of an .ods workbook, whose XML files `parts` holds by name. GDAL reads them."""

    def rows(layer: gdal.Features) -> Rows:
        values = map(list, zip(*layer.columns.values(), strict=True))
        return zip(layer.numbers, values, strict=False)

    content = _FLOATING.sub(b"", parts[_OPEN_DOCUMENT_PART])
    # Make the cells that a merged cell covers into ordinary ones, since GDAL would skip them.
    content = content.replace(b":covered-table-cell", b":table-cell")
    content = _EMPTY_RUN.sub(rb"\g<1>1\2", content)
    if _cells_once_repeated(content) > MAX_CELLS:
        raise InputError(f"{source.name} has more cells than the limit of {MAX_CELLS:,}.")
    files = {"ods": _zipped({_OPEN_DOCUMENT_PART: content})}
    as_typed = {"HEADERS": "DISABLE", "FIELD_TYPES": "STRING"}
    with gdal.staged(source, files, "a workbook") as path:
        return {
            name: partial(rows, gdal.read_layer(source, path, name, _LAST_ROW, **as_typed))
            for name in gdal.layers_in(path)
        }


def _cells_once_repeated(content: bytes) -> int:
    """How many cells an OpenDocument file fills: all its filled rows, times the widest of them.

    A few bytes can repeat a row many times, and GDAL holds all of a sheet in memory.
    """
    height = 0
    widest = 0
    for _, row in ElementTree.iterparse(BytesIO(content)):
        if row.tag == f"{_TABLE}table-row":
            filled = 0
            width = 0
            for cell in row:
                width += abs(int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
                if len(cell) or any("value" in key or "formula" in key for key in cell.attrib):
                    filled = width
            if filled:
                height += abs(int(row.get(f"{_TABLE}number-rows-repeated", 1)))
            widest = max(widest, filled)
            row.clear()
    return height * widest

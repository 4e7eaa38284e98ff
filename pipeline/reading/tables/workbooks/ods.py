"""What an OpenDocument workbook's values do not show."""

import re
import zipfile
from itertools import product

from pipeline.files import limits
from pipeline.reading.tables.markup import Element, by_local_name, count_in, elements, local_name
from pipeline.reading.tables.sheets import DAY_ZERO_OF_A_MAC, Sheet
from pipeline.reading.tables.workbooks.xlsx import holds

_MARKED = re.compile(rb""":formula=|rows-spanned=["'](?!1["'])|visibility=["'][cf]|null-date""")
_VALUES = ("value", "date-value", "time-value", "boolean-value", "string-value")


def mark(source: str, archive: zipfile.ZipFile, sheets: list[Sheet]) -> None:
    """A row or a cell may stand for many equal ones."""
    if not holds(archive, "content.xml", _MARKED):
        return
    sheet, rows, tags = Sheet(), range(0), ("null-date", "style", "table", "table-row")
    for event, element in elements(source, archive.open("content.xml"), *tags):
        given = by_local_name(element)
        match event, local_name(str(element.tag)):
            case "end", "null-date" if given.get("date-value", "").startswith("1904"):
                for each in sheets:
                    each.day_zero = DAY_ZERO_OF_A_MAC
            case "start", "table":
                sheet = next((own for own in sheets if own.name == given.get("name")), Sheet())
                rows = range(1)
            case "end", "table-row":
                rows = range(rows.stop, rows.stop + count_in(given, "number-rows-repeated", 1))
                sheet.hidden_rows += [rows] * (given.get("visibility", "visible") != "visible")
                _mark_cells(source, sheet, rows, element)


def _mark_cells(source: str, sheet: Sheet, rows: range, row: Element) -> None:
    columns = range(0)
    for cell in row:
        given, start = by_local_name(cell), columns.stop
        columns = range(start, start + count_in(given, "number-columns-repeated", 1))
        if (below := count_in(given, "number-rows-spanned", 1) - 1) > 0:
            sheet.merged[rows.start, start] = below
        if "formula" in given:
            count = len(sheet.formulas) + len(rows) * len(columns)
            limits.require_within(source, count, limits.MAX_CELLS, "cells")
            # LibreOffice saves an empty result with no type, so no value counts as much as a 0.
            value = next(filter(None, map(given.get, _VALUES)), "".join(cell.itertext()).strip())
            sheet.formulas |= dict.fromkeys(product(rows, columns), value)

"""What an OpenDocument workbook's values do not show."""

import re
import zipfile
from itertools import product

from pipeline.files import limits
from pipeline.reading.tables.markup import by_local_name, count_in, walk
from pipeline.reading.tables.sheets import DAY_ZERO_OF_A_MAC, Sheet
from pipeline.reading.tables.workbooks.xlsx import chunks_of, holds

_MARKED = re.compile(
    rb""":formula=|rows-spanned=["'](?!1["'])|type=["']error|visibility=["'][cf]|null-date"""
)
_VALUES = ("value", "date-value", "time-value", "boolean-value", "string-value")
_CELLS = ("table-cell", "covered-table-cell")


def mark(source: str, archive: zipfile.ZipFile, sheets: list[Sheet]) -> None:
    if holds(archive, "content.xml", _MARKED):
        cells = _Cells(source, {sheet.name: sheet for sheet in sheets})
        walk(source, chunks_of(archive, "content.xml"), cells, inline=("span", "a", "s"))


class _Cells:
    """A row or a cell may stand for many equal ones."""

    def __init__(self, source: str, sheets: dict[str, Sheet]) -> None:
        self.source, self.count, self.sheets, self.sheet = source, 0, sheets, Sheet()
        self.rows = self.columns = range(0)
        self.given, self.is_error, self.text = dict[str, str](), False, ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = by_local_name(attributes)
        if tag in _CELLS:
            self.columns = _after(self.columns, count_in(given, "number-columns-repeated", 1))
            # Two attributes are called value-type, and only LibreOffice's own says "error".
            self.given, self.is_error, self.text = given, "error" in attributes.values(), ""
        elif tag == "table-row":
            self.rows = _after(self.rows, count_in(given, "number-rows-repeated", 1))
            self.columns = range(0)
            if given.get("visibility", "visible") != "visible":
                self.sheet.hidden_rows.append(self.rows)
        elif tag == "table":
            self.sheet, self.rows = self.sheets.get(given.get("name", ""), Sheet()), range(1)
        elif tag == "null-date" and given.get("date-value", "").startswith("1904"):
            for sheet in self.sheets.values():
                sheet.day_zero = DAY_ZERO_OF_A_MAC

    def end(self, tag: str, text: str) -> None:
        if tag == "p":
            self.text = text
        if tag not in _CELLS:
            return
        if (below := count_in(self.given, "number-rows-spanned", 1) - 1) > 0:
            self.sheet.merged[self.rows.start, self.columns.start] = below
        if "formula" in self.given or self.is_error:
            self.count += len(self.rows) * len(self.columns)
            limits.require_within(self.source, self.count, limits.MAX_CELLS, "cells")
            # LibreOffice saves an empty result with no type, so no value counts as much as a 0.
            value = next(filter(None, map(self.given.get, _VALUES)), self.text)
            for place in product(self.rows, self.columns):
                self.sheet.formulas[place] = value
                if self.is_error:
                    self.sheet.errors[place] = self.text or "#VALUE!"


def _after(before: range, count: int) -> range:
    return range(before.stop, before.stop + count)

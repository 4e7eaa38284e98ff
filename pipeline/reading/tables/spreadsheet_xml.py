"""Excel 2003's XML workbook, which web systems often name .xls."""

from contextlib import suppress
from functools import partial

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.markup import by_local_name, count_in, is_markup, root_name, walk_text
from pipeline.reading.tables.sheets import DAY_ZERO_OF_A_MAC, Sheet, chosen

_STYLES = ("B", "I", "U", "S", "Font", "Span", "Sub", "Sup")
# A time with no date is written on this day.
_DAY_ZERO = "1899-12-31T"


def is_spreadsheet_xml(text: Text) -> bool:
    return is_markup(text) and root_name(text) == "Workbook"


def spreadsheet_grids(text: Text, wanted: str | None) -> list[Grid]:
    book = _Book(text.source)
    walk_text(text, book, inline=_STYLES)
    sheets = chosen(text.source, book.sheets, wanted)
    return [sheet.grid(text.source, "Spreadsheet XML") for sheet in sheets]


class _Book:
    def __init__(self, source: str) -> None:
        self.source, self.count, self.sheets, self.sheet = source, 0, list[Sheet](), Sheet()
        self.in_comment, self.day_zero = False, self.sheet.day_zero
        # The sheet, the row and the cell that are being read.
        self.rows, self.number, self.cells = list[Row](), 0, list[str]()
        self.given, self.type = dict[str, str](), ""
        self.value: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = by_local_name(attributes) if attributes else attributes
        if tag == "Cell":
            self.given, self.value = given, None
        elif tag == "Data":
            self.type = given.get("Type", "")
        elif tag == "Row":
            self.number = max(count_in(given, "Index", 0), self.number + 1)
            self.cells = []
            self.rows.append((self.number, self.cells))
            self.number += count_in(given, "Span", 0)
            if given.get("Hidden") == "1":
                self.sheet.hidden_rows.append(range(self.rows[-1][0], self.number + 1))
            limits.require_within(self.source, self.number, limits.MAX_LINES, "rows")
        elif tag == "Comment":
            self.in_comment = True
        elif tag == "Worksheet":
            name = given.get("Name") or f"Sheet{len(self.sheets) + 1}"
            self.rows, self.number = [], 0
            self.sheet = Sheet(name, partial(iter, self.rows), day_zero=self.day_zero)
            self.sheets.append(self.sheet)
            limits.require_within(self.source, len(self.sheets), limits.MAX_PARTS, "sheets")

    def end(self, tag: str, text: str) -> None:
        if tag == "Data" and not self.in_comment:
            self.value = _as_text(self.type, text)
        elif tag == "Cell":
            self._end_cell()
        elif tag == "Comment":
            self.in_comment = False
        elif tag == "Visible":
            self.sheet.visible = "Hidden" not in text
        elif tag == "Date1904":
            self.day_zero = DAY_ZERO_OF_A_MAC

    def _end_cell(self) -> None:
        given, cells, before = self.given, self.cells, len(self.cells)
        column = max(count_in(given, "Index", 0) - 1, before) if given else before
        across = count_in(given, "MergeAcross", 0) if given else 0
        limits.require_within(self.source, column + across, 10 * limits.MAX_COLUMNS, "columns")
        cells += [*[""] * (column - before), self.value or "", *[""] * across]
        if "MergeDown" in given:
            self.sheet.merged[self.number, column] = count_in(given, "MergeDown", 0)
        if "Formula" in given:
            self.sheet.formulas[self.number, column] = self.value
        self.count += len(cells) - before
        limits.require_within(self.source, self.count, limits.MAX_CELLS, "cells")


def _as_text(kind: str, text: str) -> str:
    if kind == "DateTime":
        return text.strip().removeprefix(_DAY_ZERO).removesuffix(".000")
    if kind == "Boolean":
        return {"0": "False", "1": "True"}.get(text.strip(), text)
    if kind == "Number" and len(text) > 15:
        with suppress(ValueError):
            # Fifteen digits are all that a spreadsheet shows, and hide the noise of its arithmetic.
            return f"{float(text):.15g}"
    return text

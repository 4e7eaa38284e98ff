"""Excel 2003's XML workbook, which web systems often name .xls."""

from functools import partial

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.markup import by_local_name, count_in, is_markup, root_name, walk_text
from pipeline.reading.tables.sheets import Formulas, Sheet, chosen, sheet_grid

_STYLES = ("B", "I", "U", "S", "Font", "Span", "Sub", "Sup")
# A time with no date is written on this day.
_DAY_ZERO = "1899-12-31T"


def is_spreadsheet_xml(text: Text) -> bool:
    return is_markup(text) and root_name(text) == "Workbook"


def spreadsheet_grids(text: Text, wanted: str | None) -> list[Grid]:
    book = _Book(text.source)
    walk_text(text, book, inline=_STYLES)
    sheets = chosen(text.source, book.sheets, wanted)
    return [sheet_grid(text.source, "Spreadsheet XML", sheet) for sheet in sheets]


class _Book:
    # The row and the cell that are being read.
    number: int
    cells: list[str]
    value: str | None

    def __init__(self, source: str) -> None:
        self.source, self.count, self.sheets = source, 0, list[Sheet]()
        self.in_comment = False
        self._begin_sheet("")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = by_local_name(attributes) if attributes else attributes
        if tag == "Cell":
            self._begin_cell(given)
        elif tag == "Data":
            self.type = given.get("Type", "")
        elif tag == "Row":
            self.number = max(count_in(given, "Index", 0), self.number + 1)
            self.cells = []
            self.rows.append((self.number, self.cells))
            self.number += count_in(given, "Span", 0)
            limits.require_within(self.source, self.number, limits.MAX_LINES, "rows")
        elif tag == "Comment":
            self.in_comment = True
        elif tag == "Worksheet":
            self._begin_sheet(given.get("Name") or f"Sheet{len(self.sheets) + 1}")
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
        elif tag == "Worksheet":
            self.sheet.marks.uncalculated = self.formulas.uncalculated(written_by_program=None)

    def _begin_sheet(self, name: str) -> None:
        self.rows, self.cells, self.formulas = list[Row](), [], Formulas()
        self.sheet = Sheet(name, partial(iter, self.rows))
        self.number, self.type = 0, ""
        self._begin_cell({})

    def _begin_cell(self, given: dict[str, str]) -> None:
        self.given, self.value = given, None

    def _end_cell(self) -> None:
        given, cells, before = self.given, self.cells, len(self.cells)
        if not given:
            cells.append(self.value or "")
        else:
            column = max(count_in(given, "Index", 0) - 1, before)
            across = count_in(given, "MergeAcross", 0)
            limits.require_within(self.source, column + across, 10 * limits.MAX_COLUMNS, "columns")
            cells += [*[""] * (column - before), self.value or "", *[""] * across]
            if below := count_in(given, "MergeDown", 0):
                self.sheet.marks.merged[self.number, column] = below
            if "Formula" in given:
                self.formulas.add((self.number, column), self.value)
        self.count += len(cells) - before
        limits.require_within(self.source, self.count, limits.MAX_CELLS, "cells")


def _as_text(kind: str, text: str) -> str:
    if kind == "DateTime":
        return text.strip().removeprefix(_DAY_ZERO).removesuffix(".000")
    if kind == "Boolean":
        return {"0": "False", "1": "True"}.get(text.strip(), text)
    if kind == "Number" and len(text) > 15:
        try:
            # Fifteen digits are all that a spreadsheet shows, and hide the noise of its arithmetic.
            return f"{float(text):.15g}"
        except ValueError:
            return text
    return text

"""Excel 2003's XML workbook, which web systems often name .xls."""

from contextlib import suppress
from functools import partial

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.markup import Element, by_local_name, count_in, elements, local_name
from pipeline.reading.tables.sheets import DAY_ZERO, DAY_ZERO_OF_A_MAC, Sheet, chosen

_TAGS = ("Date1904", "Style", "Worksheet", "Row", "Visible")
# A time with no date is written on this day.
_NO_DAY = "1899-12-31T"


def spreadsheet_grids(text: Text, wanted: str | None) -> list[Grid]:
    source, sheets, sheet, day_zero = text.source, list[Sheet](), Sheet(), DAY_ZERO
    rows, number, count = list[Row](), 0, 0
    for event, element in elements(source, text, *_TAGS):
        given = by_local_name(element)
        match event, local_name(str(element.tag)):
            case "end", "Date1904":
                day_zero = DAY_ZERO_OF_A_MAC
            case "start", "Worksheet":
                name, rows, number = given.get("Name") or f"Sheet{len(sheets) + 1}", [], 0
                sheets.append(sheet := Sheet(name, partial(iter, rows), day_zero=day_zero))
                limits.require_within(source, len(sheets), limits.MAX_PARTS, "sheets")
            case "end", "Visible":
                sheet.visible = "Hidden" not in (element.text or "")
            case "end", "Row":
                first = max(count_in(given, "Index", 0), number + 1)
                number = first + count_in(given, "Span", 0)
                rows.append((first, _cells(source, sheet, first, element)))
                sheet.hidden_rows += [range(first, number + 1)] * (given.get("Hidden") == "1")
                count += len(rows[-1][1])
                limits.require_within(source, number, limits.MAX_LINES, "rows")
                limits.require_within(source, count, limits.MAX_CELLS, "cells")
    return [sheet.grid(source, "Spreadsheet XML") for sheet in chosen(source, sheets, wanted)]


def _cells(source: str, sheet: Sheet, number: int, row: Element) -> list[str]:
    cells: list[str] = []
    for cell in row:
        value = next((_as_text(data) for data in cell if str(data.tag).endswith("Data")), None)
        if not (given := by_local_name(cell)):
            cells.append(value or "")
            continue
        column = max(count_in(given, "Index", 0) - 1, len(cells))
        across = count_in(given, "MergeAcross", 0)
        limits.require_within(source, column + across, 10 * limits.MAX_COLUMNS, "columns")
        cells += [*[""] * (column - len(cells)), value or "", *[""] * across]
        if "MergeDown" in given:
            sheet.merged[number, column] = count_in(given, "MergeDown", 0)
        if "Formula" in given:
            sheet.formulas[number, column] = value
    return cells


def _as_text(data: Element) -> str:
    kinds, text = data.values(), "".join(data.itertext()) if len(data) else data.text or ""
    if "DateTime" in kinds:
        return text.strip().removeprefix(_NO_DAY).removesuffix(".000")
    if "Boolean" in kinds:
        return {"0": "False", "1": "True"}.get(text.strip(), text)
    if "Number" in kinds and len(text) > 15:
        with suppress(ValueError):
            # Fifteen digits are all that a spreadsheet shows, and hide the noise of its arithmetic.
            return f"{float(text):.15g}"
    return text

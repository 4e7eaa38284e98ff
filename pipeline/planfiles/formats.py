"""A plan's lines as the bytes of each format, and how such a file is known again."""

import csv
import io
import json
import re
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

from pipeline.files.cells import as_text
from pipeline.files.output import head_of
from pipeline.yard.plan import HOUSEKEEPING

Cell = str | int | float | None
# By column. What a line leaves out is blank.
Line = dict[str, Cell]

# Every release's plan files begin with these.
FIRST_COLUMNS = (
    *("block", "seq", "container", "action"),
    *("from_bay", "from_row", "from_tier", "to_bay", "to_row", "to_tier"),
    *("start_seconds", "end_seconds", "from_position", "to_position"),
)
_SHEET, _HOUSEKEEPING_SHADE = "Plan", "DDE3F0"
# What XML cannot hold, and the underscore of text that already looks like the escape for that.
_ESCAPED_IN_WORKBOOKS = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_JSON_START = re.compile(rb'\{\n  "block": ".*",\n  "(crane_seconds|crane)": ')
_JSON_RUN = re.compile(rb'^  "run": (\d+),$', re.MULTILINE)


class Sheet(NamedTuple):
    """What one file holds."""

    columns: Sequence[str]
    lines: Sequence[Line]
    # Only JSON has a place for these.
    totals: Line

    def rows(self) -> list[Sequence[Cell]]:
        return [self.columns, *([line.get(key) for key in self.columns] for line in self.lines)]


def is_plan_file(path: Path) -> bool:
    """Whether yardplan wrote this plan, or this driver's list."""
    if _JSON_START.match(head_of(path)):
        return True
    return tuple(_first_line(path))[: len(FIRST_COLUMNS)] == FIRST_COLUMNS


def run_of_file(path: Path) -> int | None:
    """The run that a plan file says it is of. A table with no moves says nothing."""
    found = _JSON_RUN.search(head_of(path))
    run = found[1].decode() if found else str(_first_line(path).get("run"))
    return int(run) if re.fullmatch("[0-9]{1,9}", run) else None


def _first_line(path: Path) -> dict[object, object]:
    """A table's headings, each with its first cell. Empty if the file is no table."""
    rows: Sequence[Sequence[object]] = []
    # A stranger's workbook may be damaged in any way, and XML's errors are syntax errors.
    with suppress(BadZipFile, zlib.error, LookupError, SyntaxError, ValueError, csv.Error):
        if not (head := head_of(path)).startswith(b"PK"):
            rows = list(csv.reader(io.StringIO(head.decode(errors="replace"), newline="")))
        elif path.suffix == ".xlsx":
            from openpyxl import load_workbook

            with closing(load_workbook(path, read_only=True)) as book:
                is_ours = book.sheetnames == [_SHEET]
                rows = list(book[_SHEET].iter_rows(max_row=2, values_only=True)) if is_ours else []
    headings, cells, *_ = *rows, (), ()
    return dict.fromkeys(headings) | dict(zip(headings, cells, strict=False))


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """A table in which no text can run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows((as_text(c) if isinstance(c, str) else c for c in r) for r in rows)
    return text.getvalue().encode()


def _csv(sheet: Sheet) -> bytes:
    return as_csv(sheet.rows())


def _json(sheet: Sheet) -> bytes:
    moves = [{key: line.get(key) for key in sheet.columns} for line in sheet.lines]
    return (json.dumps(sheet.totals | {"moves": moves}, indent=2) + "\n").encode()


def _xlsx(content: Sheet) -> bytes:
    # Imported here because it would double the time that every other command takes to start.
    from openpyxl import Workbook
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    workbook = Workbook()
    sheet = workbook.worksheets[0]
    sheet.title, sheet.freeze_panes, sheet.print_title_rows = _SHEET, "A2", "1:1"
    for line, cells in enumerate(rows := content.rows(), 1):
        for column, value in enumerate(cells, 1):
            if isinstance(value, str):
                text = _ESCAPED_IN_WORKBOOKS.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
                cell = sheet.cell(line, column, text)
                # openpyxl takes a leading = for a formula, and Excel would on the next edit.
                cell.data_type, cell.number_format = "s", "@"
            elif value is not None:
                sheet.cell(line, column, value)
    for column, values in enumerate(zip(*rows, strict=True), 1):
        sheet.cell(1, column).font = Font(bold=True)
        widest = max(len(str(value)) for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(widest, 40) + 3
    if shaded := sum(own.get("phase") == HOUSEKEEPING for own in content.lines):
        # The driver who does the housekeeping and the day's each get pages of their own.
        sheet.row_breaks.append(Break(id=shaded + 1))
        shade = PatternFill("solid", fgColor=_HOUSEKEEPING_SHADE)
        for row in sheet.iter_rows(min_row=2, max_row=shaded + 1):
            for own in row:
                own.fill = shade
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


ENCODERS: dict[str, Callable[[Sheet], bytes]] = {"csv": _csv, "xlsx": _xlsx, "json": _json}

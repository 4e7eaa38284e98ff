"""A script that gives a workbook's values as text, in a process of its own.

Calamine holds a sheet as one rectangle, and aborts the process where memory does not suffice. A
stray cell far from the rest, or one damaged byte, would thus end a whole night's run.
"""

import marshal
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from io import BytesIO
from itertools import islice
from typing import Any

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    MergedCellsNotSupported,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_BATCH = 500
_CPU_SECONDS = 120


def main() -> None:
    content, wanted, memory, max_rows, max_cells = marshal.load(sys.stdin.buffer)
    _confine(memory)
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    answers = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        visible = about.visible == SheetVisibleEnum.Visible
        values: tuple[Any, ...] = (0, 0, {}, [])
        if visible if wanted is None else about.name.casefold() == wanted.casefold():
            values = _values(book.get_sheet_by_name(about.name), max_rows, max_cells)
        answers.append((about.name, visible, *values))
    marshal.dump(answers, sys.stdout.buffer)


def _confine(memory: int) -> None:
    # Not every system has these limits.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_CPU_SECONDS, _CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def _values(sheet: CalamineSheet, max_rows: int, max_cells: int) -> tuple[Any, ...]:
    """The counts of rows and cells, the merged ranges, and the rows in packed batches."""
    if sheet.start is None or sheet.end is None:
        return 0, 0, {}, []
    count, cells = sheet.end[0] + 1, sheet.height * (sheet.end[1] + 1)
    if count > max_rows or cells > max_cells:
        return count, cells, {}, []
    ranges = _merged_ranges(sheet)
    merged = {(top + 1, left): low - top for (top, left), (low, _) in ranges if low > top}
    # The rows begin at the top of the sheet, but at its first column in use.
    margin, rows, batches = [""] * sheet.start[1], enumerate(sheet.iter_rows(), 1), []
    while batch := [(number, _texts(margin, row)) for number, row in islice(rows, _BATCH)]:
        batches.append(marshal.dumps(batch))
    return count, cells, merged, batches


def _merged_ranges(sheet: CalamineSheet) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    try:
        return sheet.merged_cell_ranges
    except MergedCellsNotSupported:
        # Those of an ods workbook are found in its XML.
        return []


def _texts(margin: list[str], row: list[Any]) -> list[str]:
    texts = margin + [value if type(value) is str else _as_text(value) for value in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _as_text(value: object) -> str:
    if isinstance(value, float):
        # Fifteen digits are all that a spreadsheet shows, and hide the noise of its arithmetic.
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else f"{value:.15g}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, date):
        # Midnight in a column of times, which should all be written alike.
        return datetime.combine(value, time()).isoformat()
    if isinstance(value, timedelta):
        whole = timedelta(seconds=round(value.total_seconds()))
        return str(whole).replace(",", "")
    return str(value)


if __name__ == "__main__":
    main()

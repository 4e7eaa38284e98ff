"""A script that gives a workbook's values as text, in a process of its own.

Calamine holds a sheet as one rectangle, and aborts the process where memory does not suffice. A
stray cell far from the rest, or one damaged byte, would thus end a whole night's run.
"""

import marshal
import re
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from io import BytesIO
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

# What calamine raises for a file's own faults. Rust panics on an offset that leads nowhere.
_DAMAGE = ("CalamineError", "XmlError", "ZipError", "WorksheetNotFound", "PanicException")
# An encrypted xlsx, and an xls whose first record is followed by a password's.
_LOCKED = re.compile(rb"(?s)E\0n\0c\0r\0y\0p\0t\0e\0d\0P|\t\x08\x10\0.{16}(\x86\0{3})?/\0")
_BATCH, _CPU_SECONDS = 500, 120


def main() -> None:
    """Exits with a word for a fault of the file, and with a traceback for any other."""
    content, kind, wanted, memory, max_rows, max_cells = marshal.load(sys.stdin.buffer)
    _confine(memory)
    answers = []
    try:
        book = CalamineWorkbook.from_filelike(BytesIO(content))
        for index, about in enumerate(book.sheets_metadata):
            visible, values = about.visible == SheetVisibleEnum.Visible, tuple[Any, ...](({}, []))
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            if visible if wanted is None else about.name.casefold() == wanted.casefold():
                sheet = book.get_sheet_by_index(index, load_merged_cells=kind != "ods")
                values = _values(sheet, kind, max_rows, max_cells)
            answers.append((about.name, index, visible, *values))
    except BaseException as error:
        if (name := type(error).__name__) not in (*_DAMAGE, "PasswordError"):
            raise
        is_locked = name == "PasswordError" or _LOCKED.search(content)
        sys.exit("locked" if is_locked else "large" if "limit" in str(error) else "damaged")
    marshal.dump(answers, sys.stdout.buffer)


def _confine(memory: int) -> None:
    # Not every system has these limits.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_CPU_SECONDS, _CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def _values(sheet: Any, kind: str, max_rows: int, max_cells: int) -> tuple[Any, ...]:
    """The merged ranges, and the rows in packed batches."""
    if sheet.start is None:
        return {}, []
    if sheet.end[0] >= max_rows or sheet.height * (sheet.end[1] + 1) > max_cells:
        sys.exit("large")
    # Those of an ods workbook are found in its XML.
    ranges = [] if kind == "ods" else sheet.merged_cell_ranges
    merged = {(top + 1, left): low - top for (top, left), (low, _) in ranges if low > top}
    # The rows begin at the top of the sheet, but at its first column in use.
    margin, batches = [""] * sheet.start[1], []
    rows = enumerate(sheet.iter_rows(preserve_errors=True), 1)
    while batch := [(number, _texts(margin, row)) for number, row in islice(rows, _BATCH)]:
        batches.append(marshal.dumps(batch))
    return merged, batches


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
        return str(timedelta(seconds=round(value.total_seconds()))).replace(",", "")
    return value.value if isinstance(value, CellError) else str(value)


if __name__ == "__main__":
    main()

"""The sheets of an xlsx workbook, as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import partial
from itertools import islice
from typing import Any

from pipeline.files import limits
from pipeline.reading.tables.grid import Grid, Row
from pipeline.yard.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"
_NEVER_LOADED = re.compile(r"/media/|/embeddings/|pivotCache|calcChain|/drawings/|externalLinks")
_UNCALCULATED = re.compile(rb'<c(?: [rs]="\w+"| t="n")*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-F]|FFF[EF])_")


def sheet_grids(source: str, content: bytes, wanted: str | None) -> list[Grid]:
    """The sheet of that name, or else every visible one."""
    # Imported here because it would double the time that every command takes to start.
    from openpyxl import load_workbook

    with _damage_explained(source):
        # A formula that no spreadsheet has calculated must not pass for a blank cell.
        calculated = _check_parts(source, content)
        book = load_workbook(
            io.BytesIO(content), read_only=True, data_only=calculated, keep_links=False
        )
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        sheets = [sheet for sheet in book.worksheets if sheet.title.casefold() == wanted.casefold()]
    if not sheets:
        titles = ", ".join(map(repr, book.sheetnames)) or "none"
        lacking = "no visible sheet" if wanted is None else f"no sheet {wanted!r}"
        raise InputError(f"{source}: there is {lacking}; its sheets are {titles}")
    return [_grid(f"{source}, sheet {sheet.title!r}", sheet) for sheet in sheets]


def _grid(source: str, sheet: Any) -> Grid:
    rows = partial(_rows, source, sheet)
    return Grid(source, f"xlsx, sheet {sheet.title!r}", rows, entry="row", sheet=sheet.title)


@contextmanager
def _damage_explained(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # zipfile, expat and openpyxl raise nearly every built-in error on a damaged file.
        raise InputError(
            f"{source}: not an xlsx workbook, or one that is damaged or cut short "
            f"({type(error).__name__})"
        ) from None


def _check_parts(source: str, content: bytes) -> bool:
    """Hold the archive to its limits, and say whether all its formulas have values."""
    limits.require_within(source, content.count(b"PK\x01\x02"), limits.MAX_PARTS, "packed parts")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than an entry declares, so the declared sizes can be trusted.
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        limits.require_size(source, unpacked, limits.MAX_UNPACKED_BYTES, "an unpacked workbook")
        calculated = True
        for part in parts:
            if "worksheets/" in part.filename and part.filename.endswith(".xml"):
                calculated &= _check_sheet(source, archive, part)
            elif "sharedstrings" in part.filename.lower():
                limit = limits.MAX_SHARED_STRINGS_BYTES
                limits.require_size(source, part.file_size, limit, "a workbook's unpacked text")
            elif not _NEVER_LOADED.search(part.filename):
                limit = limits.MAX_OTHER_PART_BYTES
                limits.require_size(source, part.file_size, limit, "an unpacked part of a workbook")
    return calculated


def _check_sheet(source: str, archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    calculated, rows, cells, since_a_row = True, 0, 0, 0
    with archive.open(part) as stream:
        while chunk := stream.read(limits.MEGABYTE):
            # The parser holds in memory everything since the end of the last row.
            ended = chunk.count(b"row>")
            rows, since_a_row = rows + ended, 0 if ended else since_a_row + len(chunk)
            limits.require_size(source, since_a_row, limits.MAX_ROW_BYTES, "one row")
            cells += sum(map(chunk.count, (b"<c ", b"<c>", b"<c/")))
            limits.require_within(source, cells, limits.MAX_CELLS, "cells")
            limits.require_within(source, rows, limits.MAX_LINES, "rows")
            calculated = calculated and not (b"<f>" in chunk and _UNCALCULATED.search(chunk))
    return calculated


def _rows(source: str, sheet: Any) -> Iterator[Row]:
    # The size that a sheet declares is often wrong, in either direction.
    sheet.reset_dimensions()
    rows, cells = enumerate(sheet.iter_rows(values_only=True), 1), 0
    while True:
        with _damage_explained(source):
            batch = list(islice(rows, 100))
        if not batch:
            return
        cells += sum(len(values) for _, values in batch)
        limits.require_within(source, cells, limits.MAX_CELLS, "cells")
        limits.require_within(source, batch[-1][0], limits.MAX_LINES, "rows")
        for number, values in batch:
            texts = [_as_text(value) for value in values]
            while texts and not texts[-1]:
                texts.pop()
            yield number, texts


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return _ESCAPED_CONTROL.sub(lambda found: chr(int(found[1], 16)), value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, float):
        # Fifteen digits are all that a spreadsheet shows, and hide the noise of its arithmetic.
        return f"{value:.15g}"
    return str(value)

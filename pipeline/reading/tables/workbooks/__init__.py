"""The sheets of xlsx, xls and ods workbooks, as rows of cells.

Calamine gives their values. It shows an error or an uncalculated formula as a blank, and says
nothing of hidden rows, so a module for each format finds those.
"""

import io
import marshal
import os
import subprocess
import sys
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from pipeline.files import limits
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.sheets import Sheet, chosen
from pipeline.reading.tables.workbooks import ods, xls, xlsx
from pipeline.yard.errors import InputError

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SCRIPT = Path(__file__).with_name("values.py")
# Room for a sheet at the limit of cells, and for the text of so many bytes.
_MEMORY, _MEMORY_A_BYTE = 600 * limits.MEGABYTE, 12


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def workbook_grids(source: str, content: bytes, wanted: str | None) -> list[Grid]:
    """The sheet of that name, or else every visible one."""
    try:
        kind, size, mark = _examined(source, content)
        mark(sheets := chosen(source, _sheets(source, content, wanted, size), wanted))
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # zipfile, olefile and struct raise nearly every built-in error on a damaged file.
        raise InputError(f"{source}: {_cause(type(error).__name__)}") from None
    return [sheet.grid(source, kind) for sheet in sheets]


def _examined(source: str, content: bytes) -> tuple[str, int, Callable[[list[Sheet]], None]]:
    """The format, the unpacked size, and what marks its sheets. The limits are held here."""
    if content.startswith(_COMPOUND):
        return "xls", len(content), partial(xls.mark, xls.stream_of(content))
    limits.require_within(source, content.count(b"PK\x01\x02"), limits.MAX_PARTS, "packed parts")
    archive = zipfile.ZipFile(io.BytesIO(content))
    size, names = sum(part.file_size for part in archive.infolist()), archive.namelist()
    limits.require_size(source, size, limits.MAX_UNPACKED_BYTES, "an unpacked workbook")
    if "content.xml" in names:
        return "ods", size, partial(ods.mark, source, archive)
    if not any(name.lower().startswith("xl") for name in names):
        raise InputError(f"{source}: this is a zip archive and not a workbook: unpack it first")
    if "xl/workbook.bin" in names:
        raise InputError(f"{source}: this is an xlsb workbook, which is not read: save it as xlsx")
    xlsx.require_limits(source, archive)
    return "xlsx", size, partial(xlsx.mark, source, archive)


def _sheets(source: str, content: bytes, wanted: str | None, size: int) -> list[Sheet]:
    request = (content, wanted, _MEMORY + _MEMORY_A_BYTE * size, limits.MAX_LINES, limits.MAX_CELLS)
    done = subprocess.run(
        [sys.executable, "-S", "-P", _SCRIPT],
        input=marshal.dumps(request),
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        capture_output=True,
        check=False,
    )
    if done.returncode:
        raise InputError(f"{source}: {_cause(done.stderr.decode(errors='replace'))}")
    sheets = []
    for name, visible, rows, cells, merged, batches in marshal.loads(done.stdout):
        limits.require_within(f"{source}, sheet {name!r}", rows, limits.MAX_LINES, "rows")
        limits.require_within(f"{source}, sheet {name!r}", cells, limits.MAX_CELLS, "cells")
        sheets.append(Sheet(name, partial(_rows, batches), visible, merged=merged))
    return sheets


def _cause(complaint: str) -> str:
    if "PasswordError" in complaint:
        return "the workbook is protected by a password: save it without one"
    if any(sign in complaint for sign in ("memory allocation", "MemoryError", "limit exceeded")):
        return (
            f"the workbook is damaged, or spans more than the limit of {limits.MAX_CELLS:,} cells"
        )
    return "not a workbook, or one that is damaged or cut short"


def _rows(batches: list[bytes]) -> Iterator[Row]:
    for batch in batches:
        yield from marshal.loads(batch)

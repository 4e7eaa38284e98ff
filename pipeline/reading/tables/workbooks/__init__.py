"""The sheets of xlsx, xls and ods workbooks, as rows of cells.

Calamine gives their values. It shows an uncalculated formula as a blank or a 0, and says
nothing of hidden rows, so a module for each format finds those.
"""

import io
import marshal
import struct
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from olefile.olefile import OleFileError

from pipeline.files import limits
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.sheets import Sheet, chosen
from pipeline.reading.tables.workbooks import ods, xls, xlsx
from pipeline.system.environment import for_child
from pipeline.yard.errors import InputError

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SCRIPT = Path(__file__).with_name("values.py")
# Room for a sheet at the limit of cells, and for the text of so many bytes.
_MEMORY, _MEMORY_A_BYTE = 600 * limits.MEGABYTE, 12
_DAMAGED = "not a workbook, or one that is damaged or cut short"
_LARGE = f"a sheet is over the limit of {limits.MAX_CELLS:,} cells or {limits.MAX_LINES:,} rows"
# The script's words for a file's faults, and Rust's where it ends the script for a sheet's size.
_CAUSES = {"damaged": _DAMAGED, "large": _LARGE, "memory allocation": _LARGE}
_CAUSES["locked"] = "the workbook is protected by a password: save it without one"


def workbook_grids(source: str, content: bytes, wanted: str | None) -> list[Grid]:
    """The sheet of that name, or else every visible one."""
    archive = _archive(source, content) if content.startswith(ZIP) else None
    kind = "xls" if not archive else "ods" if "content.xml" in archive.namelist() else "xlsx"
    size = sum(part.file_size for part in archive.infolist()) if archive else len(content)
    sheets = chosen(source, _sheets(source, content, kind, wanted, size), wanted)
    if archive:
        (ods if kind == "ods" else xlsx).mark(source, archive, sheets)
    else:
        try:
            xls.mark(content, sheets)
        except (OleFileError, struct.error):
            raise InputError(f"{source}: {_DAMAGED}") from None
    return [sheet.grid(source, kind) for sheet in sheets]


def _archive(source: str, content: bytes) -> zipfile.ZipFile:
    limits.require_within(source, content.count(b"PK\x01\x02"), limits.MAX_PARTS, "packed parts")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        # zipfile never unpacks more than an entry declares, so the declared sizes can be trusted.
        size = sum(part.file_size for part in archive.infolist())
        limits.require_size(source, size, limits.MAX_UNPACKED_BYTES, "an unpacked workbook")
        if archive.testzip():
            raise zipfile.BadZipFile
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(f"{source}: {_DAMAGED}") from None
    names = {name.lower() for name in archive.namelist()}
    if "xl/workbook.bin" in names:
        raise InputError(f"{source}: this is an xlsb workbook, which is not read: save it as xlsx")
    if not any(name.startswith(("xl", "content.xml")) for name in names):
        raise InputError(f"{source}: this is a zip archive and not a workbook: unpack it first")
    text = sum(part.file_size for part in archive.infolist() if "sharedS" in part.filename)
    limits.require_size(source, text, limits.MAX_SHARED_STRINGS_BYTES, "a workbook's unpacked text")
    return archive


def _sheets(source: str, content: bytes, kind: str, wanted: str | None, size: int) -> list[Sheet]:
    memory = _MEMORY + _MEMORY_A_BYTE * size
    done = subprocess.run(
        [sys.executable, "-S", "-P", _SCRIPT],
        input=marshal.dumps((content, kind, wanted, memory, limits.MAX_LINES, limits.MAX_CELLS)),
        env=for_child(),
        capture_output=True,
        check=False,
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").splitlines() or [f"status {done.returncode}"]
        for start, cause in _CAUSES.items():
            if any(line.startswith(start) for line in said):
                raise InputError(f"{source}: {cause}")
        raise RuntimeError(f"the process that reads {source} ended with {said[-1]}")
    return [
        Sheet(name, partial(_rows, batches), visible, index, merged=merged)
        for name, index, visible, merged, batches in marshal.loads(done.stdout)
    ]


def _rows(batches: list[bytes]) -> Iterator[Row]:
    for batch in batches:
        yield from marshal.loads(batch)

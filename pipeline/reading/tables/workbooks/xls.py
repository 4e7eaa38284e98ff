"""What an xls workbook's values do not show, from the records of its binary format."""

import io
import struct
from collections.abc import Iterator

from olefile.olefile import OleFileError, OleFileIO

from pipeline.reading.tables.sheets import DAY_ZERO_OF_A_MAC, Sheet

# The records of [MS-XLS] that matter here.
_FORMULA, _END, _DATE_MODE, _SHEET, _ROW, _BEGIN = 0x06, 0x0A, 0x22, 0x85, 0x208, 0x809
_EMPTY_RESULT, _NO_HEIGHT = 3, 0x20


def mark(content: bytes, sheets: list[Sheet]) -> None:
    """Raises OleFileError or struct.error for a file that is damaged."""
    # With sizes that no workbook has, a few damaged bytes could have olefile ask for gigabytes.
    sectors = max(struct.unpack_from("<I", content, offset)[0] for offset in (44, 64, 72))
    if content[30:34] not in (b"\x09\0\x06\0", b"\x0c\0\x06\0") or sectors > len(content) / 512:
        raise OleFileError
    container = OleFileIO(io.BytesIO(content))
    name = "Workbook" if container.exists("Workbook") else "Book"
    if not container.exists(name) or container.get_size(name) > len(content):
        raise OleFileError
    stream = container.openstream(name).read()
    book = list(_records(stream, 0))
    starts = [int.from_bytes(body[:4], "little") for kind, body in book if kind == _SHEET]
    for sheet in sheets:
        if (_DATE_MODE, b"\1\0") in book:
            sheet.day_zero = DAY_ZERO_OF_A_MAC
        for kind, body in _records(stream, starts[sheet.index]):
            if kind in (_FORMULA, _ROW):
                row, column, result = struct.unpack_from("<HH2x8s", body)
                if kind == _FORMULA:
                    sheet.formulas[row + 1, column] = _saved(result)
                elif result[6] & _NO_HEIGHT:
                    sheet.hidden_rows.append(range(row + 1, row + 2))


def _saved(result: bytes) -> str:
    if result[6:] != b"\xff\xff":
        return str(struct.unpack("<d", result)[0])
    return "" if result[0] == _EMPTY_RESULT else "no number"


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """Those of the book or sheet that begins at `offset`. A chart inside it has an end too."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, offset)
        yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return

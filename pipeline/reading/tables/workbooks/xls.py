"""What an xls workbook's values do not show, from the records of its binary format."""

import io
import struct
from collections.abc import Iterator

from olefile import OleFileIO

from pipeline.reading.tables.sheets import DAY_ZERO_OF_A_MAC, Sheet

# The records of [MS-XLS] that matter here.
_FORMULA, _END, _DATE_MODE, _PASSWORD, _SHEET = 0x06, 0x0A, 0x22, 0x2F, 0x85
_FLAG_OR_ERROR, _ROW, _BEGIN = 0x205, 0x208, 0x809
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_ERROR_RESULT, _EMPTY_RESULT, _NO_HEIGHT = 2, 3, 0x20


class PasswordError(Exception):
    """Named as calamine's is."""


def stream_of(content: bytes) -> bytes:
    """The workbook's records, out of the compound file that holds them."""
    # With sizes that no workbook has, a few damaged bytes could have olefile ask for gigabytes.
    sectors = max(struct.unpack_from("<I", content, offset)[0] for offset in (44, 64, 72))
    if content[30:34] not in (b"\x09\0\x06\0", b"\x0c\0\x06\0") or sectors > len(content) / 512:
        raise ValueError
    container = OleFileIO(io.BytesIO(content))
    if container.exists("EncryptedPackage"):
        raise PasswordError
    name = "Workbook" if container.exists("Workbook") else "Book"
    if container.get_size(name) > len(content):
        raise ValueError
    stream = container.openstream(name).read()
    if any(kind == _PASSWORD for kind, _ in _records(stream, 0)):
        raise PasswordError
    return stream


def mark(stream: bytes, sheets: list[Sheet]) -> None:
    book = list(_records(stream, 0))
    starts = {_sheet_name(stream, body): body[:4] for kind, body in book if kind == _SHEET}
    for sheet in (sheet for sheet in sheets if sheet.name in starts):
        if (_DATE_MODE, b"\1\0") in book:
            sheet.day_zero = DAY_ZERO_OF_A_MAC
        for kind, body in _records(stream, int.from_bytes(starts[sheet.name], "little")):
            if kind in (_FORMULA, _FLAG_OR_ERROR, _ROW):
                _mark(sheet, kind, body)


def _sheet_name(stream: bytes, body: bytes) -> str:
    length, is_before_unicode = body[6], stream[4:6] != b"\x00\x06"
    if is_before_unicode:
        return body[7 : 7 + length].decode("cp1252", "replace")
    width, encoding = (2, "utf-16-le") if body[7] & 1 else (1, "latin-1")
    return body[8 : 8 + width * length].decode(encoding, "replace")


def _mark(sheet: Sheet, kind: int, body: bytes) -> None:
    row, column = struct.unpack_from("<HH", body)
    place, result = (row + 1, column), body[6:14]
    if kind == _ROW and body[12] & _NO_HEIGHT:
        sheet.hidden_rows.append(range(row + 1, row + 2))
    elif kind == _FLAG_OR_ERROR and result[1]:
        sheet.errors[place] = _ERRORS.get(result[0], "#NUM!")
    elif kind == _FORMULA and result[6:] != b"\xff\xff":
        sheet.formulas[place] = str(struct.unpack("<d", result)[0])
    elif kind == _FORMULA:
        sheet.formulas[place] = "" if result[0] == _EMPTY_RESULT else "no number"
        if result[0] == _ERROR_RESULT:
            sheet.errors[place] = _ERRORS.get(result[2], "#NUM!")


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

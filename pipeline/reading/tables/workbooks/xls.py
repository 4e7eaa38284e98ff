"""An xls workbook's errors and uncalculated formulas, from the records of its binary format."""

import struct
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from pipeline.reading.tables.sheets import Formulas, Marks
from pipeline.yard.errors import InputError

# The records of [MS-XLS] that matter here.
_FORMULA, _END, _PASSWORD, _SHEET, _FLAG_OR_ERROR, _BEGIN = 0x06, 0x0A, 0x2F, 0x85, 0x205, 0x809
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
# The container of [MS-CFB]: a stream is a chain of sectors, or of small ones if it is short.
_LAST_SECTOR, _SMALL_SECTOR, _SHORT_STREAM, _ENTRY = 0xFFFFFFFA, 64, 4096, 128
_PROTECTED = "the workbook is protected by a password: save it without one"

Record = tuple[int, bytes]


def marks_of(source: str, content: bytes) -> Callable[[str], Marks]:
    stream, starts = _workbook_stream(source, content), {}
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise InputError(f"{source}: {_PROTECTED}")
        if kind == _SHEET:
            starts[_sheet_name(stream, body)] = int.from_bytes(body[:4], "little")
    return lambda name: _marks(_records(stream, starts[name])) if name in starts else Marks()


def _sheet_name(stream: bytes, body: bytes) -> str:
    length, is_before_unicode = body[6], stream[4:6] != b"\x00\x06"
    if is_before_unicode:
        return body[7 : 7 + length].decode("cp1252", "replace")
    width, encoding = (2, "utf-16-le") if body[7] & 1 else (1, "latin-1")
    return body[8 : 8 + width * length].decode(encoding, "replace")


def _marks(records: Iterator[Record]) -> Marks:
    marks, formulas = Marks(), Formulas()
    for kind, body in records:
        if kind not in (_FORMULA, _FLAG_OR_ERROR):
            continue
        row, column = struct.unpack_from("<HH", body)
        place, result = (row + 1, column), body[6:14]
        if kind == _FLAG_OR_ERROR:
            if result[1]:
                marks.errors[place] = _ERRORS.get(result[0], "#NUM!")
        elif result[6:] != b"\xff\xff":
            formulas.add(place, str(struct.unpack("<d", result)[0]))
        else:
            formulas.add(place, "" if result[0] == _EMPTY_RESULT else "no number")
            if result[0] == _ERROR_RESULT:
                marks.errors[place] = _ERRORS.get(result[2], "#NUM!")
    marks.uncalculated = formulas.uncalculated(written_by_program=None)
    return marks


def _records(stream: bytes, offset: int) -> Iterator[Record]:
    """Those of the book or sheet that begins at `offset`. A chart inside it has an end too."""
    depth = 0
    while True:
        kind, length = struct.unpack_from("<HH", stream, offset)
        yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return


def _workbook_stream(source: str, content: bytes) -> bytes:
    size = 4096 if content[30] == 12 else 512
    directory, small_table, more = struct.unpack_from("<I8xI4xI", content, 48)
    sectors = content[size:]
    table = _allocation_table(content, sectors, size, more)
    entries, streams = _chain(sectors, size, table, directory), defaultdict(list)
    for offset in range(0, len(entries) - _ENTRY + 1, _ENTRY):
        name = entries[offset : offset + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams[name.lower()].append(struct.unpack_from("<II", entries, offset + 116))
    if "encryptedpackage" in streams:
        raise InputError(f"{source}: {_PROTECTED}")
    if not (found := streams["workbook"] or streams["book"]):
        raise InputError(f"{source}: not a workbook, or one that is damaged or cut short")
    start, length = found[0]
    if length < _SHORT_STREAM:
        (root,) = struct.unpack_from("<I", entries, 116)
        small = _numbers(_chain(sectors, size, table, small_table))
        return _chain(_chain(sectors, size, table, root), _SMALL_SECTOR, small, start)[:length]
    return _chain(sectors, size, table, start)[:length]


def _allocation_table(content: bytes, sectors: bytes, size: int, more: int) -> Sequence[int]:
    """For each sector, the next in its chain. The header lists the first sectors of the table."""
    places, count = list(_numbers(content[76:512])), len(sectors) // size + 1
    while more < _LAST_SECTOR and len(places) < count:
        *listed, more = _numbers(sectors[more * size : (more + 1) * size])
        places += listed
    used = [place for place in places[:count] if place < _LAST_SECTOR]
    return _numbers(b"".join(sectors[place * size : (place + 1) * size] for place in used))


def _chain(sectors: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    pieces = []
    while sector < _LAST_SECTOR:
        pieces.append(sectors[sector * size : (sector + 1) * size])
        if len(pieces) * size > len(sectors) + size:
            raise ValueError("a chain of sectors runs in a circle")
        sector = table[sector]
    return b"".join(pieces)


def _numbers(content: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(content) // 4}I", content)

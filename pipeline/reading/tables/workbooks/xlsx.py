"""An xlsx workbook's limits, and what its values do not show."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath

from defusedxml.ElementTree import fromstring

from pipeline.files import limits
from pipeline.reading.tables.markup import by_local_name, count_in, walk
from pipeline.reading.tables.sheets import DAY_ZERO_OF_A_MAC, Sheet

_NEVER_LOADED = re.compile(r"/media/|/embeddings/|pivotCache|calcChain|/drawings/|externalLinks")
_MARKED = re.compile(rb"""f[ >/](?<=[<:]f.)|t=["']e["']|hidden=["'][1t]""")
_COLUMN = re.compile(r"[A-Z]{1,3}")
_TRUE = ("1", "true")


def require_limits(source: str, archive: zipfile.ZipFile) -> None:
    for part in archive.infolist():
        name, size, since_a_row = part.filename, part.file_size, 0
        if "worksheets/" in name and name.endswith(".xml"):
            for chunk in chunks_of(archive, name):
                has_a_row = b"row>" in chunk or b"row " in chunk
                since_a_row = 0 if has_a_row else since_a_row + len(chunk)
                limits.require_size(source, since_a_row, 2 * limits.MAX_ROW_BYTES, "one row")
        elif "sharedstrings" in name.lower():
            limit = limits.MAX_SHARED_STRINGS_BYTES
            limits.require_size(source, size, limit, "a workbook's unpacked text")
        elif not _NEVER_LOADED.search(name):
            limit = limits.MAX_OTHER_PART_BYTES
            limits.require_size(source, size, limit, "an unpacked part of a workbook")


def mark(source: str, archive: zipfile.ZipFile, sheets: list[Sheet]) -> None:
    parts = {PurePosixPath(name).name.lower(): name for name in archive.namelist()}
    book, links = (fromstring(archive.read(parts[f"workbook.xml{end}"])) for end in ("", ".rels"))
    targets = {link.get("Id"): PurePosixPath(link.attrib["Target"]).name.lower() for link in links}
    listed = [by_local_name(element.attrib) for element in book.iterfind(".//{*}sheet")]
    files = {given["name"]: targets[given["id"]] for given in listed}
    settings = {name: value for element in book for name, value in element.items()}
    # Excel saves the order in which it calculated. LibreOffice only signs its name.
    signed = "app.xml" in parts and b"Office/" in archive.read(parts["app.xml"])
    is_calculated = signed or "calcchain.xml" in parts
    for sheet in sheets:
        sheet.is_by_a_program = settings.get("fullCalcOnLoad") in _TRUE or not is_calculated
        if settings.get("date1904") in _TRUE:
            sheet.day_zero = DAY_ZERO_OF_A_MAC
        if holds(archive, part := parts[files[sheet.name]], _MARKED):
            walk(source, chunks_of(archive, part), _Cells(sheet))


def chunks_of(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    # zipfile never unpacks more than an entry declares, so the declared sizes can be trusted.
    with archive.open(part) as stream:
        while chunk := stream.read(limits.MEGABYTE // 4):
            yield chunk


def holds(archive: zipfile.ZipFile, part: str, pattern: re.Pattern[bytes]) -> bool:
    """A quick look, which spares most sheets a second parse."""
    tail = b""
    for chunk in chunks_of(archive, part):
        if pattern.search(tail + chunk):
            return True
        tail = chunk[-40:]
    return False


class _Cells:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.row, self.column, self.type, self.has_formula = sheet, 0, -1, "n", False
        self.value: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            letters = _COLUMN.match(attributes.get("r", ""))
            self.column = _column(letters[0]) if letters else self.column + 1
            self.type, self.has_formula, self.value = attributes.get("t", "n"), False, None
        elif tag == "row":
            self.row, self.column = count_in(attributes, "r", self.row + 1), -1
            if attributes.get("hidden") in _TRUE:
                self.sheet.hidden_rows.append(range(self.row, self.row + 1))

    def end(self, tag: str, text: str) -> None:
        if tag in ("v", "t"):
            # Only a formula that gives text can give nothing.
            self.value = text if text or self.type == "str" else None
        elif tag == "f":
            self.has_formula = True
        elif tag == "c":
            if self.type == "e" and self.value:
                self.sheet.errors[self.row, self.column] = self.value
            if self.has_formula:
                value = "shared text" if self.type == "s" else self.value
                self.sheet.formulas[self.row, self.column] = value


def _column(letters: str) -> int:
    return (26 * (_column(letters[:-1]) + 1) if letters[1:] else 0) + ord(letters[-1]) - ord("A")

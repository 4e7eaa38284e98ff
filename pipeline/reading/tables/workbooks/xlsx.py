"""An xlsx workbook's limits, errors and uncalculated formulas."""

import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from pipeline.files import limits
from pipeline.reading.tables.markup import by_local_name, count_in, walk
from pipeline.reading.tables.sheets import Formulas, Marks

_NEVER_LOADED = re.compile(r"/media/|/embeddings/|pivotCache|calcChain|/drawings/|externalLinks")
_FORMULA_OR_ERROR = re.compile(rb"""f[ >/](?<=[<:]f.)|t=["']e["']""")
_COLUMN = re.compile(r"[A-Z]{1,3}")


def marks_of(source: str, archive: zipfile.ZipFile) -> Callable[[str], Marks]:
    """Hold the archive to its limits, and give what finds a sheet's marks by its name."""
    marked = _check_parts(source, archive)
    if not marked:
        return lambda _: Marks()
    book = _Book()
    for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
        walk(source, chunks_of(archive, part), book)
    by_program = book.asks_for_calculation or not _has_been_calculated(archive)

    def marks(name: str) -> Marks:
        cells = _Cells()
        if part := marked.get(book.file_name(name)):
            walk(source, chunks_of(archive, part), cells)
        return Marks(cells.errors, cells.formulas.uncalculated(written_by_program=by_program))

    return marks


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


def _has_been_calculated(archive: zipfile.ZipFile) -> bool:
    """Excel saves the order in which it calculated. LibreOffice only signs its name."""
    names, about = archive.namelist(), "docProps/app.xml"
    return "xl/calcChain.xml" in names or (about in names and b"Office/" in archive.read(about))


def _check_parts(source: str, archive: zipfile.ZipFile) -> dict[str, str]:
    """The sheets that have a formula or an error: each one's part, by its file name."""
    marked = {}
    for part in archive.infolist():
        name = part.filename
        if "worksheets/" in name and name.endswith(".xml"):
            _check_rows(source, archive, name)
            if holds(archive, name, _FORMULA_OR_ERROR):
                marked[PurePosixPath(name).name.lower()] = name
        elif "sharedstrings" in name.lower():
            limit = limits.MAX_SHARED_STRINGS_BYTES
            limits.require_size(source, part.file_size, limit, "a workbook's unpacked text")
        elif not _NEVER_LOADED.search(name):
            limit = limits.MAX_OTHER_PART_BYTES
            limits.require_size(source, part.file_size, limit, "an unpacked part of a workbook")
    return marked


def _check_rows(source: str, archive: zipfile.ZipFile, part: str) -> None:
    since_a_row = 0
    for chunk in chunks_of(archive, part):
        since_a_row = 0 if b"row>" in chunk or b"row " in chunk else since_a_row + len(chunk)
        limits.require_size(source, since_a_row, 2 * limits.MAX_ROW_BYTES, "one row")


class _Book:
    """Visits the list of sheets, and the list of the parts that they stand for."""

    def __init__(self) -> None:
        self.links: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self.asks_for_calculation = False

    def file_name(self, sheet: str) -> str:
        return PurePosixPath(self.targets[self.links[sheet]]).name.lower()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        given = by_local_name(attributes)
        if tag == "sheet":
            self.links[given["name"]] = given["id"]
        elif tag == "Relationship":
            self.targets[given["Id"]] = given["Target"]
        elif tag == "calcPr":
            self.asks_for_calculation = given.get("fullCalcOnLoad") in ("1", "true")

    def end(self, tag: str, text: str) -> None:
        """All that matters is in attributes."""


class _Cells:
    def __init__(self) -> None:
        self.errors: dict[tuple[int, int], str] = {}
        self.formulas = Formulas()
        self.row, self.column, self.type, self.has_formula = 0, -1, "n", False
        self.value: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            letters = _COLUMN.match(attributes.get("r", ""))
            self.column = _column(letters[0]) if letters else self.column + 1
            self.type, self.has_formula, self.value = attributes.get("t", "n"), False, None
        elif tag == "row":
            self.row, self.column = count_in(attributes, "r", self.row + 1), -1

    def end(self, tag: str, text: str) -> None:
        if tag in ("v", "t"):
            # Only a formula that gives text can give nothing.
            self.value = text if text or self.type == "str" else None
            if self.type == "s":
                self.value = "shared text"
        elif tag == "f":
            self.has_formula = True
        elif tag == "c":
            if self.type == "e" and self.value:
                self.errors[self.row, self.column] = self.value
            if self.has_formula:
                self.formulas.add((self.row, self.column), self.value)


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1

"""What an xlsx workbook's values do not show."""

import re
import zipfile
from pathlib import PurePosixPath

from pipeline.files import limits
from pipeline.reading.tables.markup import Element, by_local_name, count_in, elements
from pipeline.reading.tables.sheets import DAY_ZERO_OF_A_MAC, Sheet

_MARKED = re.compile(rb"""f[ >/](?<=[<:]f.)|hidden=["'][1t]""")
_COLUMN = re.compile(r"[A-Z]{1,3}")
_TRUE = ("1", "true")


def mark(source: str, archive: zipfile.ZipFile, sheets: list[Sheet]) -> None:
    parts = {PurePosixPath(name).name.lower(): name for name in archive.namelist()}

    def listed(part: str) -> list[dict[str, str]]:
        size = archive.getinfo(parts[part]).file_size
        limits.require_size(source, size, limits.MAX_OTHER_PART_BYTES, "a workbook's index")
        found = elements(source, archive.open(parts[part]))
        return [by_local_name(element) for event, element in found if event == "end"]

    book = listed("workbook.xml")
    settings = {name: value for given in book for name, value in given.items()}
    targets = {link.get("Id"): link.get("Target", "") for link in listed("workbook.xml.rels")}
    files = [targets.get(given["id"], "") for given in book if "id" in given and "name" in given]
    # Excel saves the order in which it calculated. LibreOffice only signs its name.
    signed = "app.xml" in parts and holds(archive, parts["app.xml"], re.compile(b"Office/"))
    is_calculated = signed or "calcchain.xml" in parts
    for sheet in sheets:
        sheet.is_by_a_program = settings.get("fullCalcOnLoad") in _TRUE or not is_calculated
        if settings.get("date1904") in _TRUE:
            sheet.day_zero = DAY_ZERO_OF_A_MAC
        part, number = parts[PurePosixPath(files[sheet.index]).name.lower()], 0
        if holds(archive, part, _MARKED):
            for event, row in elements(source, archive.open(part), "row"):
                if event == "end":
                    number = count_in(dict(row.items()), "r", number + 1)
                    _mark_row(sheet, number, row)


def holds(archive: zipfile.ZipFile, part: str, pattern: re.Pattern[bytes]) -> bool:
    """A quick look, which spares most sheets a second parse."""
    stream, text = archive.open(part), b""
    while chunk := stream.read(limits.MEGABYTE // 4):
        if pattern.search(text := text[-40:] + chunk):
            return True
    return False


def _mark_row(sheet: Sheet, number: int, row: Element) -> None:
    sheet.hidden_rows += [range(number, number + 1)] * (row.get("hidden") in _TRUE)
    column = -1
    for cell in row:
        letters, kind = _COLUMN.match(cell.get("r", "")), cell.get("t")
        column = _column(letters[0]) if letters else column + 1
        if len(cell) and str(cell[0].tag).endswith("f"):
            value = "".join(cell[1].itertext()) if len(cell) > 1 else None
            # Only a formula that gives text can give nothing.
            value = value if value or kind == "str" else None
            sheet.formulas[number, column] = "shared text" if kind == "s" else value


def _column(letters: str) -> int:
    return (26 * (_column(letters[:-1]) + 1) if letters[1:] else 0) + ord(letters[-1]) - ord("A")

"""Tells a file's format by its content, whatever its name says. A new format is listed here."""

import re
from collections.abc import Callable

from bs4.dammit import EncodingDetector

from pipeline.files.text import Text, decode
from pipeline.reading.tables.delimited import text_grids
from pipeline.reading.tables.grid import Grid
from pipeline.reading.tables.html_tables import html_grids, is_html, unpacked_page
from pipeline.reading.tables.json_records import is_json, json_grid
from pipeline.reading.tables.markup import root_name
from pipeline.reading.tables.spreadsheet_xml import spreadsheet_grids
from pipeline.reading.tables.workbooks import COMPOUND, ZIP, workbook_grids
from pipeline.reading.tables.xml_records import xml_grids
from pipeline.yard.errors import InputError

# Programs that declare the first of each pair write the second.
_WRITTEN_AS = {"iso-8859-1": "Windows-1252", "gb2312": "gb18030", "shift_jis": "cp932"}
_EDI = re.compile(r"UNA[^\w\s]{4}.[^\w\s]\s*UN[BH]|UN[BH]\+[^+\n]*\+|ISA(\W)\d\d\1.{10}\1")
_EDIFACT_MESSAGE = re.compile(r"UNH(\W)[^\n]{1,20}?\1([A-Z]{6})\b")


def _refuse_edi(text: Text, sheet: str | None) -> list[Grid]:
    found = _EDIFACT_MESSAGE.search(text.head())
    kind = "X12" if text.start.startswith("ISA") else f"EDIFACT {found[2]}" if found else "EDIFACT"
    cure = "export the units with their positions as CSV, xlsx or XML"
    raise InputError(f"{text.source}: this is an {kind} message, which is not read: {cure}")


# How to know each, and how to read it. The first that fits is taken.
_TEXT_FORMATS: dict[Callable[[Text], object], Callable[[Text, str | None], list[Grid]]] = {
    lambda text: root_name(text) == "Workbook": spreadsheet_grids,
    is_html: html_grids,
    is_json: lambda text, sheet: [json_grid(text)],
    root_name: xml_grids,
    lambda text: _EDI.match(text.start): _refuse_edi,
}


def open_content(source: str, content: bytes, encoding: str | None) -> Text | bytes:
    """A file's text, or its bytes if it is a workbook."""
    if content.startswith((ZIP, COMPOUND)):
        return content
    content = unpacked_page(source, content)
    declared = EncodingDetector.find_declared_encoding(content[:4096], True, True) or "utf-8"
    own = None if re.search("utf|unicode|ascii", declared) else _WRITTEN_AS.get(declared, declared)
    return decode(source, content, encoding or own)


def is_plain_text(text: Text) -> bool:
    return not any(fits(text) for fits in _TEXT_FORMATS)


def grids_of(
    source: str, content: Text | bytes, sheet: str | None, *, is_log: bool = False
) -> list[Grid]:
    """Every way to see a file as rows of cells. The headings decide between them."""
    if isinstance(content, bytes):
        return workbook_grids(source, content, sheet)
    if is_log and is_json(content):
        return [json_grid(content, is_log=True)]
    read = next((read for fits, read in _TEXT_FORMATS.items() if fits(content)), None)
    return read(content, sheet) if read else text_grids(content)

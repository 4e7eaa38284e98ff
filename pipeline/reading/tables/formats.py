"""Tells a file's format by its content, whatever its name says. A new format is listed here."""

import re
from collections.abc import Callable

from pipeline.files.text import Text, decode
from pipeline.reading.tables.delimited import text_grids
from pipeline.reading.tables.grid import Grid
from pipeline.reading.tables.html_tables import html_grids, is_html, unpacked_page
from pipeline.reading.tables.json_records import is_json, json_grid
from pipeline.reading.tables.markup import declared_encoding, is_markup
from pipeline.reading.tables.spreadsheet_xml import is_spreadsheet_xml, spreadsheet_grids
from pipeline.reading.tables.workbooks import is_workbook, workbook_grids
from pipeline.reading.tables.xml_records import xml_grids
from pipeline.yard.errors import InputError

_EDIFACT = re.compile(r"UNA[^\w\s]{4}.[^\w\s]\s*UN[BH]|UN[BH]\+[^+\n]*\+")
_EDIFACT_MESSAGE = re.compile(r"UNH(\W)[^\n]{1,20}?\1([A-Z]{6})\b")
_X12 = re.compile(r"ISA(\W)\d\d\1.{10}\1")


def _is_edi(text: Text) -> bool:
    return bool(_EDIFACT.match(text.start) or _X12.match(text.start))


def _refuse_edi(text: Text, sheet: str | None) -> list[Grid]:
    found = _EDIFACT_MESSAGE.search(text.head())
    kind = "X12" if _X12.match(text.start) else "EDIFACT" + (f" {found[2]}" if found else "")
    raise InputError(
        f"{text.source}: this is an {kind} message, which is not read: "
        "export the units with their positions as CSV, xlsx or XML"
    )


# How to know each, and how to read it. The first that fits is taken.
_TEXT_FORMATS: dict[Callable[[Text], bool], Callable[[Text, str | None], list[Grid]]] = {
    is_spreadsheet_xml: spreadsheet_grids,
    is_html: html_grids,
    is_json: lambda text, sheet: [json_grid(text)],
    is_markup: xml_grids,
    _is_edi: _refuse_edi,
}


def open_content(source: str, content: bytes, encoding: str | None) -> Text | bytes:
    """A file's text, or its bytes if it is a workbook."""
    if is_workbook(content):
        return content
    content = unpacked_page(source, content)
    return decode(source, content, encoding or declared_encoding(content))


def is_plain_text(text: Text) -> bool:
    return not any(fits(text) for fits in _TEXT_FORMATS)


def grids_of(source: str, content: Text | bytes, sheet: str | None) -> list[Grid]:
    """Every way to see a file as rows of cells. The headings decide between them."""
    if isinstance(content, bytes):
        return workbook_grids(source, content, sheet)
    for fits, read in _TEXT_FORMATS.items():
        if fits(content):
            return read(content, sheet)
    return text_grids(content)

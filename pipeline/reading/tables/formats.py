"""Tells a file's format by its content, whatever its name says. A new format is listed here."""

import re

from pipeline.files.text import Text, decode
from pipeline.reading.tables.delimited import text_grids
from pipeline.reading.tables.grid import Grid
from pipeline.reading.tables.json_records import is_json, json_grid
from pipeline.reading.tables.workbook import ZIP_SIGNATURE, sheet_grids
from pipeline.yard.errors import InputError

_MARKUP = re.compile(r"<(\?xml|!doctype|html|table)", re.IGNORECASE)


def open_content(source: str, content: bytes, encoding: str | None) -> Text | bytes:
    """A file's text, or its bytes if it is a workbook."""
    return content if content.startswith(ZIP_SIGNATURE) else decode(source, content, encoding)


def grids_of(source: str, content: Text | bytes, sheet: str | None) -> list[Grid]:
    """Every way to see a file as rows of cells. The headings decide between them."""
    if isinstance(content, bytes):
        return sheet_grids(source, content, sheet)
    if _MARKUP.match(content.start):
        raise InputError(f"{source}: this is HTML or XML: save it as xlsx or CSV")
    return [json_grid(content)] if is_json(content) else text_grids(content)

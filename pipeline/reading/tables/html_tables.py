"""The tables of a web page, which is what many a system's "export to Excel" writes."""

import email
import re
from dataclasses import dataclass, field
from functools import partial

from lxml import etree

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.markup import CHUNK, count_in, root_name
from pipeline.reading.tables.sheets import Place, Sheet, chosen
from pipeline.reading.words import either
from pipeline.yard.errors import InputError

_PAGE_ROOTS = {"html", "head", "body", "meta", "style", "title", "script", "link"}
_ROW_OF_CELLS = re.compile(r"<tr\b[^<>]*>\s*<t[dh][\s>]", re.IGNORECASE)
_TABLE_AFTER_A_TITLE = re.compile(r"[^<,;\t|]*<(table|br|p|h\d|b)\b", re.IGNORECASE)
_ARCHIVE = re.compile(rb"\s*MIME-Version:", re.IGNORECASE)
_PAGE_NUMBER = re.compile(rf"\b({either('page')})\W*\d+(\W+({either('of|from|at')}))?\W*\d*")
_UNSEEN = {"script", "style", "title", "xml"}
_BREAKS = {"br", "p", "div", "li"}
# Put after the page. A tag, a comment or a script that is cut short swallows it.
_END = "end-of-the-file"
_CAPTION_CHARACTERS, _MOST_OPEN_TAGS = 1_000, 10_000


def is_html(text: Text) -> bool:
    root = root_name(text).casefold()
    may_be = root or _TABLE_AFTER_A_TITLE.match(text.start)
    return root in _PAGE_ROOTS or bool(may_be and _ROW_OF_CELLS.search(text.head()))


def unpacked_page(source: str, content: bytes) -> bytes:
    """The HTML inside a "single file web page". Any other content is given back as it is."""
    if not _ARCHIVE.match(content[:100]):
        return content
    parts = len(re.findall(rb"(?i)content-type:", content))
    limits.require_within(source, parts, limits.MAX_DEPTH, "parts in a web archive")
    inside = email.message_from_bytes(content).walk()
    pages = (part for part in inside if part.get_content_subtype() == "html")
    bodies = (page.get_payload(decode=True) for page in pages)
    return b"\n".join(body for body in bodies if isinstance(body, bytes)) or content


def html_grids(text: Text, wanted: str | None) -> list[Grid]:
    """A grid for each table. One that carries on over several pages is joined up."""
    source, tables = text.source, list[_Table]()
    for table in _parsed(text):
        if tables and (last := tables[-1]).goes_on_in(table):
            before = len(last.rows)
            last.rows += [(before + number, cells) for number, cells in table.rows]
            last.merged |= {(before + row, at): below for (row, at), below in table.merged.items()}
        else:
            tables.append(table)
    if not tables:
        raise InputError(
            f"{source}: this is a web page with no table in it. If a spreadsheet saved it, the "
            "rows are in a folder beside it: save it as xlsx or CSV"
        )
    sheets = [
        Sheet(f"table {number}", partial(iter, table.rows), day_zero=None, merged=table.merged)
        for number, table in enumerate(tables, 1)
    ]
    if len(sheets) == 1:
        rows = partial(sheets[0].marked_rows, source)
        return [Grid(source, f"HTML table, {text.encoding}", rows, entry="row")]
    return [sheet.grid(source, "HTML") for sheet in chosen(source, sheets, wanted)]


@dataclass
class _Table:
    # The text between the table before and this one's first row.
    caption: str = ""
    rows: list[Row] = field(default_factory=list)
    merged: dict[Place, int] = field(default_factory=dict)
    has_headings: bool = False
    width: int = 0
    # While it is being read: the open cell, and for each column the last row that a span covers.
    cell: list[str] | None = None
    picture: str = ""
    across: int = 1
    covered: dict[int, int] = field(default_factory=dict)

    def goes_on_in(self, later: "_Table") -> bool:
        """Not where its caption says something that its rows do not, such as another block."""
        if later.width != self.width or (later.has_headings and later.rows[0] != self.rows[0]):
            return False
        rows = " ".join(cell for _, cells in later.rows[:3] for cell in cells).casefold()
        return all(word in rows for word in _words(later.caption) - _words(self.caption))


def _words(caption: str) -> set[str]:
    return set(re.findall(r"\w+", _PAGE_NUMBER.sub("", caption.casefold())))


def _parsed(text: Text) -> list[_Table]:
    page, content = _Page(text.source), text.content
    parser = etree.HTMLParser(target=page, encoding="utf-8")  # type: ignore[call-overload]
    for offset in range(0, len(content), CHUNK):
        parser.feed(content[offset : offset + CHUNK])
    parser.feed(f"<{_END}>".encode())
    if not parser.close():
        where = f"{text.source}, line {content.count(10) + 1}"
        raise InputError(f"{where}: the file is cut short: a table or a tag is not closed")
    return [table for table in page.tables if any(any(cells) for _, cells in table.rows)]


def _picture(tag: str, given: dict[str, str]) -> str:
    """An icon or a checkbox in a column of flags must not pass for a blank."""
    if tag == "img":
        return given.get("alt", given.get("title", "(a picture)"))
    if (kind := given.get("type", "text").casefold()) == "checkbox":
        return str("checked" in given)
    return given.get("value", "") if kind in ("text", "number") else ""


class _Page:
    """Takes the tags from lxml, which builds no tree. Outer tables may only lay the page out."""

    def __init__(self, source: str) -> None:
        self.source, self.count, self.depth, self.is_whole = source, 0, 0, False
        self.tables, self.open, self.outside, self.unseen = list[_Table](), list[_Table](), "", ""

    def start(self, tag: str, given: dict[str, str]) -> None:
        self.depth += 1
        limits.require_within(self.source, self.depth, _MOST_OPEN_TAGS, "levels of nesting")
        if tag == "table":
            self.unseen = ""
            self.open.append(_Table())
            self.tables.append(self.open[-1])
            limits.require_within(self.source, len(self.tables), limits.MAX_LINES, "tables")
        elif tag in _UNSEEN:
            self.unseen = tag
        elif not self.open:
            self.is_whole = tag == _END
        elif tag in ("tr", "td", "th"):
            self._begin(self.open[-1], tag, given)
        elif tag in _BREAKS:
            self.data(" ")
        elif tag in ("input", "img"):
            self.open[-1].picture = _picture(tag, given) or self.open[-1].picture

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == self.unseen:
            self.unseen = ""
        elif tag in ("td", "th") and self.open:
            self._end_cell(self.open[-1])
        elif tag == "table":
            table, self.outside = self.open.pop(), ""
            table.width = max((len(cells) for _, cells in table.rows), default=0)
            # A table of one row inside a cell only lays out that cell's text.
            if self.open and len(table.rows) == 1 and table.width < 3 and self.tables[-1] is table:
                self.data(" ".join(["", *self.tables.pop().rows[0][1], ""]))

    def data(self, text: str) -> None:
        if self.open and (cell := self.open[-1].cell) is not None:
            cell.append("" if self.unseen else text)
        elif not (self.unseen or text.isspace()):
            self.outside = f"{self.outside} {text}"[-_CAPTION_CHARACTERS:]

    def close(self) -> bool:
        return self.is_whole

    def _begin(self, table: _Table, tag: str, given: dict[str, str]) -> None:
        self._end_cell(table)
        if tag == "tr" or not table.rows:
            table.caption = table.caption if table.rows else self.outside
            table.rows.append((len(table.rows) + 1, []))
            limits.require_within(self.source, len(table.rows), limits.MAX_LINES, "rows")
        if tag != "tr":
            number, cells = table.rows[-1]
            while table.covered.get(len(cells), 0) >= number:
                cells.append("")
                self.count += 1
            table.has_headings |= number == 1 and tag == "th"
            table.cell, table.picture = [], ""
            across = count_in(given, "colspan", 1) if given else 1
            table.across = min(across or 1, limits.MAX_COLUMNS)
            if given and (below := count_in(given, "rowspan", 1) - 1) > 0:
                table.merged[number, len(cells)] = below
                table.covered |= {len(cells) + i: number + below for i in range(table.across)}

    def _end_cell(self, table: _Table) -> None:
        if table.cell is not None:
            text = " ".join("".join(table.cell).split()) or table.picture
            table.rows[-1][1].extend([text, *[""] * (table.across - 1)])
            table.cell, self.count = None, self.count + table.across
            limits.require_within(self.source, self.count, limits.MAX_CELLS, "cells")

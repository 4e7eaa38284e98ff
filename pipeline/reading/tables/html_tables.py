"""The tables of a web page, which is what many a system's "export to Excel" writes."""

import email
import re
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser

from pipeline.files import limits
from pipeline.files.text import Text
from pipeline.reading.tables.grid import Grid, Row
from pipeline.reading.tables.markup import count_in, is_markup, root_name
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
_CAPTION_PIECES = 20


def is_html(text: Text) -> bool:
    if not (is_markup(text) or _TABLE_AFTER_A_TITLE.match(text.start)):
        return False
    is_page = is_markup(text) and root_name(text).casefold() in _PAGE_ROOTS
    return is_page or bool(_ROW_OF_CELLS.search(text.head()))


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
        if tables and tables[-1].goes_on_in(table):
            tables[-1].extend(table)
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
    caption: str
    rows: list[Row] = field(default_factory=list)
    merged: dict[Place, int] = field(default_factory=dict)
    has_headings: bool = False
    width: int = 0
    # While it is being read: the open cell, and for each column the last row that a span covers.
    in_row: bool = False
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

    def extend(self, later: "_Table") -> None:
        before = len(self.rows)
        self.rows += [(before + number, cells) for number, cells in later.rows]
        for (row, column), below in later.merged.items():
            self.merged[before + row, column] = below


def _words(caption: str) -> set[str]:
    return set(re.findall(r"\w+", _PAGE_NUMBER.sub("", caption.casefold())))


def _parsed(text: Text) -> list[_Table]:
    page = _Page(text.source)
    try:
        for chunk in text.chunks():
            page.feed(chunk)
            limits.require_size(text.source, len(page.rawdata), limits.MAX_ROW_BYTES, "one tag")
    except (AssertionError, ValueError):
        # The parser's way to reject a declaration, and a character's number of absurd length.
        raise InputError(f"{text.source}, line {page.getpos()[0]}: not valid HTML") from None
    # The parser is not closed, since that takes quadratic time on some unfinished markup.
    if page.open or page.rawdata.lstrip().startswith("<"):
        where = f"{text.source}, line {page.getpos()[0]}"
        raise InputError(f"{where}: the file is cut short: a table or a tag is not closed")
    return [table for table in page.tables if any(any(cells) for _, cells in table.rows)]


class _Page(HTMLParser):
    """HTML may leave out the ends of cells and rows, and may lay a page out in outer tables."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.source, self.count = source, 0
        self.tables: list[_Table] = []
        self.open: list[_Table] = []
        self.outside: list[str] = []
        self.unseen = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs} if attrs else {}
        if tag == "table":
            self._begin_table()
        elif tag in _UNSEEN:
            self.unseen = tag
        elif not self.open:
            return
        elif tag in ("td", "th"):
            self._begin_cell(self.open[-1], tag, given)
        elif tag == "tr":
            self._begin_row(self.open[-1])
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif tag == "input" and given.get("type", "").casefold() == "checkbox":
            self.open[-1].picture = str("checked" in given)
        elif tag == "input" and given.get("type", "text").casefold() in ("text", "number"):
            self.open[-1].picture = given.get("value", "")
        elif tag == "img":
            # An icon in a column of flags must not pass for a blank.
            self.open[-1].picture = given.get("alt", given.get("title", "(a picture)"))

    def handle_endtag(self, tag: str) -> None:
        if tag == self.unseen:
            self.unseen = ""
        elif not self.open:
            return
        elif tag in ("td", "th", "tr"):
            self._end_cell(self.open[-1])
            self.open[-1].in_row &= tag != "tr"
        elif tag == "table":
            self._end_table()
        elif tag in ("body", "html"):
            while self.open:
                self._end_table()

    def handle_data(self, data: str) -> None:
        if self.unseen:
            return
        if self.open and (cell := self.open[-1].cell) is not None:
            cell.append(data)
        elif not data.isspace():
            self.outside = [*self.outside[-_CAPTION_PIECES:], data[:200]]

    def _begin_table(self) -> None:
        self.unseen = ""
        self.open.append(_Table(""))
        self.tables.append(self.open[-1])
        limits.require_within(self.source, len(self.open), limits.MAX_DEPTH, "levels of nesting")
        limits.require_within(self.source, len(self.tables), limits.MAX_LINES, "tables")

    def _end_table(self) -> None:
        self._end_cell(table := self.open.pop())
        table.width = max((len(cells) for _, cells in table.rows), default=0)
        self.outside = []
        # A table of one row inside a cell only lays out that cell's text.
        if self.open and len(table.rows) == 1 and table.width < 3 and self.tables[-1] is table:
            self.handle_data(" ".join(["", *self.tables.pop().rows[0][1], ""]))

    def _begin_row(self, table: _Table) -> None:
        self._end_cell(table)
        if not table.rows:
            table.caption = " ".join(self.outside)
        table.rows.append((len(table.rows) + 1, []))
        table.in_row = True
        self.count += 1
        limits.require_within(self.source, len(table.rows), limits.MAX_LINES, "rows")
        limits.require_within(self.source, self.count, limits.MAX_CELLS, "cells")

    def _begin_cell(self, table: _Table, tag: str, given: dict[str, str]) -> None:
        self._end_cell(table)
        if not table.in_row:
            self._begin_row(table)
        number, cells = table.rows[-1]
        while table.covered.get(len(cells), 0) >= number:
            cells.append("")
            self.count += 1
        table.has_headings |= number == 1 and tag == "th"
        table.cell, table.picture = [], ""
        table.across = min(count_in(given, "colspan", 1) or 1, limits.MAX_COLUMNS) if given else 1
        if given and (below := count_in(given, "rowspan", 1) - 1) > 0:
            table.merged[number, len(cells)] = below
            table.covered |= {len(cells) + i: number + below for i in range(table.across)}

    def _end_cell(self, table: _Table) -> None:
        if table.cell is None:
            return
        text = " ".join("".join(table.cell).split()) or table.picture
        table.rows[-1][1].extend([text, *[""] * (table.across - 1)])
        table.cell = None
        self.count += table.across
        limits.require_within(self.source, self.count, limits.MAX_CELLS, "cells")

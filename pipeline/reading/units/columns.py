"""Reads any tabular file into the columns that a vocabulary knows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse, islice
from operator import itemgetter

from pipeline.files import limits
from pipeline.files.cells import clean, clean_all
from pipeline.files.faults import locate, shown
from pipeline.files.text import GUESSED_CODE_PAGE, Text
from pipeline.reading.parsed import FileColumn, Reading
from pipeline.reading.tables import formats
from pipeline.reading.tables.code_pages import in_its_code_page
from pipeline.reading.tables.grid import Grid
from pipeline.reading.units.body_rows import Body
from pipeline.reading.units.header_row import Header, NoHeader, find_header
from pipeline.reading.units.table import Table as Table
from pipeline.reading.units.vocabulary import Vocabulary, is_known_heading, labels_of

_EXAMPLES = 4
# An unused column is kept while it has few distinct cells, as codes and flags have.
_MAX_SPARE_COLUMNS, _MAX_SPARE_VALUES = 100, 1_000


def open_content(source: str, content: bytes, encoding: str | None) -> Text | bytes:
    """A file's text, or its bytes if it is a workbook. An `encoding` is never overruled."""
    opened = formats.open_content(source, content, encoding)
    if isinstance(opened, Text) and encoding:
        return replace(opened, is_named=True)
    return in_its_code_page(opened, is_known_heading) if isinstance(opened, Text) else opened


def read_table(
    content: Text | bytes, vocabulary: Vocabulary, reading: Reading, sheet: str | None = None
) -> Table:
    """Read a table, and record in `reading` how that was done."""
    table = read_grids(formats.grids_of(reading.source, content, sheet), vocabulary, reading)
    if isinstance(content, Text) and not content.encoding.startswith("UTF"):
        is_guess = content.encoding == GUESSED_CODE_PAGE
        reading.choose("encoding", content.encoding, is_sure=not is_guess)
        # Nothing in a file names its code page. That matters only in the cells that are used.
        for cells in table.cells.values() if is_guess and not content.is_named else ():
            if text := next(filterfalse(str.isascii, cells), None):
                reading.warn(
                    f"{table.locate(cells.index(text))}: {shown(text)} is read as "
                    f"{GUESSED_CODE_PAGE}: if it looks garbled, give --encoding"
                )
                break
    return table


def read_grids(grids: Sequence[Grid], vocabulary: Vocabulary, reading: Reading) -> Table:
    try:
        header = find_header(reading.source, grids, vocabulary)
    except NoHeader as error:
        reading.columns = _columns(error.closest, vocabulary)
        raise
    reading.format, reading.columns = header.grid.format, _columns(header, vocabulary)
    table = Table(header, reading, reading.columns, vocabulary.site, vocabulary.mapped)
    table.cells = {name: table.columns[i].cells for name, i in header.columns.items()}
    _describe(table)
    _gather(table, vocabulary)
    used = [column.number for column in table.columns if column.field not in (None, "remarks")]
    header.grid.review(reading, table.lines, used)
    return table


def _columns(header: Header, vocabulary: Vocabulary) -> list[FileColumn]:
    fields = {i: name for name, i in header.columns.items()} | header.further
    site, labels, columns = vocabulary.site, labels_of(header.headings), []
    for i, setting in enumerate(site.settings(header.headings)):
        column = FileColumn(i, header.headings[i], labels[i], fields.get(i), setting)
        cells = dict.fromkeys(row[i] for row in header.sample if row[i:] and row[i])
        column.examples = list(cells)[:_EXAMPLES]
        column.given = site.codes.get(labels[i].casefold())
        columns.append(column)
    return columns


def _gather(table: Table, vocabulary: Vocabulary) -> None:
    spare = [column for column in table.columns if not column.field][:_MAX_SPARE_COLUMNS]
    known = {column: _Tidied() for column in table.columns if column.field or column in spare}
    body, limit = Body(table, vocabulary.keys), limits.MAX_NAME_CHARACTERS
    for batch in body.batches():
        lines, rows = zip(*batch, strict=True)
        table.lines += lines
        limits.require_within(table.source, len(table), limits.MAX_CONTAINERS, "containers")
        for column, tidied in list(known.items()):
            written = map(itemgetter(column.number), rows)
            if len(tidied) <= _MAX_SPARE_VALUES:
                texts, longest = list(map(tidied.__getitem__, written)), tidied.longest
            else:
                texts = clean_all(list(written))
                longest = max(map(len, texts))
            column.cells += texts
            if not column.field and (len(tidied) > _MAX_SPARE_VALUES or longest > limit):
                column.cells = []
                del known[column]
            elif longest > limit and column.field != "remarks":
                line = lines[list(map(len, texts)).index(longest)]
                where = locate(table.source, line, entry=table.entry)
                limits.require_within(where, longest, limit, "characters in a cell")
    for column, tidied in known.items():
        column.examples = list(islice(dict.fromkeys(filter(None, tidied.values())), _EXAMPLES))


class _Tidied(dict[str, str]):
    """A column's cells as written, and tidied. Equal cells share one string, to save memory."""

    longest = 0

    def __missing__(self, text: str) -> str:
        self[text] = tidy = clean(text)
        self.longest = max(self.longest, len(tidy))
        return tidy


def _describe(table: Table) -> None:
    header, reading = table.header, table.reading
    if not header.is_written:
        reading.note("there is no header")
    elif header.titles:
        reading.note(f"the header is on {table.entry} {header.line}, below a title")
    for line, cells in header.titles:
        keyed = sum(bool(cells[i]) for i in header.columns.values() if i < len(cells))
        if keyed >= max(3, len(header.columns) - 2) and any(map(str.isdigit, "".join(cells))):
            where = locate(table.source, line, entry=table.entry)
            reading.warn(f"{where}: passed over, because it stands above the header")

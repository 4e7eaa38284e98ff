"""Reads any tabular file into the columns that a vocabulary knows."""

import re
from collections.abc import Sequence
from itertools import filterfalse, islice
from operator import itemgetter

from pipeline.files import limits
from pipeline.files.cells import clean, clean_all
from pipeline.files.faults import locate, shown
from pipeline.files.text import ENCODING_CURE, Text
from pipeline.reading.parsed import FileColumn, Reading
from pipeline.reading.tables import formats
from pipeline.reading.tables.formats import open_content as open_content
from pipeline.reading.tables.grid import Grid
from pipeline.reading.units.body_rows import Body
from pipeline.reading.units.header_row import Header, NoHeader, find_header
from pipeline.reading.units.table import Table as Table
from pipeline.reading.units.vocabulary import Vocabulary, labels_of
from pipeline.yard.errors import InputError

_EXAMPLES = 4
# An unused column is kept while it has few distinct cells, as codes and flags have.
_MAX_SPARE_COLUMNS, _MAX_SPARE_VALUES = 100, 1_000


def read_table(
    content: Text | bytes, vocabulary: Vocabulary, reading: Reading, sheet: str | None = None
) -> Table:
    """Read a table, and record in `reading` how that was done."""
    table = read_grids(formats.grids_of(reading.source, content, sheet), vocabulary, reading)
    if isinstance(content, Text) and content.is_guess:
        _require_legible_headings(table)
    if isinstance(content, Text) and not content.encoding.startswith("UTF"):
        reading.choose("encoding", content.encoding, is_sure=not content.is_guess)
        # Nothing in a file names its code page. That matters only in the cells that are used.
        for cells in table.cells.values() if content.is_guess else ():
            if text := next(filterfalse(str.isascii, cells), None):
                reading.warn(
                    f"{table.locate(cells.index(text))}: {shown(text)} is read as "
                    f"{content.encoding}: if it looks garbled, {ENCODING_CURE}"
                )
                break
    return table


def _require_legible_headings(table: Table) -> None:
    """A heading in another code page may be that of the reefers, which must not go unseen."""
    for heading in (column.heading for column in table.columns if not column.field):
        odd, latin = (len(re.findall(letter, heading)) for letter in (r"[^ -~]", "[A-Za-z]"))
        # Turkish letters come out as Icelandic ones.
        if odd >= max(latin, 2) or re.search("[ðýþÐÝÞ]", heading):
            cause = f"the heading {shown(heading)} cannot be read as Windows-1252"
            raise InputError(f"{table.source}: {cause}: {ENCODING_CURE}")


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

"""Reads any tabular file into the columns that a vocabulary knows."""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, filterfalse, islice
from operator import itemgetter

from pipeline.files import limits
from pipeline.files.cells import clean, clean_all
from pipeline.files.faults import locate, shown
from pipeline.files.text import GUESSED_CODE_PAGE, Text
from pipeline.reading.night import Reading
from pipeline.reading.tables import formats
from pipeline.reading.tables.code_pages import in_its_code_page
from pipeline.reading.tables.grid import Grid
from pipeline.reading.units.body_rows import Body
from pipeline.reading.units.header_row import Header, find_header
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.vocabulary import Vocabulary, is_known_heading

_BATCH = 500
# An unused column is kept while it has few distinct cells, as codes and flags have.
_MAX_SPARE_COLUMNS, _MAX_SPARE_VALUES = 100, 1_000


@dataclass
class Table:
    """A file's rows, held by column so that each distinct value is kept and read only once."""

    header: Header
    reading: Reading
    lines: list[int] = field(default_factory=list)
    cells: dict[str, list[str]] = field(default_factory=dict)
    # Fields that the config says to leave unread.
    declined: frozenset[str] = frozenset()
    # Rows whose cells cannot be trusted to stand under their headings, by line.
    broken: dict[int, str] = field(default_factory=dict)
    # By column, the cells of those that no field has taken, and their distinct values.
    spare: dict[int, list[str]] = field(default_factory=dict)
    spare_values: dict[int, set[str]] = field(default_factory=dict)
    # The column of each entry of `cells`.
    columns: dict[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def source(self) -> str:
        return self.header.grid.source

    @property
    def entry(self) -> str:
        return self.header.grid.entry

    def column(self, name: str) -> list[str]:
        """A field's cells, all blank where the file lacks it."""
        return self.cells.get(name) or [""] * len(self)

    def heading(self, name: str) -> str:
        return shown(self.header.headings[self.columns[name]])

    def config_line(self, name: str, column: int) -> str:
        """What the config would say to read a column as a field."""
        heading = self.header.headings[column]
        value = json.dumps(heading, ensure_ascii=False) if heading else column + 1
        return f"`{name} = {value}` under [columns]"

    def adopt(
        self, name: str, fits: Callable[[str, set[str]], object], *, many: bool = False
    ) -> list[str]:
        """Take unused columns for a field, by heading and distinct cells. Gives their entries.

        The entry of a field's first column is its name, and the others add their number.
        """
        entries = [name] if name in self.cells else []
        for column in () if name in self.declined else list(self.spare):
            if entries and not many:
                break
            if fits(self.header.headings[column], self.spare_values[column]):
                entries.append(entry := f"{name} {column}" if entries else name)
                self.cells[entry], self.columns[entry] = self.spare.pop(column), column
                self.reading.columns[_shown_heading(self.header, column)] = name
        return entries

    def rename(self, name: str, other: str) -> None:
        self.cells[other], self.columns[other] = self.cells.pop(name), self.columns.pop(name)
        self.reading.columns[_shown_heading(self.header, self.columns[other])] = other

    def leave_out(self, rows: Collection[int]) -> None:
        if not rows:
            return
        kept = [index not in rows for index in range(len(self))]
        self.lines = list(compress(self.lines, kept))
        self.cells = {name: list(compress(cells, kept)) for name, cells in self.cells.items()}
        self.spare = {i: list(compress(cells, kept)) for i, cells in self.spare.items()}
        self.spare_values = {i: _values(cells) for i, cells in self.spare.items()}

    def warn_of(self, rows: Sequence[int], what: str) -> None:
        """One warning for rows that are alike: it names the first few, and counts them all."""
        if rows:
            names = self.cells.get("container")
            others = [(names and names[i]) or f"{self.entry} {self.lines[i]}" for i in rows[1:6]]
            also = f" (so too {', '.join(others)}: {len(rows):,} in all)" if others else ""
            self.reading.warn(f"{self.locate(rows[0])}: {what}{also}")

    def locate(self, index: int) -> str:
        name = self.cells["container"][index] if "container" in self.cells else ""
        return locate(self.source, self.lines[index], name, self.entry)

    def disuse(self, name: str) -> None:
        """Record that a column was recognised, but that something else took its place."""
        self.cells.pop(name, None)
        columns = self.reading.columns
        columns.update({heading: None for heading in columns if columns[heading] == name})


def open_content(source: str, content: bytes, encoding: str | None) -> Text | bytes:
    """A file's text, or its bytes if it is a workbook. An `encoding` is never overruled."""
    opened = formats.open_content(source, content, encoding)
    if encoding or isinstance(opened, bytes):
        return opened
    return in_its_code_page(opened, is_known_heading)


def read_table(
    content: Text | bytes, vocabulary: Vocabulary, reading: Reading, sheet: str | None = None
) -> Table:
    """Read a table, and record in `reading` how that was done."""
    table = read_grids(formats.grids_of(reading.source, content, sheet), vocabulary, reading)
    if isinstance(content, Text) and content.encoding == GUESSED_CODE_PAGE:
        _warn_of_the_guess(table)
    return table


def read_grids(grids: Sequence[Grid], vocabulary: Vocabulary, reading: Reading) -> Table:
    header = find_header(reading.source, grids, vocabulary)
    table = _gather(header, vocabulary, reading)
    header.grid.review(reading, table.lines, header.columns.values())
    return table


def _warn_of_the_guess(table: Table) -> None:
    """Nothing in a file names its code page. That matters only in the cells that are used."""
    for cells in table.cells.values():
        if text := next(filterfalse(str.isascii, cells), None):
            table.reading.warn(
                f"{table.locate(cells.index(text))}: {shown(text)} is read as "
                f"{GUESSED_CODE_PAGE}: if it looks garbled, give --encoding"
            )
            return


def _gather(header: Header, vocabulary: Vocabulary, reading: Reading) -> Table:
    declined = frozenset(name for name, given in vocabulary.mapped.items() if not given)
    table = Table(header, reading, [], {name: [] for name in header.columns}, declined)
    table.columns = dict(header.columns)
    _describe(table)
    unused = (i for i in range(len(header.headings)) if i not in header.columns.values())
    known = {i: _Tidied() for i in islice(unused, _MAX_SPARE_COLUMNS)}
    table.spare = {column: [] for column in known}
    repeated = {name: _Tidied() for name in header.columns}
    body = Body(header, vocabulary, reading, table.broken).rows()
    while batch := list(islice(body, _BATCH)):
        lines, rows = zip(*batch, strict=True)
        table.lines += lines
        limits.require_within(table.source, len(table), limits.MAX_CONTAINERS, "containers")
        for name, column in header.columns.items():
            if len(repeated[name]) <= _MAX_SPARE_VALUES:
                table.cells[name] += map(repeated[name].__getitem__, map(itemgetter(column), rows))
                if repeated[name].longest <= limits.MAX_NAME_CHARACTERS:
                    continue
            texts = clean_all(list(map(itemgetter(column), rows)))
            if len(longest := max(texts, key=len)) > limits.MAX_NAME_CHARACTERS:
                where = locate(table.source, lines[texts.index(longest)], entry=table.entry)
                limit = limits.MAX_NAME_CHARACTERS
                limits.require_within(where, len(longest), limit, "characters in a cell")
            table.cells[name] += texts
        for column in list(table.spare):
            table.spare[column] += map(known[column].__getitem__, map(itemgetter(column), rows))
            if (
                len(known[column]) > _MAX_SPARE_VALUES
                or known[column].longest > limits.MAX_NAME_CHARACTERS
            ):
                del table.spare[column]
    table.spare_values = {column: _values(known[column].values()) for column in table.spare}
    return table


class _Tidied(dict[str, str]):
    """A column's cells as written, and tidied. Equal cells share one string, to save memory."""

    longest = 0

    def __missing__(self, text: str) -> str:
        self[text] = tidy = clean(text)
        self.longest = max(self.longest, len(tidy))
        return tidy


def _values(cells: Iterable[str]) -> set[str]:
    return set(filterfalse(is_blank, set(cells)))


def _shown_heading(header: Header, column: int) -> str:
    heading = header.headings[column]
    is_own = heading and header.headings.index(heading) == column
    return heading if is_own else f"{heading} (column {column + 1})".strip()


def _describe(table: Table) -> None:
    header, reading = table.header, table.reading
    reading.format = header.grid.format
    fields = {column: name for name, column in header.columns.items()}
    for column, heading in enumerate(header.headings):
        if heading or column in fields:
            reading.columns[_shown_heading(header, column)] = fields.get(column)
    if not header.is_written:
        reading.note("there is no header")
    elif header.titles:
        reading.note(f"the header is on {table.entry} {header.line}, below a title")
    for line, cells in header.titles:
        keyed = sum(bool(cells[column]) for column in fields if column < len(cells))
        if keyed >= max(3, len(fields) - 2) and any(map(str.isdigit, "".join(cells))):
            where = locate(table.source, line, entry=table.entry)
            reading.warn(f"{where}: passed over, because it stands above the header")

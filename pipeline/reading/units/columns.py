"""Reads any tabular file into the columns that a vocabulary knows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import filterfalse, islice
from operator import itemgetter

from pipeline.files import limits
from pipeline.files.cells import clean, clean_all
from pipeline.files.faults import locate, shown
from pipeline.files.names import is_container_number
from pipeline.files.text import GUESSED_CODE_PAGE, Text
from pipeline.reading.night import Reading
from pipeline.reading.tables.formats import grids_of
from pipeline.reading.tables.formats import open_content as open_content
from pipeline.reading.tables.grid import Row
from pipeline.reading.units.header import Header, find_header
from pipeline.reading.units.vocabulary import Vocabulary
from pipeline.yard.errors import InputError

_BATCH = 500
_UNIQUE = ("container", "position", "priority")
_TOTAL_WORDS = r"(grand |sub ?-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale|count|合计|总计"
_TOTAL = re.compile(
    rf"({_TOTAL_WORDS})([ :(].*)?|\(?\d+ (rows?|records?|units?|containers?)\b.*", re.IGNORECASE
)
_MAY_BE_NO_UNIT = re.compile(rf"\W|_|$|{_TOTAL_WORDS}", re.IGNORECASE)
_RULED_LINE = re.compile(r"[-=_*+:| ]{3,}|```\w*")
_COMMENT = re.compile(r"#+( |$)")
_PROSE = re.compile(r"^#|[^\W\d]{2}:? \S")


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
        return shown(self.header.headings[self.header.columns[name]])

    def locate(self, index: int) -> str:
        name = self.cells["container"][index] if "container" in self.cells else ""
        return locate(self.source, self.lines[index], name, self.entry)

    def disuse(self, name: str) -> None:
        """Record that a column was recognised, but that something else took its place."""
        self.cells.pop(name, None)
        columns = self.reading.columns
        columns.update({heading: None for heading in columns if columns[heading] == name})


def read_table(
    content: Text | bytes, vocabulary: Vocabulary, reading: Reading, sheet: str | None = None
) -> Table:
    """Read a table, and record in `reading` how that was done."""
    header = find_header(reading.source, grids_of(reading.source, content, sheet), vocabulary)
    table = _gather(header, vocabulary, reading)
    header.grid.review(reading, header.line, header.columns.values())
    if isinstance(content, Text) and content.encoding == GUESSED_CODE_PAGE:
        _warn_of_the_guess(table)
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
    _describe(table)
    seen: dict[str, str] = {}
    body = _Body(table, vocabulary).rows()
    while batch := list(islice(body, _BATCH)):
        lines, rows = zip(*batch, strict=True)
        table.lines += lines
        limits.require_within(table.source, len(table), limits.MAX_CONTAINERS, "containers")
        for name, column in header.columns.items():
            texts = clean_all(list(map(itemgetter(column), rows)))
            if len(longest := max(texts, key=len)) > limits.MAX_NAME_CHARACTERS:
                where = locate(table.source, lines[texts.index(longest)], entry=table.entry)
                limit = limits.MAX_NAME_CHARACTERS
                limits.require_within(where, len(longest), limit, "characters in a cell")
            # Equal cells share one string, which is most of the memory saved on a large file.
            table.cells[name] += texts if name in _UNIQUE else map(seen.setdefault, texts, texts)
    return table


def _describe(table: Table) -> None:
    header, reading = table.header, table.reading
    reading.format = header.grid.format
    fields = {column: name for name, column in header.columns.items()}
    for column, heading in enumerate(header.headings):
        if heading in reading.columns or (not heading and column in fields):
            heading = f"{heading} (column {column + 1})".strip()
        if heading:
            reading.columns[heading] = fields.get(column)
    if not header.is_written:
        reading.note("there is no header")
    elif header.titles:
        reading.note(f"the header is on {table.entry} {header.line}, below a title")
    for line, cells in header.titles:
        keyed = sum(bool(cells[column]) for column in fields if column < len(cells))
        if keyed >= max(3, len(fields) - 2) and any(map(str.isdigit, "".join(cells))):
            where = locate(table.source, line, entry=table.entry)
            reading.warn(f"{where}: passed over, because it stands above the header")


class _Body:
    """The rows below a header that are data, each as wide as the header."""

    def __init__(self, table: Table, vocabulary: Vocabulary) -> None:
        self.table, self.header, self.grid = table, table.header, table.header.grid
        self.width = len(self.header.headings)
        self.keys = [i for name, i in self.header.columns.items() if name in vocabulary.keys]
        # Printed reports repeat these on every page.
        self.above = [self.header.headings, *(cells for _, cells in self.header.titles)]
        self.repeated = {"".join(cells) for cells in self.above}
        self.short_lines: dict[int, int] = {}

    def rows(self) -> Iterator[Row]:
        line = last = 0
        width, key, keys = self.width, self.keys[0], itemgetter(*self.keys, self.keys[0])
        odd_keys = {"", *(cells[key] for cells in self.above if key < len(cells))}
        for line, cells in self.grid.rows():
            if line <= self.header.line:
                continue
            # Nearly every row is plainly data, and is spared the slow look.
            if (
                len(cells) != width
                or "" in keys(cells)
                or cells[key].strip() in odd_keys
                or _MAY_BE_NO_UNIT.match(cells[0] or "".join(cells))
            ):
                if self._is_no_data(line, clean_all(cells)):
                    continue
                cells = self._fitted(line, cells)
            last = line
            yield line, cells
        self._check_short_lines(last, is_last_line=last == line)

    def _is_no_data(self, line: int, cells: list[str]) -> bool:
        filled, entry = [cell for cell in cells if cell], self.grid.entry
        text = "".join(filled)
        if not text or text in self.repeated or _RULED_LINE.fullmatch(text):
            return True
        if entry == "record":
            return False
        # A total may come after a running number.
        label = filled[1] if filled[0].isdigit() and filled[1:] else filled[0]
        is_comment, is_unit = _COMMENT.match(filled[0]), self._is_whole_unit(cells)
        if not is_unit and (is_comment or _TOTAL.fullmatch(label)):
            said = f"{entry} {line} is a total or a comment, and was passed over"
            self.table.reading.note(said)
            if all(self._key_cells(cells)) and len(self.keys) > 2:
                self.table.reading.warn(f"{self.grid.source}: {said}, though it could be a unit")
            return True
        is_prose = len(filled) == 1 and _PROSE.search(text) and not is_container_number(text)
        if is_comment or is_prose:
            where = locate(self.grid.source, line, entry=entry)
            self.table.reading.warn(f"{where}: passed over as a remark: {shown(filled[0])}")
        return bool(is_comment or is_prose)

    def _is_whole_unit(self, cells: list[str]) -> bool:
        """A block or a container may well be called Total, but then there is more to the row."""
        keys = self._key_cells(cells)
        return all(keys) and sum(any(map(str.isalpha, key)) for key in keys) > 1

    def _key_cells(self, cells: list[str]) -> list[str]:
        return [cells[column] if column < len(cells) else "" for column in self.keys]

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        if self.grid.separator and any(map(clean, cells[self.width :])):
            self.table.broken[line] = (
                f"it has more cells than the header's {self.width}: "
                f"a value that holds {self.grid.separator!r} needs quotes"
            )
        elif self.grid.separator and len(cells) < self.width:
            self.short_lines[line] = len(cells)
        return cells[: self.width] + [""] * (self.width - len(cells))

    def _check_short_lines(self, last: int, is_last_line: bool) -> None:
        """Some programs leave out blank cells at the end of a line, but then on many lines."""
        short = self.short_lines
        if last not in short or not self.header.is_written:
            return
        if any(count <= short[last] for line, count in short.items() if line != last):
            return
        where, cells = locate(self.grid.source, last), f"{short[last]} of its {self.width} cells"
        if (is_last_line and not self.grid.ends_in_line_break) or short[last] <= max(self.keys):
            raise InputError(f"{where}: the file is cut short: the line ends after {cells}")
        if short[last] <= max(self.header.columns.values()):
            self.table.reading.warn(f"{where}: the file may be cut short: the line has {cells}")

"""Gathers the rows of data below a header, and passes over totals, remarks and repeated titles."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import dropwhile, islice
from operator import itemgetter

from pipeline.files import limits
from pipeline.files.cells import clean, clean_all
from pipeline.files.faults import shown
from pipeline.files.names import is_container_number
from pipeline.reading.applying.table import Column, Header, Table
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import Profile
from pipeline.reading.tables.grid import Row
from pipeline.reading.words import either
from pipeline.yard.errors import InputError

EXAMPLES, _BATCH = 4, 500
# An unused column is kept while it has few distinct cells, as codes and flags have.
_MAX_SPARE_COLUMNS, _MAX_SPARE_VALUES = 100, 1_000
_TOTAL_WORDS = either("total")
_TOTAL = re.compile(rf"({_TOTAL_WORDS})([ :(].*)?|\(?\d+ ({either('counted')})\b.*", re.IGNORECASE)
_MAY_BE_NO_UNIT = re.compile(rf"\W|_|$|{_TOTAL_WORDS}", re.IGNORECASE)
_RULED_LINE = re.compile(r"[-=_*+:| ]{3,}|```\w*")
_COMMENT = re.compile(r"#+( |$)")
_PROSE = re.compile(r"^#|[^\W\d]{2}:? \S")


def gather(header: Header, keys: Collection[str], profile: Profile, reading: Reading) -> Table:
    """`keys` are the fields that identify a row."""
    table = Table(header, profile, reading, list(map(Column, profile.columns)))
    reading.format = header.grid.format
    _check_titles(table)
    _fill(table, keys)
    used = [column.number for column in profile.columns if column.field not in (None, "remarks")]
    header.grid.review(reading, table.lines, used)
    return table


def _check_titles(table: Table) -> None:
    """Sorting a sheet can leave units above their header."""
    header, used = table.header, [own.number for own in table.profile.columns if own.field]
    if not header.is_written:
        table.reading.note("there is no header")
    elif header.titles:
        table.reading.note(f"the header is on {table.entry} {header.line}, below a title")
    for line, cells in header.titles:
        keyed = [cells[number] for number in used if number < len(cells) and cells[number]]
        where = header.grid.at(line)
        if keyed[1:] and any(map(is_container_number, keyed)):
            raise InputError(f"{where}: a container stands above the header: move it below")
        if len(keyed) >= max(3, len(used) - 2) and any(map(str.isdigit, "".join(cells))):
            table.reading.warn(f"{where}: passed over, because it stands above the header")


def _fill(table: Table, keys: Collection[str]) -> None:
    spare = [column for column in table.columns if not column.field][:_MAX_SPARE_COLUMNS]
    known = {column: _Tidied() for column in table.columns if column.field or column in spare}
    body, limit = Body(table, keys), limits.MAX_NAME_CHARACTERS
    for batch in body.batches():
        lines, rows = zip(*batch, strict=True)
        table.lines.extend(lines)
        limits.require_within(table.source, len(table), limits.MAX_CONTAINERS, "containers")
        for column, tidied in list(known.items()):
            written = map(itemgetter(column.profile.number), rows)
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
                where = body.grid.at(lines[list(map(len, texts)).index(longest)])
                limits.require_within(where, longest, limit, "characters in a cell")
    for column, tidied in known.items():
        cells = dict.fromkeys(filter(None, tidied.values()))
        column.profile.examples = list(islice(cells, EXAMPLES))


class _Tidied(dict[str, str]):
    """A column's cells as written, and tidied. Equal cells share one string, to save memory."""

    longest = 0

    def __missing__(self, text: str) -> str:
        self[text] = tidy = clean(text)
        self.longest = max(self.longest, len(tidy))
        return tidy


class Body:
    """The rows below a header that are data, each as wide as the header."""

    def __init__(self, table: Table, keys: Collection[str]) -> None:
        self.header, self.grid, self.reading = table.header, table.header.grid, table.reading
        self.broken = table.broken
        self.width = len(self.header.headings)
        self.keys = [column.profile.number for column in table.of(*keys)]
        self.used = [column.number for column in table.profile.columns if column.field]
        # Printed reports repeat these on every page.
        self.above = [self.header.headings, *(cells for _, cells in self.header.titles)]
        self.repeated = {"".join(cells) for cells in self.above}
        self.odd_keys = {"", *(cell for cells in self.above for cell in cells[self.keys[0] :][:1])}
        self.short_lines: dict[int, int] = {}

    def batches(self) -> Iterator[Sequence[Row]]:
        rows, last, end = dropwhile(lambda row: row[0] <= self.header.line, self.grid.rows()), 0, 0
        while batch := list(islice(rows, _BATCH)):
            end = batch[-1][0]
            if not self._are_plainly_data([cells for _, cells in batch]):
                batch = [
                    (line, self._fitted(line, cells))
                    for line, cells in batch
                    if self._are_plainly_data([cells])
                    or not self._is_no_data(line, clean_all(cells))
                ]
            if batch:
                last = batch[-1][0]
                yield batch
        self._check_short_lines(last, is_last_line=last == end)

    def _are_plainly_data(self, rows: list[list[str]]) -> bool:
        """Nearly all rows are, and are spared the slow look."""
        return (
            set(map(len, rows)) == {self.width}
            and all(all(map(itemgetter(key), rows)) for key in self.keys)
            and self.odd_keys.isdisjoint(map(str.strip, map(itemgetter(self.keys[0]), rows)))
            and not any(map(_MAY_BE_NO_UNIT.match, {row[0] or "".join(row) for row in rows}))
        )

    def _is_no_data(self, line: int, cells: list[str]) -> bool:
        filled, entry = [cell for cell in cells if cell], self.grid.entry
        text = "".join(filled)
        if not text or text in self.repeated or _RULED_LINE.fullmatch(text):
            return True
        if entry == "record":
            return False
        # A total may come after a running number.
        label = filled[1] if filled[0].isdigit() and filled[1:] else filled[0]
        keys = [cells[column] if column < len(cells) else "" for column in self.keys]
        # A block or a container may well be called Total, but then there is more to the row.
        is_unit = all(keys) and sum(any(map(str.isalpha, key)) for key in keys) > 1
        is_comment = _COMMENT.match(filled[0])
        if not is_unit and (is_comment or _TOTAL.fullmatch(label)):
            said = f"{entry} {line} is a total or a comment, and was passed over"
            self.reading.note(said)
            if all(keys) and len(keys) > 2:
                self.reading.warn(f"{self.grid.source}: {said}, though it could be a unit")
            return True
        is_prose = len(filled) == 1 and _PROSE.search(text) and not is_container_number(text)
        if is_comment or is_prose:
            self.reading.warn(f"{self.grid.at(line)}: passed over as a remark: {shown(filled[0])}")
        return bool(is_comment or is_prose)

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        if self.grid.separator and any(map(clean, cells[self.width :])):
            self.broken[line] = (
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
        where, cells = self.grid.at(last), f"{short[last]} of its {self.width} cells"
        if (is_last_line and not self.grid.ends_in_line_break) or short[last] <= max(self.keys):
            raise InputError(f"{where}: the file is cut short: the line ends after {cells}")
        if short[last] <= max(self.used):
            self.reading.warn(f"{where}: the file may be cut short: the line has {cells}")

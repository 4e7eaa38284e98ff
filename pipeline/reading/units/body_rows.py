"""Tells the rows of data below a header from totals, remarks and repeated titles."""

import re
from collections.abc import Collection, Iterator
from operator import itemgetter

from pipeline.files.cells import clean, clean_all
from pipeline.files.faults import locate, shown
from pipeline.files.names import is_container_number
from pipeline.reading.tables.grid import Row
from pipeline.reading.units.table import Table
from pipeline.reading.words import either
from pipeline.yard.errors import InputError

_TOTAL_WORDS = either("total")
_TOTAL = re.compile(rf"({_TOTAL_WORDS})([ :(].*)?|\(?\d+ ({either('counted')})\b.*", re.IGNORECASE)
_MAY_BE_NO_UNIT = re.compile(rf"\W|_|$|{_TOTAL_WORDS}", re.IGNORECASE)
_RULED_LINE = re.compile(r"[-=_*+:| ]{3,}|```\w*")
_COMMENT = re.compile(r"#+( |$)")
_PROSE = re.compile(r"^#|[^\W\d]{2}:? \S")


class Body:
    """The rows below a header that are data, each as wide as the header."""

    def __init__(self, table: Table, keys: Collection[str]) -> None:
        self.header, self.grid, self.reading = table.header, table.header.grid, table.reading
        self.broken = table.broken
        self.width = len(self.header.headings)
        self.keys = [i for name, i in self.header.columns.items() if name in keys]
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
            where = locate(self.grid.source, line, entry=entry)
            self.reading.warn(f"{where}: passed over as a remark: {shown(filled[0])}")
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
        where, cells = locate(self.grid.source, last), f"{short[last]} of its {self.width} cells"
        if (is_last_line and not self.grid.ends_in_line_break) or short[last] <= max(self.keys):
            raise InputError(f"{where}: the file is cut short: the line ends after {cells}")
        if short[last] <= max(self.header.columns.values()):
            self.reading.warn(f"{where}: the file may be cut short: the line has {cells}")

"""What all formats with sheets share: choosing one, and what its values do not show."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

from pipeline.files import limits
from pipeline.files.faults import Undecided
from pipeline.reading.parsed import Reading
from pipeline.reading.tables.grid import Grid, Row
from pipeline.yard.errors import InputError

# A row from 1 and a column from 0, as in a Row.
Place = tuple[int, int]
# The days from which workbooks count their dates.
DAY_ZERO, DAY_ZERO_OF_A_MAC = date(1899, 12, 30), date(1904, 1, 1)


@dataclass
class Sheet:
    """A sheet's rows, and what would otherwise pass for a blank or a 0 in them."""

    name: str = ""
    rows: Callable[[], Iterable[Row]] = list
    visible: bool = True
    # Among all of its workbook's, charts included.
    index: int = 0
    day_zero: date | None = DAY_ZERO
    # The top cell of each merged range, and the number of rows below it that the range covers.
    merged: dict[Place, int] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    # Each formula's saved value, if it has one.
    formulas: dict[Place, str | None] = field(default_factory=dict)
    # Whether no spreadsheet has ever calculated it, where the format tells.
    is_by_a_program: bool | None = None

    @cached_property
    def uncalculated(self) -> list[Place]:
        """Programs save formulas with no value, or 0. In doubt, any true result vouches for all."""
        no_results = (None, "0", "0.0", "")
        results = {at[1] for at, value in self.formulas.items() if value not in no_results}
        by_a_program = not results if self.is_by_a_program is None else self.is_by_a_program
        return sorted(
            place
            for place, value in self.formulas.items()
            if value is None or (by_a_program and place[1] not in results)
        )

    def grid(self, source: str, kind: str) -> Grid:
        source, form = (f"{text}, sheet {self.name!r}" for text in (source, kind))
        rows, review = partial(self.marked_rows, source), partial(self._review, source)
        return Grid(source, form, rows, "row", self.name, day_zero=self.day_zero, review=review)

    def marked_rows(self, source: str) -> Iterator[Row]:
        """With bare formulas spelled out, and a merged cell's value in each row it covers."""
        if not (self.uncalculated or self.merged):
            yield from self.rows()
            return
        texts = defaultdict[int, dict[int, str]](dict)
        for row, column in self.uncalculated:
            texts[row][column] = "=formula"
        running, size = dict[int, tuple[int, str]](), 0
        for number, cells in _down_to(max(texts, default=0), self.rows()):
            running = {column: span for column, span in running.items() if span[0] >= number}
            # A row that merged cells alone reach into is no second unit.
            covered = {column: text for column, (_, text) in running.items()} if any(cells) else {}
            if changes := covered | texts.get(number, {}):
                limits.require_within(source, max(changes), 10 * limits.MAX_COLUMNS, "columns")
                cells = cells + [""] * (max(changes) + 1 - len(cells))
                cells = [changes.get(column, text) for column, text in enumerate(cells)]
            for column, text in enumerate(cells) if self.merged else ():
                if text and (number, column) in self.merged:
                    running[column] = number + self.merged[number, column], text
            size += len(cells) + len(running)
            limits.require_within(source, size, limits.MAX_CELLS, "cells")
            yield number, cells

    def _review(
        self, source: str, reading: Reading, lines: Sequence[int], used: Collection[int]
    ) -> None:
        at = partial(bisect_left, lines)
        if hidden := [line for r in self.hidden_rows for line in lines[at(r.start) : at(r.stop)]]:
            reading.warn(
                f"{source}, row {min(hidden)}: it is hidden or filtered out, and is read like any "
                f"other row ({len(hidden):,} in all)"
            )
        data = set(lines if self.uncalculated else ())
        # A last row that alone has formulas is a sum with no label. Its cells pass for no value.
        if len(data) > 1 and self.uncalculated[0][0] == max(data):
            data.remove(max(data))
        for row, column in self.uncalculated:
            if row in data and column in used:
                raise InputError(
                    f"{source}, row {row}: cell {_letters(column)}{row} holds a formula that was "
                    "never calculated, so the file has no true value for it. Open it in a "
                    "spreadsheet, recalculate and save it as xlsx or CSV; or export values"
                )
        if self.uncalculated:
            reading.note("some formulas were never calculated, but none in a cell that is used")


def chosen(source: str, sheets: Sequence[Sheet], wanted: str | None) -> list[Sheet]:
    """The sheet of that name, or else every visible one."""
    found = [sheet for sheet in sheets if sheet.visible]
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
    if not found:
        names = [sheet.name for sheet in sheets[:40]]
        lacking = "no visible sheet" if wanted is None else f"no sheet {wanted!r}"
        cause = f"there is {lacking}; its sheets are {', '.join(map(repr, names)) or 'none'}"
        raise Undecided(f"{source}: {cause}", "sheet", *names)
    return found


def _down_to(last: int, rows: Iterable[Row]) -> Iterator[Row]:
    """Rows with nothing but formulas look empty, and are missing at a sheet's end."""
    number = 0
    for number, cells in rows:
        yield number, cells
    yield from ((later, []) for later in range(number + 1, min(last, limits.MAX_LINES) + 1))


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)

"""What all formats with sheets share: choosing one, merged cells, and formulas with no value."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from pipeline.files import limits
from pipeline.reading.night import Reading
from pipeline.reading.tables.grid import Grid, Row
from pipeline.yard.errors import InputError

# A row from 1 and a column from 0, as in a Row.
Place = tuple[int, int]
_IN_PLACE_OF_A_VALUE = "=formula"


@dataclass
class Marks:
    """What a sheet's values do not show. Each of these would otherwise pass for a blank or a 0."""

    # Such as #REF!.
    errors: dict[Place, str] = field(default_factory=dict)
    uncalculated: list[Place] = field(default_factory=list)
    # The top cell of each merged range, and the number of rows below it that the range covers.
    merged: dict[Place, int] = field(default_factory=dict)


class Formulas:
    """Finds those of a sheet that were never calculated. Programs save them with no value, or 0."""

    def __init__(self) -> None:
        self._missing: list[Place] = []
        self._zeros: list[Place] = []
        self._columns_with_values: set[int] = set()

    def add(self, place: Place, value: str | None) -> None:
        if value is None:
            self._missing.append(place)
        elif value in ("0", "0.0", ""):
            self._zeros.append(place)
        else:
            self._columns_with_values.add(place[1])

    def uncalculated(self, *, written_by_program: bool | None) -> list[Place]:
        """Where it is not known who wrote the file, any true result vouches for the whole sheet."""
        if written_by_program is None:
            written_by_program = not self._columns_with_values
        zeros = [place for place in self._zeros if place[1] not in self._columns_with_values]
        return sorted(self._missing + zeros * written_by_program)


@dataclass
class Sheet:
    name: str
    rows: Callable[[], Iterable[Row]]
    visible: bool = True
    marks: Marks = field(default_factory=Marks)


def chosen(source: str, sheets: Sequence[Sheet], wanted: str | None) -> list[Sheet]:
    """The sheet of that name, or else every visible one."""
    found = [sheet for sheet in sheets if sheet.visible]
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
    if not found:
        names = ", ".join(repr(sheet.name) for sheet in sheets[:40]) or "none"
        lacking = "no visible sheet" if wanted is None else f"no sheet {wanted!r}"
        raise InputError(f"{source}: there is {lacking}; its sheets are {names}")
    return found


def sheet_grid(source: str, kind: str, sheet: Sheet) -> Grid:
    source = f"{source}, sheet {sheet.name!r}"
    return Grid(
        source,
        f"{kind}, sheet {sheet.name!r}",
        partial(marked_rows, source, sheet),
        entry="row",
        sheet=sheet.name,
        review=partial(_require_values, source, sheet.marks),
    )


def marked_rows(source: str, sheet: Sheet) -> Iterator[Row]:
    """The rows, with errors spelled out, and a merged cell's value in each row that it covers."""
    marks = sheet.marks
    if not (marks.errors or marks.uncalculated or marks.merged):
        yield from sheet.rows()
        return
    texts, spans = defaultdict[int, dict[int, str]](dict), defaultdict[int, dict[int, int]](dict)
    for row, column in marks.uncalculated:
        texts[row][column] = _IN_PLACE_OF_A_VALUE
    for (row, column), text in marks.errors.items():
        texts[row][column] = text
    for (row, column), below in marks.merged.items():
        spans[row][column] = row + below
    running: dict[int, tuple[int, str]] = {}
    count = 0
    for number, cells in _down_to(max(texts, default=0), sheet.rows()):
        running = {column: span for column, span in running.items() if span[0] >= number}
        # A row that merged cells alone reach into is no second unit.
        covered = {column: text for column, (_, text) in running.items()} if any(cells) else {}
        if changes := covered | texts.get(number, {}):
            limits.require_within(source, max(changes), 10 * limits.MAX_COLUMNS, "columns")
            cells = cells + [""] * (max(changes) + 1 - len(cells))
            for column, text in changes.items():
                cells[column] = text
        for column, last in spans.get(number, {}).items():
            if column < len(cells) and cells[column]:
                running[column] = last, cells[column]
        count += len(cells) + len(running)
        limits.require_within(source, count, limits.MAX_CELLS, "cells")
        yield number, cells


def _down_to(last: int, rows: Iterable[Row]) -> Iterator[Row]:
    """Rows with nothing but errors and formulas look empty, and are missing at a sheet's end."""
    number = 0
    for number, cells in rows:
        yield number, cells
    yield from ((later, []) for later in range(number + 1, min(last, limits.MAX_LINES) + 1))


def _column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _require_values(
    source: str, marks: Marks, reading: Reading, lines: Collection[int], used: Collection[int]
) -> None:
    if not marks.uncalculated:
        return
    data, needed = set(lines), set(used)
    # A last row that alone has formulas is a sum with no label. Its cells pass for no value.
    if len(data) > 1 and marks.uncalculated[0][0] == max(data):
        data.remove(max(data))
    for row, column in marks.uncalculated:
        if row in data and column in needed:
            raise InputError(
                f"{source}, row {row}: cell {_column_letters(column)}{row} holds a formula that "
                "was never calculated, so the file has no true value for it. Open it in a "
                "spreadsheet, recalculate and save it as xlsx or CSV; or export values"
            )
    reading.note("some formulas were never calculated, but none in a cell that is used")

"""Gives each container a row of its own, and finds the rows that are no move or booking."""

import re

from pipeline.reading.applying.table import Table
from pipeline.reading.cells.flags import yes_or_no
from pipeline.reading.cells.log_words import IGNORED, NUMBER, has_word
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.cells.times.moments import is_placeholder, moment
from pipeline.reading.traffic.inferring import FORESEEN, LogProfile
from pipeline.reading.traffic.log import BOOKING


def void_rows(table: Table, profile: LogProfile) -> set[int]:
    """Those of what did not happen."""
    kinds = [profile.events.get(word) for word in table.column("event")]
    rows = {row for row, kind in enumerate(kinds) if kind == IGNORED}
    for column in table.of("status"):
        for row, fate in enumerate(map(profile.statuses.get, column.cells)):
            if fate == IGNORED or (fate == FORESEEN and kinds[row] != BOOKING):
                rows.add(row)
    for column in table.of("time"):
        if has_word(column.heading, "actual"):
            rows.update(
                row
                for row in column.rows(set(column.cells) - column.values)
                if kinds[row] != BOOKING
            )
    for column in table.of("withdrawn"):
        rows.update(column.rows(filter(_is_marked, column.values)))
    for column in table.of("not_withdrawn"):
        rows.update(column.rows(text for text in column.values if yes_or_no(text) is False))
    return rows


def _is_marked(cell: str) -> bool:
    """By anything but a no, or a date that stands for none."""
    return yes_or_no(cell) is not False and not (
        (when := moment(cell)) and is_placeholder(when.date)
    )


def split_twins(table: Table) -> None:
    """A truck may carry two containers, in one cell or in two. Each gets a row of its own."""
    cells = zip(table.cells["container"], table.column("second_container"), strict=True)
    loads = [_numbers(first) + _numbers(second) * (not is_blank(second)) for first, second in cells]
    if all(len(names) == 1 for names in loads):
        return
    places = [(row, i, len(names)) for row, names in enumerate(loads) for i in range(len(names))]
    table.lines = [table.lines[row] for row, _, _ in places]
    for column in (column for column in table.columns if column.cells):
        is_own = column.field in ("length", "type", "position", "from_position", "to_position")
        column.cells[:] = (
            _part(column.cells[row], i, count) if is_own else column.cells[row]
            for row, i, count in places
        )
        column.clear(())
    table.cells["container"][:] = (name for names in loads for name in names)


def _numbers(cell: str) -> list[str]:
    numbers = NUMBER.findall(cell) if len(cell) > 20 else []
    return numbers if numbers[1:] else [cell]


def _part(cell: str, index: int, count: int) -> str:
    """Of `22G1/22R1`, the one container's. `20` and `2x20` are said of both."""
    parts = re.split(r"\s*[,;/|+&\n]\s*|(?<=\d[A-Z]\d) ", cell) if count > 1 else [cell]
    return parts[index] if len(parts) == count else re.sub(rf"(?i)^{count} ?[x*] ?", "", cell)

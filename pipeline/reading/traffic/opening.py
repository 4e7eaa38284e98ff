"""Opens any kind of log: its table, with a row for each container, and the times in it."""

import re
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from pipeline.files import limits
from pipeline.files.dates import time_zone
from pipeline.files.text import Text, read_bytes
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.log_words import NUMBER
from pipeline.reading.cells.numbers import is_blank
from pipeline.reading.inferring.vocabulary import Vocabulary
from pipeline.reading.opening import read_table
from pipeline.reading.parsed import Reading
from pipeline.reading.profile import Profile
from pipeline.reading.tables.formats import is_plain_text, open_content
from pipeline.reading.traffic.times import TIMES, LogTimes

MAX_BYTES, MAX_LINES = 64 * limits.MEGABYTE, 300_000


def open_log(
    path: Path,
    vocabulary: Vocabulary,
    profile: Profile,
    reading: Reading,
    timezone: str | None,
    time_fields: Iterable[str] = TIMES,
) -> tuple[Table, LogTimes]:
    content = open_content(reading.source, read_bytes(path, MAX_BYTES), profile.encoding)
    if isinstance(content, Text) and is_plain_text(content):
        # Counting is far quicker than reading, and stops at the limit.
        lines = sum(1 for _ in islice(content.lines(), MAX_LINES + 1))
        limits.require_within(reading.source, lines, MAX_LINES, "lines of traffic")
    table = read_table(content, vocabulary, profile, reading)
    limits.require_within(table.source, len(table), MAX_LINES, "lines of traffic")
    _drop_further_headings(table)
    zone = timezone or profile.config.traffic.timezone or profile.config.timezone
    return table, LogTimes(table, time_zone(zone) if zone else None, time_fields)


def _drop_further_headings(table: Table) -> None:
    """A second row of headings, or one of units, has no digit where any log has one."""
    columns = table.of("container", "time", "time_date", "in", "in_date", "out", "out_date")
    lines = list(zip(*(column.cells for column in columns), strict=True))
    if not lines:
        return
    name, *times = lines[0]
    # Beside real numbers, the likes of "ISO 6346" and "varchar(11)" are none.
    name = "" if NUMBER.search(lines[-1][0]) and not NUMBER.search(name) else name
    if (any(times) or not name) and not re.search(r"\d", "".join([name, *times])):
        table.reading.note(f"{table.entry} {table.lines[0]} is a further row of headings")
        table.leave_out({row for row, cells in enumerate(lines) if cells == lines[0]})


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

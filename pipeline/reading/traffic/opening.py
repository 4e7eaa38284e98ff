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
_MOST_HEADINGS, _ONE_NUMBER = 3, len("XAAU 000101-2")
_IN_ANY_TIME = re.compile(r"\d\W\d|\d{4}")
# What each of a truck's containers has for itself.
_OWN = ("length", "type", "freight_kind", "position", "from_position", "to_position")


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
    _join_numbers(table)
    zone = timezone or profile.config.traffic.timezone or profile.config.timezone
    return table, LogTimes(table, time_zone(zone) if zone else None, time_fields)


def _drop_further_headings(table: Table) -> None:
    """Further rows of headings, or of units, have no number and no time where any log has."""
    columns = table.of("container", "time", "time_date", "in", "in_date", "out", "out_date")
    lines, headings = list(zip(*(column.cells for column in columns), strict=True)), set()
    for line, (name, *times) in zip(table.lines, lines[:_MOST_HEADINGS], strict=False):
        # Beside real numbers, the likes of "ISO 6346" and "varchar(11)" are none.
        own = "" if NUMBER.search(lines[-1][0]) and not NUMBER.search(name) else name
        is_named = re.search(r"\d", own) or (own and not any(times))
        if is_named or any(map(_IN_ANY_TIME.search, times)):
            break
        table.reading.note(f"{table.entry} {line} is a further row of headings")
        headings.add((name, *times))
    table.leave_out({row for row, cells in enumerate(lines) if cells in headings})


def _join_numbers(table: Table) -> None:
    """A number may have its owner's prefix, and its check digit, in columns of their own."""
    for column in table.of("container") if "prefix" in table.cells else ():
        # A spreadsheet drops the zeros before a number, and may put .0 after it.
        written = column.cells, table.column("check_digit")
        serials, checks = ([re.sub(r"\.0+$|\D", "", cell) for cell in own] for own in written)
        width = 6 if "check_digit" in table.cells else max([6, *map(len, serials)])
        parts = zip(table.cells["prefix"], serials, checks, strict=True)
        column.cells[:] = [serial and a + serial.zfill(width) + z for a, serial, z in parts]


def split_loads(table: Table) -> None:
    """A truck may carry several containers, in one cell or more. Each gets a row of its own.

    Of a column for the containers that go out, only their own rows keep a cell.
    """
    longest = max(map(len, table.cells["container"]), default=0)
    if longest <= _ONE_NUMBER and not table.of("second_container", "out_container"):
        return
    loads = _numbers(table, "container", "second_container")
    fetched = _numbers(table, "out_container")
    if "out_container" not in table.cells:
        # A line with no number is kept, to be refused.
        loads = [names or [""] for names in loads]
    rows = [
        (row, index, names)
        for row in range(len(table))
        for names in (loads[row], fetched[row])
        for index in range(len(names))
    ]
    table.lines = [table.lines[row] for row, _, _ in rows]
    for column in (column for column in table.columns if column.cells):
        cells, is_own = column.cells, column.field in _OWN
        cells[:] = [_part(cells[r], i, len(names)) if is_own else cells[r] for r, i, names in rows]
        column.clear(())
    table.cells["container"][:] = (names[index] for _, index, names in rows)
    for column in table.of("out_container"):
        column.cells[:] = (names[i] if names is fetched[row] else "" for row, i, names in rows)


def _numbers(table: Table, *fields: str) -> list[list[str]]:
    """Each row's containers in these fields."""
    loads: list[list[str]] = [[] for _ in table.lines]
    for column in table.of(*fields):
        for names, cell in zip(loads, column.cells, strict=True):
            found = [] if cell.isalnum() and len(cell) <= _ONE_NUMBER else NUMBER.findall(cell)
            is_list = len(found) > 1 or (found and cell[-1] in ")]}")
            names += found if is_list else [] if is_blank(cell) or cell in ("0", "nan") else [cell]
    return loads


def _part(cell: str, index: int, count: int) -> str:
    """Of `22G1/22R1`, the one container's. `20` and `2x20` are said of both."""
    cell = re.sub(rf"(?i)^{count} ?[x*] ?|^\[|]$", "", cell)
    parts = re.split(r"\s*[,;/|+&\n]\s*|(?<=\d[A-Z]\d) ", cell) if count > 1 else [cell]
    return parts[index] if len(parts) == count else cell

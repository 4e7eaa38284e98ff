"""Turns a table's sequence numbers or departure times into priorities."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from pipeline.files.faults import BadColumn, BadValue, shown
from pipeline.reading.blocks.bookings import Clock
from pipeline.reading.units import times
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.vocabulary import ORDER_FIELDS
from pipeline.yard.errors import InputError

_NUMBER = re.compile(r"[+-]?\d{1,40}(\.\d{0,40})?(e[+-]?\d{1,2})?", re.IGNORECASE)
_GROUPED = re.compile(
    r"[1-9]\d{0,2}([., '\u2019\xa0\u202f])\d{3}(\1\d{3})*(?!\1)(?P<rest>[.,]\d+)?"
)
_LARGEST_KEPT = 2**31 - 1

Priority = int | BadValue | None


class Order(NamedTuple):
    """Each row's priority, None if it stays, or the reason that its cell cannot be read."""

    priorities: list[Priority]
    clock: Clock | None = None


def has_order(table: Table) -> bool:
    return any(name in table.cells for name in ORDER_FIELDS)


def read_order(table: Table, date_order: str | None) -> Order:
    cells = _order_cells(table)
    counts = Counter(cells)
    written = [text for text in counts if not is_blank(text)]
    if nulls := [text for text in counts if text and is_blank(text)]:
        table.reading.warn(
            f"{table.locate(cells.index(nulls[0]))}: the order {shown(nulls[0])} is taken for a "
            f"blank, so the container stays ({sum(map(counts.__getitem__, nulls)):,} in all)"
        )
    try:
        keys, expected = _sort_keys(table, written, date_order)
    except BadColumn as error:
        raise InputError(f"{table.locate(cells.index(error.example))}: {error}") from None
    ranks = _priorities(keys)
    read: dict[str, Priority] = dict(ranks)
    seconds = {ranks[text]: key for text, key in keys.items() if isinstance(key, float)}
    first = times.moment(next(iter(keys))) if seconds else None
    clock = first and Clock(
        seconds, any(due % times.DAY for due in seconds.values()), len(first.date)
    )
    for text in written:
        if text not in keys:
            read[text] = BadValue(f"the order {shown(text)} is not {expected}")
    return Order(list(map(read.get, cells)), clock)


def _order_cells(table: Table) -> list[str]:
    """The sequence if there is one, else the departure, which may lie in two columns."""
    sequence, day, hour = map(table.column, ORDER_FIELDS)
    if not all(map(is_blank, sequence)):
        unlisted = [i for i, text in enumerate(sequence) if not text and (day[i] or hour[i])]
        if unlisted:
            table.reading.warn(
                f"{table.locate(unlisted[0])}: it stays, having a departure but nothing under "
                f"{table.heading('priority')} ({len(unlisted):,} in all)"
            )
        table.disuse("departure")
        table.disuse("departure_time")
        return sequence
    if not any(day) or not any(hour):
        return day if any(day) else hour if any(hour) else sequence
    first = times.moment(next(filter(None, hour)))
    if first and first.date:
        table.disuse("departure")
        return hour
    # A spreadsheet's dates come with a midnight that the other column replaces.
    joined = (f"{d.removesuffix('T00:00:00')} {h}".strip() for d, h in zip(day, hour, strict=True))
    return list(joined)


def _sort_keys(
    table: Table, written: Collection[str], date_order: str | None
) -> tuple[Mapping[str, float | Decimal], str]:
    """What each readable text sorts by, and the words for what the others should have been."""
    numbers = _numbers(table, written)
    moments = {
        text: when for text in written if text not in numbers and (when := times.moment(text))
    }
    if len(numbers) >= len(moments):
        is_sequence = numbers or "priority" in table.cells
        return numbers, "a number" if is_sequence else "a number or a time"
    seconds = times.read_times(moments, date_order, table.reading.note)
    if missing := times.may_wrap_around(moments.values(), seconds.values()):
        first, last = (shown(end(seconds, key=seconds.__getitem__)) for end in (min, max))
        table.reading.warn(f"{table.source}: with no {missing}, {first} leaves before {last}")
    return seconds, f"a real time, read {date_order}" if date_order else "a real date or time"


def _numbers(table: Table, written: Collection[str]) -> dict[str, float | Decimal]:
    numbers: dict[str, float | Decimal] = {}
    grouped = {}
    for text in written:
        if text.isdecimal() and len(text) < 40:
            numbers[text] = int(text)
            continue
        if _NUMBER.fullmatch(plain := text.lstrip("'").replace(",", ".")):
            numbers[text] = Decimal(plain)
        if found := _GROUPED.fullmatch(text):
            rest = found["rest"] or ""
            digits = re.sub(r"\D", "", text.removesuffix(rest))
            grouped[text] = Decimal(digits + rest.replace(",", "."))
    # 1,250 is a thousand and more unless the column also has the likes of 1,25 or 1250.
    others = {text: number for text, number in numbers.items() if text not in grouped}
    doubtful = [text for text in grouped if text in numbers]
    if doubtful and any(n >= 1000 or doubtful[0][-4] in text for text, n in others.items()):
        return grouped | numbers
    if doubtful and others:
        table.reading.warn(
            f"{table.source}: the order {shown(doubtful[0])} is read as {grouped[doubtful[0]]}"
        )
    elif numbers and min(numbers.values()) < 0:
        table.reading.warn(f"{table.source}: negative orders leave first; a blank means a stay")
    return numbers | grouped


def _priorities(keys: Mapping[str, float | Decimal]) -> dict[str, int]:
    """Whole numbers as they are, so that a planner knows them again. Anything else by rank."""
    distinct = set(keys.values())
    if all(not isinstance(k, float) and 0 <= k <= _LARGEST_KEPT and k == int(k) for k in distinct):
        return {text: int(key) for text, key in keys.items()}
    ranks = {key: rank for rank, key in enumerate(sorted(distinct), 1)}
    return {text: ranks[key] for text, key in keys.items()}

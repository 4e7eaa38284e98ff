"""An order that is written in times: each text's seconds on the file's own clock."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from datetime import date
from itertools import filterfalse
from operator import attrgetter

from pipeline.files.faults import shown
from pipeline.reading.applying.order.clock import Clock, Window
from pipeline.reading.applying.order.weekdays import weekday_moments
from pipeline.reading.applying.table import Table
from pipeline.reading.cells.numbers import Number, is_blank
from pipeline.reading.cells.times import moments
from pipeline.reading.cells.times.clocks import as_clocks, bare_clocks, hours_as_clocks
from pipeline.reading.cells.times.moments import WrittenTime, is_placeholder, moment
from pipeline.reading.cells.times.windows import start_of, windows_among
from pipeline.reading.tables.sheets import DAY_ZERO
from pipeline.yard.durations import DAY, HOUR

_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$|[T ]12:00(:00)? ?AM$")
_ZONE_IN_BRACKETS = re.compile(r" ?\(((?:UTC|GMT)?[+-]\d\d?:?\d\d)\)$")
_CLOCK_THEN_DAY = re.compile(
    r"(?P<clock>\d\d?[:h]\d\d.{0,20}?),? "
    r"(?P<day>\d{1,4}[-./]\w{1,3}[-./]\d{1,4}|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)",
    re.IGNORECASE,
)
_NO_HOUR = re.compile(r"(0 days )?[0:]*")
_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()
_CENTURY = date(2000, 1, 1).toordinal() * DAY, date(2099, 1, 1).toordinal() * DAY


def departure_cells(table: Table) -> list[str]:
    """Each row's departure, which may lie in two columns."""
    hour = table.column("departure_time")
    cells = joined(table, table.column("departure"), hour)
    if cells is hour:
        table.disuse("departure")
    return cells


def joined(table: Table, day: list[str], hour: list[str]) -> list[str]:
    """The cells of a column of days, each with its hour. Either column may say it all."""
    if not any(day) or all(map(is_blank, hour)):
        return day if any(day) else hour
    written, grid = set(filterfalse(is_blank, set(hour))), table.header.grid
    hours = as_clocks(written, in_a_workbook=bool(grid.day_zero)) | hours_as_clocks(written)
    hours = dict.fromkeys(set(hour), "") | {text: hours.get(text, text) for text in written}
    example = next(filter(None, map(hours.__getitem__, hour)))
    first = start_of(example)
    if first and len(first.date) == 3:
        return hour
    days = {text: _day(text, grid.day_zero or DAY_ZERO) for text in set(day)}
    return [
        d if is_blank(d) and _NO_HOUR.fullmatch(hours[h]) else f"{days[d]} {hours[h]}".strip()
        for d, h in zip(day, hour, strict=True)
    ]


def _day(text: str, day_zero: date) -> str:
    """A spreadsheet gives a date as a count of days, or with a midnight that the hour replaces."""
    if re.fullmatch(r"[4-6]\d{4}", text):
        return date.fromordinal(day_zero.toordinal() + int(text)).isoformat()
    return _MIDNIGHT.sub("", text)


def find_moments(table: Table, texts: Collection[str]) -> dict[str, WrittenTime]:
    """The texts that are times, in whatever form. A window counts by its start."""
    found = {text: when for text in texts if (when := moments.usual_moment(text))}
    # Where no time has a real date, a first day is no placeholder but carries a time of day.
    has_dates = not all(is_placeholder(when.date) for when in found.values())
    if has_dates and len(found) == len(texts):
        return found
    clocks = {} if has_dates else _stored_clocks(texts, bool(table.header.grid.day_zero))
    others = {t: clocks.get(t) or _day_first(t) for t in texts if t in clocks or t not in found}
    # One time with a plain zone shows that the likes of 03:00-05:00 beside it have one too.
    zoned = [text for text, when in found.items() if when.zone][:1]
    windows = windows_among([*others.values(), *zoned])
    if windows and table.profile.prefix != "traffic.":
        table.reading.note(f"a window such as {shown(next(iter(windows)))} counts by its start")
    begins = {text: windows[own].start if own in windows else own for text, own in others.items()}
    weekdays = weekday_moments(begins.values(), table.profile.snapshot_date, table.reading)
    for text, start in begins.items():
        if when := weekdays.get(start) or moment(start):
            window = windows.get(others[text])
            found[text] = when._replace(length=window.seconds) if window else when
    return found


def _stored_clocks(texts: Collection[str], in_a_workbook: bool) -> dict[str, str]:
    clocks = as_clocks(texts, in_a_workbook=in_a_workbook) if len(texts) > 1 else {}
    rest = (moment(text) for text in texts if clocks and text not in clocks)
    return {} if any(when and when.date for when in rest) else clocks


def _day_first(text: str) -> str:
    """The same time with its day before its clock, and its zone out of any brackets."""
    text = _ZONE_IN_BRACKETS.sub(r" \1", text)
    found = _CLOCK_THEN_DAY.fullmatch(text)
    return f"{found['day']} {found['clock']}" if found else text


def clock_of(found: Mapping[str, WrittenTime], date_order: str, rival_order: str | None) -> Clock:
    """The times on the clock that most of them are written in."""
    zones = Counter(map(attrgetter("zone"), found.values()))
    offset = moments.offset_of(max(zones, key=zones.__getitem__, default=""))

    def seconds(order: str) -> dict[str, float]:
        in_utc = moments.seconds_of(found, order)
        return {text: due + offset for text, due in in_utc.items()} if offset else in_utc

    rival = seconds(rival_order) if rival_order else None
    parts = next((len(when.date) for when in found.values()), 3)
    lengths = {text: when.length for text, when in found.items() if when.length}
    return Clock(seconds(date_order), True, parts, offset, rival, lengths)


def windows_of(clock: Clock) -> dict[str, Window]:
    """Each text's window. A day lasts until its end, and a time alone is a window of no length."""
    starts = [due - clock.origin for due in clock.seconds.values()]
    windows = dict(zip(clock.seconds, zip(starts, starts, strict=True), strict=True))
    lengths = {**dict.fromkeys(() if clock.has_hours else windows, DAY), **clock.lengths}
    for text in lengths.keys() & windows.keys():
        windows[text] = windows[text][0], windows[text][0] + lengths[text]
    return windows


def numbers_as_times(table: Table, numbers: Mapping[str, Number]) -> Clock | None:
    """Departures such as 202703140800 or 0800, or as a spreadsheet's days or Unix's seconds."""
    if clocks := bare_clocks(numbers):
        return Clock(clocks, date_parts=0)
    day_zero = (table.header.grid.day_zero or DAY_ZERO).toordinal()
    readers: tuple[Callable[[Number], float], ...] = (
        _packed,
        lambda days: float(round((day_zero + days) * DAY)),
        lambda seconds: float(_UNIX_DAY_ZERO * DAY + seconds),
    )
    for read in readers:
        if all(_CENTURY[0] <= read(number) < _CENTURY[1] for number in numbers.values()):
            return Clock({text: read(number) for text, number in numbers.items()})
    return None


def _packed(number: Number) -> float:
    digits = str(number).ljust(14, "0")
    try:
        day = date(int(digits[:4]), int(digits[4:6]), int(digits[6:8])).toordinal()
        clock = HOUR * int(digits[8:10]) + 60 * int(digits[10:12]) + int(digits[12:])
    except ValueError:
        return 0
    return float(day * DAY + clock) * (len(str(number)) in (8, 12, 14))

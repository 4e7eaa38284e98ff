"""An order that is written in times: each text's seconds on the file's own clock."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from datetime import date
from itertools import filterfalse, islice
from operator import attrgetter

from pipeline.files.faults import shown
from pipeline.reading.blocks.order.clock import Clock, Window
from pipeline.reading.blocks.order.sequences import Number
from pipeline.reading.config.file import Dialect
from pipeline.reading.parsed import OPEN
from pipeline.reading.tables.sheets import DAY_ZERO
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.table import Table
from pipeline.reading.units.times import moments
from pipeline.reading.units.times.clocks import as_clocks, hours_as_clocks
from pipeline.reading.units.times.moments import WrittenTime, is_placeholder, moment
from pipeline.reading.units.times.weekdays import weekday_moments
from pipeline.reading.units.times.windows import window_lengths, window_starts
from pipeline.reading.words import has_stem
from pipeline.yard.durations import DAY, HOUR

_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$|[T ]12:00(:00)? ?AM$")
_ZONE_IN_BRACKETS = re.compile(r" ?\(((?:UTC|GMT)?[+-]\d\d?:?\d\d)\)$")
_CLOCK_THEN_DAY = re.compile(
    r"(?P<clock>\d\d?[:h]\d\d.{0,20}?),? "
    r"(?P<day>\d{1,4}[-./]\w{1,3}[-./]\d{1,4}|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)",
    re.IGNORECASE,
)
_SAMPLE = 200
_NO_HOUR = re.compile(r"(0 days )?[0:]*")
_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()
_CENTURY = date(2000, 1, 1).toordinal() * DAY, date(2099, 1, 1).toordinal() * DAY


def find_other_half(table: Table, *, is_work_list: bool) -> None:
    """Days alone, or clocks alone, may have their other half under an unknown heading.

    In a snapshot such a column could as well be the arrival, so there it is only named.
    """
    given = [name for name in ("departure", "departure_time") if any(table.cells.get(name, ()))]
    if len(given) != 1 or not table.spare():
        return
    have = _half(set(islice(filterfalse(is_blank, table.cells[given[0]]), _SAMPLE)))
    lacking = "departure_time" if have == "departure" else "departure"
    if not have or lacking in table.declined:
        return
    columns = [
        column
        for column in table.spare()
        if len(column.values) > 1
        and not has_stem(column.heading, "other_time_stem")
        and _half(column.values) == lacking
    ]
    what = f"the departure's {'day' if lacking == 'departure' else 'time of day'}"
    if is_work_list and len(columns) == 1 and columns[0].setting == OPEN:
        (own,) = table.of(given[0])
        table.disuse(lacking)
        table.assign(own, have)
        table.adopt(lacking, columns.__contains__, guess=what)
    elif columns:
        table.suggest(columns[0], lacking, f"is {what}")


def _half(texts: Collection[str]) -> str | None:
    """The field that texts would fill, if all are whole days or all are clocks with no day."""
    sample = sorted(texts)[:_SAMPLE]
    starts = window_starts(sample)
    found = [moment(starts.get(text, text)) for text in sample]
    times = [when for when in found if when]
    if not times or len(times) < len(found):
        return None
    if all(len(when.date) == 3 and not when.seconds for when in times):
        return "departure"
    has_clocks = all(re.search(r"\d[:h]", text) for text in sample)
    return "departure_time" if has_clocks and not any(when.date for when in times) else None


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
    first = moment(window_starts([example]).get(example, example))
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


def find_moments(table: Table, texts: Collection[str], dialect: Dialect) -> dict[str, WrittenTime]:
    """The texts that are times, in whatever form. A window counts by its start."""
    found = {text: when for text in texts if (when := moments.usual_moment(text))}
    # Where no time has a real date, a first day is no placeholder but carries a time of day.
    in_a_workbook = bool(table.header.grid.day_zero)
    has_dates = not all(is_placeholder(when.date) for when in found.values())
    if has_dates and len(found) == len(texts):
        return found
    clocks = {} if has_dates or len(texts) < 2 else as_clocks(texts, in_a_workbook=in_a_workbook)
    rest = (moment(text) for text in texts if clocks and text not in clocks)
    clocks = {} if any(when and when.date for when in rest) else clocks
    others = {t: clocks.get(t) or _day_first(t) for t in texts if t in clocks or t not in found}
    # One time with a plain zone shows that the likes of 03:00-05:00 beside it have one too.
    zoned = [text for text, when in found.items() if when.zone][:1]
    if starts := window_starts([*others.values(), *zoned]):
        table.reading.note(f"a window such as {shown(next(iter(starts)))} counts by its start")
    begins = {text: starts.get(turned, turned) for text, turned in others.items()}
    weekdays = weekday_moments(begins.values(), dialect.snapshot_date, table.reading)
    read = ((text, weekdays.get(start) or moment(start)) for text, start in begins.items())
    lengths = window_lengths(starts)
    return found | {
        t: when._replace(length=lengths.get(others[t], 0.0)) for t, when in read if when
    }


def _day_first(text: str) -> str:
    """The same time with its day before its clock, and its zone out of any brackets."""
    text = _ZONE_IN_BRACKETS.sub(r" \1", text)
    found = _CLOCK_THEN_DAY.fullmatch(text)
    return f"{found['day']} {found['clock']}" if found else text


def placeholders(found: Mapping[str, WrittenTime]) -> list[str]:
    """The texts that stand for "no date"."""
    dates = {when.date for when in found.values()}
    void = set(filter(is_placeholder, dates))
    void |= _far_ends_of_years(dates - void)
    if void == dates and len(dates) == 1 < len(found):
        # Times of day, which a database has all put on its first day.
        return []
    if not void and not (() in dates and len(dates) > 1):
        return []
    return [
        text for text, when in found.items() if when.date in void or not (when.date or when.seconds)
    ]


def _far_ends_of_years(dates: Collection[tuple[str, ...]]) -> set[tuple[str, ...]]:
    """The first or last day of a year that lies far from every other date, as 2050-12-31."""
    ends, years = {}, set()
    for parts in dates:
        numbers = sorted(int(part) for part in parts if part.isdecimal())
        if len(numbers) == 3 and numbers[2] > 1000:
            if numbers[:2] in ([1, 1], [12, 31]):
                ends[parts] = numbers[2]
            else:
                years.add(numbers[2])
    return {p for p, year in ends.items() if years and all(abs(year - y) > 5 for y in years)}


def read_departures(
    table: Table, found: Mapping[str, WrittenTime], void: Collection[WrittenTime], dialect: Dialect
) -> Clock:
    """`void` are the placeholders: 31/12/9999 is no date, but shows that the day comes first."""
    openings = {when.date[:2] for when in void}
    hint = "day-first" if ("31", "12") in openings else None
    hint = "month-first" if ("12", "31") in openings else hint

    def choose(*orders: str) -> None:
        table.reading.choose("date_order", *orders, is_sure=not orders[1:])

    seconds, rival = moments.read_times(found, dialect.date_order, table.reading.note, hint, choose)
    if missing := moments.may_wrap_around(found.values(), seconds.values()):
        first, last = (shown(end(seconds, key=seconds.__getitem__)) for end in (min, max))
        table.warn(f"with no {missing}, {first} leaves before {last}")
    zones = Counter(map(attrgetter("zone"), found.values()))
    offset = moments.offset_of(max(zones, key=zones.__getitem__, default=""))
    if offset:
        seconds = {text: due + offset for text, due in seconds.items()}
        rival = rival and {text: due + offset for text, due in rival.items()}
    parts = next((len(when.date) for when in found.values()), 3)
    lengths = {text: when.length for text, when in found.items() if when.length}
    return Clock(seconds, True, parts, offset, rival, lengths)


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
    if all(len(text) == 4 for text in numbers):
        clocks = {text: moment(text[:2] + ":" + text[2:]) for text in numbers}
        seconds = {text: when.seconds for text, when in clocks.items() if when and text <= "2400"}
        return Clock(seconds, date_parts=0) if len(seconds) == len(numbers) else None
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

"""An order that is written in times: each text's seconds on the file's own clock."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from itertools import filterfalse, islice
from typing import NamedTuple

from pipeline.files.faults import shown
from pipeline.reading.blocks.order.sequences import Number
from pipeline.reading.config.file import Dialect
from pipeline.reading.units.columns import Table
from pipeline.reading.units.numbers import is_blank
from pipeline.reading.units.times import moments
from pipeline.reading.units.times.moments import (
    DAY,
    WrittenTime,
    is_placeholder,
    moment,
    usual_moment,
)
from pipeline.reading.units.times.weekdays import weekday_moments
from pipeline.reading.units.times.windows import window_starts
from pipeline.reading.units.word_matching import has_word

_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?$|[T ]12:00(:00)? ?AM$")
_ZONE_IN_BRACKETS = re.compile(r" ?\(((?:UTC|GMT)?[+-]\d\d?:?\d\d)\)$")
_CLOCK_THEN_DAY = re.compile(
    r"(?P<clock>\d\d?[:h]\d\d.{0,20}?),? "
    r"(?P<day>\d{1,4}[-./]\w{1,3}[-./]\d{1,4}|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)",
    re.IGNORECASE,
)
_ANOTHER_TIME = (
    "creat|updat|modif|booked|print|arriv|^(gate|date|time)?in(date|time)?$|end|^to$|^bis$|fin$"
    "|^tot$|hasta|open|office|dwell|duration|cutoff|free|eingang|entr[ée]|entrada|giriş|进场|반입"
)
_SAMPLE = 200
_NO_HOUR = re.compile(r"[0:]*")
# The day that a spreadsheet or a database gives to a time of day.
_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-01|1970-01-01|30[./]12[./]1899|12/30/1899)[T ]")
_EXCEL_DAY_ZERO, _UNIX_DAY_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
_CENTURY = date(2000, 1, 1).toordinal() * DAY, date(2099, 1, 1).toordinal() * DAY


class Departures(NamedTuple):
    seconds: dict[str, float]
    # The same with day and month exchanged, where that fits too and gives the same order.
    rival: dict[str, float] | None = None
    # How many of day, month and year they give, and their seconds ahead of UTC if they say.
    date_parts: int = 3
    offset: int | None = None


def find_other_half(table: Table, *, is_work_list: bool) -> None:
    """Days alone, or clocks alone, may have their other half under an unknown heading.

    In a snapshot such a column could as well be the arrival, so there it is only named.
    """
    given = [name for name in ("departure", "departure_time") if any(table.cells.get(name, ()))]
    if len(given) != 1 or not table.spare:
        return
    have = _half(set(islice(filterfalse(is_blank, table.cells[given[0]]), _SAMPLE)))
    lacking = {"departure": "departure_time", "departure_time": "departure"}.get(have or "")
    if not have or not lacking or lacking in table.declined:
        return
    columns = [
        column
        for column, values in table.spare_values.items()
        if column in table.spare
        and len(values) > 1
        and not has_word(_ANOTHER_TIME, table.header.headings[column])
        and _half(values) == lacking
    ]
    if not columns:
        return
    heading, line = table.header.headings[columns[0]], table.config_line(lacking, columns[0])
    what = "day" if lacking == "departure" else "time of day"
    if is_work_list and not columns[1:]:
        if given[0] != have:
            table.rename(given[0], have)
        table.cells.pop(lacking, None)
        table.adopt(lacking, lambda other, _: other == heading)
        table.reading.warn(
            f"{table.source}: the column {shown(heading)} is taken for the departure's {what}: "
            f"confirm it with {line} in the config, or deny it with `{lacking} = false`"
        )
    else:
        table.reading.warn(
            f"{table.source}: the column {shown(heading)} is not used: if it is the departure's "
            f"{what}, put {line} in the config"
        )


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
    day, hour = table.column("departure"), table.column("departure_time")
    if not any(day) or all(map(is_blank, hour)):
        return day if any(day) else hour
    hours = {text: _hour(text) for text in set(hour)}
    example = next(filter(None, map(hours.__getitem__, hour)), "")
    first = moment(window_starts([example]).get(example, example))
    if first and len(first.date) == 3:
        table.disuse("departure")
        return hour
    days = {text: _day(text) for text in set(day)}
    return [
        d if is_blank(d) and _NO_HOUR.fullmatch(hours[h]) else f"{days[d]} {hours[h]}".strip()
        for d, h in zip(day, hour, strict=True)
    ]


def _day(text: str) -> str:
    """A spreadsheet gives a date as a count of days, or with a midnight that the hour replaces."""
    if re.fullmatch(r"[4-6]\d{4}", text):
        return date.fromordinal(_EXCEL_DAY_ZERO + int(text)).isoformat()
    return _MIDNIGHT.sub("", text)


def _hour(text: str) -> str:
    if is_blank(text):
        return ""
    if text.isdecimal() and len(text) < 4:
        return f"{text}:00" if len(text) < 3 else f"0{text}"
    return _DAY_ZERO.sub("", text)


def find_moments(table: Table, texts: Collection[str], dialect: Dialect) -> dict[str, WrittenTime]:
    """The texts that are times, in whatever form. A window counts by its start."""
    found = {text: when for text in texts if (when := usual_moment(text))}
    if len(found) == len(texts):
        return found
    others = {text: _day_first(text) for text in texts if text not in found}
    # One time with a plain zone shows that the likes of 03:00-05:00 beside it have one too.
    zoned = [text for text, when in found.items() if when.zone][:1]
    if starts := window_starts([*others.values(), *zoned]):
        table.reading.note(f"a window such as {shown(next(iter(starts)))} counts by its start")
    begins = {text: starts.get(turned, turned) for text, turned in others.items()}
    weekdays = weekday_moments(begins.values(), dialect.snapshot_date, table.reading)
    read = ((text, weekdays.get(start) or moment(start)) for text, start in begins.items())
    return found | {text: when for text, when in read if when}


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
) -> Departures:
    """`void` are the placeholders: 31/12/9999 is no date, but shows that the day comes first."""
    openings = {when.date[:2] for when in void}
    hint = "day-first" if ("31", "12") in openings else None
    hint = "month-first" if ("12", "31") in openings else hint
    seconds, rival = moments.read_times(found, dialect.date_order, table.reading.note, hint)
    if missing := moments.may_wrap_around(found.values(), seconds.values()):
        first, last = (shown(end(seconds, key=seconds.__getitem__)) for end in (min, max))
        table.reading.warn(f"{table.source}: with no {missing}, {first} leaves before {last}")
    zones = Counter(when.zone for when in found.values())
    offset = moments.offset_of(max(zones, key=zones.__getitem__, default=""))
    if offset:
        seconds = {text: due + offset for text, due in seconds.items()}
        rival = rival and {text: due + offset for text, due in rival.items()}
    parts = next((len(when.date) for when in found.values()), 3)
    return Departures(seconds, rival, parts, offset)


def numbers_as_times(numbers: Mapping[str, Number]) -> Departures | None:
    """Departures such as 202703140800 or 0800, or as a spreadsheet's days or Unix's seconds."""
    if all(len(text) == 4 for text in numbers):
        clocks = {text: moment(f"{text[:2]}:{text[2:]}") for text in numbers}
        seconds = {text: when.seconds for text, when in clocks.items() if when}
        return Departures(seconds, None, 0) if len(seconds) == len(numbers) else None
    for read in (_packed, _excel_days, _unix_seconds):
        if all(_CENTURY[0] <= read(number) < _CENTURY[1] for number in numbers.values()):
            return Departures({text: read(number) for text, number in numbers.items()})
    return None


def _packed(number: Number) -> float:
    digits = str(number).ljust(14, "0")
    try:
        day = date(int(digits[:4]), int(digits[4:6]), int(digits[6:8])).toordinal()
        clock = 3600 * int(digits[8:10]) + 60 * int(digits[10:12]) + int(digits[12:])
    except ValueError:
        return 0
    return float(day * DAY + clock) * (len(str(number)) in (8, 12, 14))


def _excel_days(number: Number) -> float:
    return float(round((_EXCEL_DAY_ZERO + number) * DAY))


def _unix_seconds(number: Number) -> float:
    return float(_UNIX_DAY_ZERO * DAY + number)

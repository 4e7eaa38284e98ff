"""Departure times. Whether the day or the month comes first is decided from a whole column."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from unicodedata import normalize

from pipeline.files.faults import BadColumn, shown
from pipeline.reading.parsed import DATE_ORDERS
from pipeline.reading.words import either, lists_of, plain
from pipeline.yard.durations import DAY, HOUR

GIVE_THE_ORDER = "give --date-order, or date_order in the config"
_YEAR = 366 * DAY
# Stands in where a date has no year. It is a leap year, so that every day exists.
NO_YEAR = 2000
_MONTHS = {plain(name): n for year in lists_of("months") for n, name in enumerate(year, 1)}
# A night shift's clock may run on into the next day, as in 25:30.
_LATEST_HOUR = 48
_CLOCK = re.compile(
    r"(?:^|[ t,_]+|(?<=[^\0-\u2fff]))(?:at )?"
    r"(?:(?P<hour>\d\d?)(?:[:h]|(?<=\d)\.(?=\d\d(?: ?[a-z]|$)))(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?P<packed>\d{4}(?:\d\d)?)|(?P<bare>\d\d?)(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]{0,4}(?: ?[+-]\d\d?(?::?\d\d)?)?)$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[a-z]{2}\.?,? ")
_PART = r"(\d{1,4}|[^\W\d_]{3,10})(?:st|nd|rd|th)?"
_GAP = r"(?:[-/., ]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_DATE = re.compile(rf"{_PART}{_GAP}{_PART}(?:{_GAP}(\d{{1,4}}))?\.?")
# Most times are of this form, which is neither a window nor a weekday, and is read at once.
_USUAL = re.compile(
    r"(\d{1,4}[-./]\d\d?[-./]\d{1,4})[ T]([01]?\d|2[0-3]):([0-5]\d)"
    r"(?::([0-5]\d))?(Z|\+\d\d:\d\d|(?<=:\d\d:\d\d)-\d\d:\d\d|)"
)
# What other languages put into a date and time, and what stands for it.
_IDIOMS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (rf"\(?(?=[^\0-\u2fff])(?:{either('weekdays')})\)?|\([^\W\d]{{1,9}}\.?\)", " "),
    (rf" (?:{either('on_the_clock')})(?= )", " "),
    ("\N{COMBINING DOT ABOVE}", ""),
    (r"([ap])\. m\.?$", r"\1m"),
    (r"(?<= )(\d\d)\.(\d\d)\.(\d\d)(?:\.\d+)?(?= [ap]m$|$)", r"\1:\2:\3"),
    (rf"(?<=\d)(?:{either('date_unit')})", " "),
    (rf"(?:{either('morning')}) ?(.+)", r" \1 am"),
    (rf"(?:{either('afternoon')}) ?(.+)", r" \1 pm"),
    (
        rf"(?<![\d:.])(\d\d?) ?(?:{either('o_clock')}) ?(?:(\d\d?)(?:{either('minute_unit')})?)?"
        "(?= [ap]m$|$)",
        lambda found: f"{found[1]}:{int(found[2] or 0):02}",
    ),
)
# The first day of 1900 and of 1970, Excel's day 0, the last of 9999, and zeros: each sorted.
_SHORT_PLACEHOLDERS = ("00 01 01", "01 01 70", "12 30 99", "12 31 99", "00 00 01", "00 00 00")
_DAYS_LATER = re.compile(rf"(?:^|(?<= ))(\d{{1,3}}) (?:{either('days')}),? (?=\d)")
_LEADING_WORD = re.compile(r"^[^\W\d]+(?:-[a-z]{4,})?\.?,? ")
_OFFSET = re.compile(r"(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?")


class WrittenTime(NamedTuple):
    """A time as written, its date not yet put in order. It may have no date."""

    date: tuple[str, ...]
    seconds: float
    zone: str
    # The seconds that it lasts, if it is a window.
    length: float = 0.0


def usual_moment(text: str) -> WrittenTime | None:
    if not (found := _USUAL.fullmatch(text)):
        return None
    day, hour, minute, rest, zone = found.groups("0")
    seconds = 3600.0 * int(hour) + 60 * int(minute) + int(rest)
    return WrittenTime(_date_parts(day) or (), seconds, zone.lower())


def moment(text: str) -> WrittenTime | None:
    text = " ".join(normalize("NFKC", text[:200]).casefold().split())
    if len(text) > 60:
        return None
    if later := _DAYS_LATER.search(text):
        start = moment(text[: later.start()] + text[later.end() :])
        return start and start._replace(seconds=start.seconds + DAY * int(later[1]))
    if (found := _moment(text)) and _is_calendar(found.date):
        return found
    for idiom, meaning in _IDIOMS:
        text = " ".join(re.sub(idiom, meaning, text).split())
    if (tidied := _moment(text)) and _is_calendar(tidied.date):
        return tidied
    # A whole date may follow the weekday, in any language.
    tidied = _moment(_LEADING_WORD.sub("", text))
    return tidied if tidied and len(tidied.date) == 3 else found


def _is_calendar(parts: tuple[str, ...]) -> bool:
    return all(part.isdigit() or _month(part) for part in parts)


def _moment(text: str) -> WrittenTime | None:
    text = _WEEKDAY.sub("", text)
    clock = _CLOCK.search(text)
    if clock and (seconds := _seconds(clock)) is not None:
        parts = _date_parts(text[: clock.start()])
        # In "13 Mar 2027", the four digits are the year and not a time of day.
        if parts is not None and (len(parts) == 3 or not clock["packed"]):
            return WrittenTime(parts, seconds, clock["zone"])
    parts = _date_parts(text)
    return WrittenTime(parts, 0.0, "") if parts else None


class Times(NamedTuple):
    """Seconds for each text that is a real time. The others are left out."""

    seconds: dict[str, float]
    # The same with day and month exchanged, where that fits too and gives the same order.
    rival: dict[str, float] | None = None


def read_times(
    moments: Mapping[str, WrittenTime],
    date_order: str | None,
    note: Callable[[str], None],
    hint: str | None = None,
    choose: Callable[..., None] = lambda *orders: None,
) -> Times:
    """`hint` is the order of day and month that the column's other cells show.

    `choose` is given the order that is taken, and then any that fits as well.
    """
    # One text of each date and zone stands for all: a large file has few of those.
    standing_for = {when[:3:2]: text for text, when in moments.items()}
    sample = {text: moments[text] for text in standing_for.values()}
    if len({when.zone for when in sample.values()}) > 1:
        moments, sample = in_winter_time(moments), dict(in_winter_time(sample))
    _require_comparable(sample)
    if date_order:
        return Times(_seconds_by_text(moments, date_order, sample))
    examples = {when.date: text for text, when in sample.items()}
    if all(len(parts[0]) == 4 and parts[0].isdigit() for parts in examples if parts):
        return Times(_seconds_by_text(moments, "year-first", sample))
    days = {text: WrittenTime(parts, 0.0, "") for parts, text in examples.items()}
    readings = {order: _seconds_by_text(days, order, days) for order in DATE_ORDERS}
    fitting = _fitting(readings)
    first, *others = [hint] if hint in fitting else fitting
    for other in others:
        if pair := _disagreement(readings[first], readings[other]):
            cause = f"the dates fit both {first} and {other}, which put {shown(pair[0])} and "
            cause += f"{shown(pair[1])} in different orders: {GIVE_THE_ORDER}"
            raise BadColumn(pair[0], cause, "date_order", first, other)
    # Departures lie close together, so of two readings the narrower is the likelier.
    first, *others = sorted([first, *others], key=lambda order: _span(readings[order]))
    note(f"dates are read {first}" + (f"; {others[0]} gives the same order" if others else ""))
    if any(own != readings[first] for own in readings.values()):
        choose(first, *others)
    rivals = (
        _seconds_by_text(moments, o, sample) for o in others if readings[o] != readings[first]
    )
    return Times(_seconds_by_text(moments, first, sample), next(rivals, None))


def may_wrap_around(moments: Collection[WrittenTime], seconds: Collection[float]) -> str | None:
    """What is missing, if times with no date or year look as if they ran past its end."""
    parts = next((len(when.date) for when in moments), 3)
    if parts == 3 or not seconds:
        return None
    missing, period = ("year", _YEAR) if parts else ("date", DAY)
    widest_gap = max((later - earlier for earlier, later in pairwise(sorted(seconds))), default=0)
    return missing if widest_gap > period / 2 else None


def _seconds(clock: re.Match[str]) -> float | None:
    if packed := clock["packed"]:
        hour, minute, second = int(packed[:2]), int(packed[2:4]), float(packed[4:] or 0)
    else:
        hour, minute = int(clock["hour"] or clock["bare"]), int(clock["minute"] or 0)
        second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = HOUR * hour + 60 * minute + second
    latest = DAY if packed or clock["half"] else HOUR * _LATEST_HOUR
    return seconds if minute < 60 and second < 61 and seconds <= latest else None


@lru_cache(maxsize=1_000)
def _date_parts(text: str) -> tuple[str, ...] | None:
    if not text:
        return ()
    found = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or _DATE.fullmatch(text)
    return tuple(part for part in found.groups() if part) if found else None


def _day(parts: tuple[str, ...], order: str) -> int | None:
    """The ordinal of a date. A four-digit year or a month's name overrules `order`."""
    if not parts:
        return 0
    first, second, third = (*parts, str(NO_YEAR))[:3]
    if (len(first) == 4 or (order == "year-first" and len(third) < 4)) and first.isdigit():
        year, month, day = first, second, third
    elif not first.isdigit() or (order != "day-first" and second.isdigit()):
        if order == "year-first" and first.isdigit() and len(parts) == 3:
            return None
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    try:
        century = {2: 2000, 4: 0}[len(year)]
        return date(century + int(year), _month(month), int(day)).toordinal()
    except (KeyError, ValueError):
        return None


@lru_cache(maxsize=1_000)
def _month(text: str) -> int:
    """By its number, or by as many of its first letters as tell it from the others. Else 0."""
    if text.isdigit():
        return int(text)
    for letters in (3, 4):
        start = plain(text)[:letters]
        if len(numbers := {n for name, n in _MONTHS.items() if name[:letters] == start}) == 1:
            return numbers.pop()
    return 0


def in_winter_time(moments: Mapping[str, WrittenTime]) -> Mapping[str, WrittenTime]:
    """Times on one clock, where they are written in a zone's winter and summer names."""
    zones = {when.zone for when in moments.values()}
    for winter, summer in lists_of("winter_and_summer"):
        if zones == {winter, summer}:
            return {
                text: WrittenTime(when.date, when.seconds - HOUR * (when.zone == summer), winter)
                for text, when in moments.items()
            }
    return moments


def offset_of(zone: str) -> int | None:
    if not zone or not (found := _OFFSET.fullmatch(zone)):
        return None
    sign, hours, minutes = found.groups("0")
    return (HOUR * int(hours) + 60 * int(minutes)) * (-1 if sign == "-" else 1)


def _seconds_by_text(
    moments: Mapping[str, WrittenTime], order: str, sample: Mapping[str, WrittenTime]
) -> dict[str, float]:
    days = {when.date: _day(when.date, order) for when in sample.values()}
    offsets = {when.zone: offset_of(when.zone) or 0 for when in sample.values()}
    return {
        text: day * DAY + when.seconds - offsets[when.zone]
        for text, when in moments.items()
        if (day := days[when.date]) is not None
    }


def _require_comparable(moments: Mapping[str, WrittenTime]) -> None:
    zones = {when.zone: text for text, when in moments.items()}
    kinds = {(zone if offset_of(zone) is None else None): text for zone, text in zones.items()}
    dates = {len(when.date): text for text, when in moments.items()}
    for examples, what in ((kinds, "time zone, or an offset like +01:00"), (dates, "whole date")):
        if len(examples) > 1:
            one, other, *_ = examples.values()
            cause = f"{shown(one)} and {shown(other)} cannot be compared: give each its {what}"
            raise BadColumn(other, cause)


def _fitting(readings: Mapping[str, dict[str, float]]) -> list[str]:
    """The orders that read every date which any usual order reads."""
    day_first, month_first, year_first = (readings[order] for order in DATE_ORDERS)
    usual = day_first.keys() | month_first.keys()
    fitting = [order for order in DATE_ORDERS[:2] if len(readings[order]) == len(usual)]
    # 27-Mar-31 and 27-Apr-01 are a day apart, not thirty years.
    spread = min((_span(readings[order]) for order in fitting), default=float("inf"))
    if year_first.keys() >= usual and spread > _YEAR and _span(year_first) < spread:
        return ["year-first"]
    if not fitting:
        one, other = min(usual - month_first.keys()), min(usual - day_first.keys())
        cause = f"{shown(one)} is day-first but {shown(other)} is month-first: write them alike"
        raise BadColumn(other, cause)
    return fitting


def _span(seconds: Mapping[str, float]) -> float:
    return max(seconds.values(), default=0) - min(seconds.values(), default=0)


def _disagreement(one: Mapping[str, float], other: Mapping[str, float]) -> tuple[str, str] | None:
    for earlier, later in pairwise(sorted(one, key=one.__getitem__)):
        is_tied = one[earlier] == one[later]
        if other[earlier] > other[later] or is_tied != (other[earlier] == other[later]):
            return earlier, later
    return None


def is_placeholder(parts: tuple[str, ...]) -> bool:
    """Whether a date is one of those that systems write for "none"."""
    if len(parts) != 3:
        return False
    if years := [int(part) for part in parts if len(part) == 4 and part.isdigit()]:
        return not 1970 < years[0] < 2099
    month_as_number = [part if part.isdigit() else f"{_month(part):02}" for part in parts]
    return " ".join(sorted(part.zfill(2) for part in month_as_number)) in _SHORT_PLACEHOLDERS


def is_a_real_day(text: str) -> bool:
    when = moment(text)
    return bool(when and when.date and not is_placeholder(when.date))

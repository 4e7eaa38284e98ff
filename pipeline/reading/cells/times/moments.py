"""Dates and times as written, and their seconds once it is known whether the day comes first."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from unicodedata import normalize

from pipeline.files.faults import BadColumn, shown
from pipeline.reading.words import either, lists_of, plain
from pipeline.yard.durations import DAY, HOUR

GIVE_THE_ORDER = "give --date-order, or date_order in the config"
# By how many of day, month and year are given: the time after which the clock comes round.
PERIODS = {0: DAY, 2: 366 * DAY}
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
    # Java, JavaScript and Go put a zone's name after the offset. Java may put the year last.
    (r"(?<=[\dz])\[[\w/+-]+\]$|(?<=[+-]\d{4}) (?:\(.*\)|[a-z]{3,4})$", ""),
    (r"(?:(e)astern|(c)entral|(m)ountain|(p)acific) ([sd])[a-z]+ time$", r"\1\2\3\4\5t"),
    (r"( \d\d:\d\d:\d\d(?: [a-z]{3,4})?)( \d{4})$", r"\2\1"),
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
    if len(text) > 80:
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


def seconds_of(moments: Mapping[str, WrittenTime], date_order: str) -> dict[str, float]:
    """Seconds for each text that is a real time. Raises BadColumn if they cannot be compared."""
    require_comparable(sample := one_of_each_day(moments))
    days = {when.date: day_of(when.date, date_order) for when in sample.values()}
    offsets = on_one_clock({when.zone for when in sample.values()})
    return {
        text: day * DAY + when.seconds - offsets[when.zone]
        for text, when in moments.items()
        if (day := days[when.date]) is not None
    }


def one_of_each_day(moments: Mapping[str, WrittenTime]) -> dict[str, WrittenTime]:
    """One text of each date and zone stands for all: a large file has few of those."""
    standing_for = {when[:3:2]: text for text, when in moments.items()}
    return {text: moments[text] for text in standing_for.values()}


def widest_gap(seconds: Iterable[float]) -> tuple[float, float]:
    """The two times between which there is the longest pause."""
    return max(pairwise(sorted(seconds)), key=lambda pair: pair[1] - pair[0], default=(0, 0))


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


def day_of(parts: tuple[str, ...], order: str) -> int | None:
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


def on_one_clock(zones: Collection[str]) -> dict[str, int]:
    """The seconds by which each zone is ahead. Empty if they cannot be compared."""
    offsets = {zone: offset_of(zone) for zone in zones}
    if len(zones) == 1 or None not in offsets.values():
        return {zone: offset or 0 for zone, offset in offsets.items()}
    pairs = (pair for pair in lists_of("winter_and_summer") if {*pair} == {*zones})
    return next(({winter: 0, summer: HOUR} for winter, summer in pairs), {})


def offset_of(zone: str) -> int | None:
    if not zone or not (found := _OFFSET.fullmatch(zone)):
        return None
    sign, hours, minutes = found.groups("0")
    return (HOUR * int(hours) + 60 * int(minutes)) * (-1 if sign == "-" else 1)


def require_comparable(moments: Mapping[str, WrittenTime]) -> None:
    zones = {when.zone: text for text, when in moments.items()}
    kinds = {(zone if offset_of(zone) is None else None): text for zone, text in zones.items()}
    kinds = {} if on_one_clock(zones) else kinds
    dates = {len(when.date): text for text, when in moments.items()}
    for examples, what in ((kinds, "time zone, or an offset like +01:00"), (dates, "whole date")):
        if len(examples) > 1:
            one, other, *_ = examples.values()
            cause = f"{shown(one)} and {shown(other)} cannot be compared: give each its {what}"
            raise BadColumn(other, cause)


def is_placeholder(parts: tuple[str, ...]) -> bool:
    """Whether a date is one of those that systems write for "none"."""
    if len(parts) != 3:
        return False
    if years := [int(part) for part in parts if len(part) == 4 and part.isdigit()]:
        return not 1970 < years[0] < 2099
    month_as_number = [part if part.isdigit() else f"{_month(part):02}" for part in parts]
    return " ".join(sorted(part.zfill(2) for part in month_as_number)) in _SHORT_PLACEHOLDERS

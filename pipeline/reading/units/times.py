"""Departure times. Whether the day or the month comes first is decided from a whole column."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from pipeline.files.faults import BadColumn, shown
from pipeline.reading.night import DATE_ORDERS

DAY = 86_400
_YEAR = 366 * DAY
# Stands in where a date has no year. It is a leap year, so that every day exists.
NO_YEAR = 2000
_MONTHS = (
    *("jan|ene", "f[eé][bv]", "mar|mär|mrz|mrt", "a[pvb]r", "ma[yi]|mei", "jun|juin"),
    *("jul|juil", "aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "d[eé][cz]|dic"),
)
_CLOCK = re.compile(
    r"(?:^|[ t,_]+|(?<=日))(?:at )?"
    r"(?:(?P<hour>\d\d?)(?:[:h]|(?<=\d)\.(?=\d\d(?: ?[a-z]|$)))(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?P<packed>\d{4}(?:\d\d)?)|(?P<bare>\d\d?)(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]{0,4}(?: ?[+-]\d\d?(?::?\d\d)?)?)$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |^[a-z]{2}\.?,? ")
_PART = r"(\d{1,4}|[^\W\d_]{3,10})(?:st|nd|rd|th)?"
_GAP = r"(?:[-/., 年月]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
_DATE = re.compile(rf"{_PART}{_GAP}{_PART}(?:{_GAP}(\d{{1,4}}))?[.日]?")
_OFFSET = re.compile(r"(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?")


class Moment(NamedTuple):
    """A time as written, its date not yet put in order. It may have no date."""

    date: tuple[str, ...]
    seconds: float
    zone: str


def moment(text: str) -> Moment | None:
    text = _WEEKDAY.sub("", " ".join(text.casefold().split()))
    if len(text) > 60:
        return None
    clock = _CLOCK.search(text)
    if clock and (seconds := _seconds(clock)) is not None:
        parts = _date_parts(text[: clock.start()])
        # In "13 Mar 2027", the four digits are the year and not a time of day.
        if parts is not None and (len(parts) == 3 or not clock["packed"]):
            return Moment(parts, seconds, clock["zone"])
    parts = _date_parts(text)
    return Moment(parts, 0.0, "") if parts else None


def read_times(
    moments: Mapping[str, Moment], date_order: str | None, note: Callable[[str], None]
) -> dict[str, float]:
    """Seconds for each text that is a real time. The others are left out."""
    _require_comparable(moments)
    if date_order:
        return _seconds_by_text(moments, date_order)
    if all(
        len(when.date[0]) == 4 and when.date[0].isdigit() for when in moments.values() if when.date
    ):
        return _seconds_by_text(moments, "year-first")
    readings = {order: _seconds_by_text(moments, order) for order in DATE_ORDERS}
    fitting = _fitting(readings)
    first, *others = fitting
    for other in others:
        if pair := _disagreement(readings[first], readings[other]):
            raise BadColumn(
                pair[0],
                f"the dates fit both {first} and {other}, which put {shown(pair[0])} and "
                f"{shown(pair[1])} in different orders: give --date-order, "
                "or date_order in the config",
            )
    note(f"dates are read {first}" + (f"; {others[0]} gives the same order" if others else ""))
    return readings[first]


def may_wrap_around(moments: Collection[Moment], seconds: Collection[float]) -> str | None:
    """What is missing, if times with no date or year look as if they ran past its end."""
    parts = min((len(when.date) for when in moments), default=3)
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
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 61 and seconds <= DAY else None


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


def _month(text: str) -> int:
    named = (number for number, name in enumerate(_MONTHS, 1) if re.match(name, text))
    return int(text) if text.isdigit() else next(named, 0)


def _offset(zone: str) -> int | None:
    if not zone or not (found := _OFFSET.fullmatch(zone)):
        return None
    sign, hours, minutes = found.groups("0")
    return (3600 * int(hours) + 60 * int(minutes)) * (-1 if sign == "-" else 1)


def _seconds_by_text(moments: Mapping[str, Moment], order: str) -> dict[str, float]:
    days = {parts: _day(parts, order) for parts in {when.date for when in moments.values()}}
    offsets = {zone: _offset(zone) or 0 for zone in {when.zone for when in moments.values()}}
    return {
        text: day * DAY + when.seconds - offsets[when.zone]
        for text, when in moments.items()
        if (day := days[when.date]) is not None
    }


def _require_comparable(moments: Mapping[str, Moment]) -> None:
    zones = {when.zone: text for text, when in moments.items()}
    kinds = {(zone if _offset(zone) is None else None): text for zone, text in zones.items()}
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
        if other[earlier] > other[later] or (one[earlier] == one[later]) != (
            other[earlier] == other[later]
        ):
            return earlier, later
    return None

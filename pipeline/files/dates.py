"""Time zones, and the date in a snapshot's name. A file's own time is none: copying changes it."""

import re
from contextlib import suppress
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from pipeline.yard.errors import InputError

_YEAR, _MONTH, _DAY = r"(?P<year>20\d\d)", r"(?P<month>\d\d)", r"(?P<day>\d\d)"
_ORDERS = {
    "year-first": (_YEAR, _MONTH, _DAY),
    "day-first": (_DAY, _MONTH, _YEAR),
    "month-first": (_MONTH, _DAY, _YEAR),
}
# A time of day may follow with nothing in between.
_PATTERNS = {
    order: re.compile(rf"(?<!\d){first}(?P<mark>[-_. ]?){second}(?P=mark){third}(\d\d){{,3}}(?!\d)")
    for order, (first, second, third) in _ORDERS.items()
}


def date_in_name(name: str, date_order: str | None = None) -> date | None:
    """Where 03-04-2027 can be read in two ways, the latest that is not after tomorrow."""
    readings: dict[str, date] = {}
    for order, pattern in _PATTERNS.items():
        for found in pattern.finditer(name):
            with suppress(ValueError):
                readings.setdefault(order, date(*map(int, found.group("year", "month", "day"))))
    if stated := readings.get("year-first") or readings.get(date_order or ""):
        return stated
    past = [day for day in readings.values() if day <= date.today() + timedelta(days=1)]
    return max(past) if past else min(readings.values(), default=None)


def without_date(name: str) -> str:
    """What the files of one export have in common from day to day."""
    for pattern in _PATTERNS.values():
        name = pattern.sub("", name)
    return name


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(f"{name!r:.80} is not a time zone, such as Europe/Amsterdam") from None

"""When plans are due, as an operator types it."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from pipeline.yard.errors import InputError

# Every worker searches until the plans are due, so a slip in the date would hold them all.
FURTHEST = timedelta(days=7)
# What is further off than this is of another night.
ONE_NIGHT = timedelta(hours=12)

_FROM_NOW = re.compile(r"\+ ?(\d{1,7}(?:\.\d+)?) ?(s|m|min|h)")
_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3_600}
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?")
_DATE_AND_CLOCK = re.compile(r"\d{4}-\d\d-\d\d[ t]\d\d:\d\d.*")

ReadyBy = timedelta | time | datetime


def read_ready_by(value: object) -> ReadyBy:
    """A time from now, a time of day, or a date and time. TOML's own times are taken too."""
    text = value.isoformat() if isinstance(value, date | time) else str(value)
    text = " ".join(text.casefold().split())
    with suppress(ValueError):
        if found := _FROM_NOW.fullmatch(text):
            return timedelta(seconds=float(found[1]) * _SECONDS[found[2]])
        if found := _CLOCK.fullmatch(text):
            return time(int(found[1]), int(found[2]), int(found[3] or 0))
        if _DATE_AND_CLOCK.fullmatch(text):
            return datetime.fromisoformat(text.upper())
    raise InputError(
        "ready_by must be a time of day such as 05:00, a date and time such as 2027-03-15T05:00, "
        f"or a time from now such as +90m or +45s, not {value!r:.80}"
    )


def due_time(ready_by: ReadyBy, now: datetime, zone: tzinfo | None = None) -> datetime:
    """The moment, in UTC. A time of day is its next one, on `zone`'s clock or this machine's."""
    if isinstance(ready_by, timedelta):
        due = now.astimezone(UTC) + ready_by
    elif isinstance(ready_by, time):
        today = now.astimezone(zone).date()
        days = (datetime.combine(today + timedelta(ahead), ready_by, zone) for ahead in (0, 1))
        due = next(moment for day in days if (moment := day.astimezone(UTC)) > now)
    else:
        try:
            due = ready_by.replace(tzinfo=ready_by.tzinfo or zone).astimezone(UTC)
        except (OverflowError, OSError, ValueError):
            raise InputError(f"ready_by is out of range: {ready_by}") from None
    if due < now:
        raise InputError(f"ready_by has passed: {ready_by}")
    if due > now + FURTHEST:
        raise InputError(f"ready_by is over {FURTHEST.days} days away: {ready_by}")
    return due

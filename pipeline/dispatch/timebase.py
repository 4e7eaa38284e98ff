"""Turns a caller's times into seconds since one midnight."""

from datetime import date, datetime, time, timezone
from typing import NamedTuple

from pipeline.yard.errors import InputError, require_number

# Seconds since the clock's midnight, or a datetime.
Time = float | datetime

_MOST_SECONDS = 10**11


class Timebase(NamedTuple):
    """The midnight is the snapshot's if it has dates, and else that before the first datetime."""

    day: date | None = None
    # Known once a datetime has been given, and with a zone if that had one.
    midnight: datetime | None = None

    def knowing(self, *moments: object) -> "Timebase":
        """The clock that can read these."""
        first = next((moment for moment in moments if isinstance(moment, datetime)), None)
        if self.midnight or not first:
            return self
        offset = first.utcoffset()
        zone = None if offset is None else timezone(offset)
        return Timebase(self.day, datetime.combine(self.day or first.date(), time(), zone))

    def seconds(self, name: str, moment: Time) -> float:
        if not isinstance(moment, datetime):
            require_number(f"`{name}`, if no datetime,", moment, -_MOST_SECONDS, _MOST_SECONDS)
            return round(float(moment), 3)
        assert self.midnight
        if (moment.utcoffset() is None) != (self.midnight.tzinfo is None):
            raise InputError(f"`{name}` is {moment}: give all datetimes with a time zone, or none")
        return round((moment - self.midnight).total_seconds(), 3)
